"""A replay's samples. They wait in a temporary file, so that a long bag needs no more memory."""

import csv
import json
import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import IO, Any

from cobot_alloc.bags.trace import Trace
from cobot_alloc.errors import InputError, plainly
from cobot_alloc.monitor.decision import Decision

COLUMNS = ("stamp", "time", "separation", "override", "cause", "reason", "excuses")


class Results:
    def __init__(self, spool: IO[str]) -> None:
        self.trace = Trace()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        """How long each cause held."""
        self._spool = spool
        self._cause = ""
        self.excused: defaultdict[str, float] = defaultdict(float)
        """For how long each excuse dismissed something."""
        self._excuses = array("H")
        self._sets: dict[tuple[str, ...], int] = {}
        """Each set of excuses that has occurred, and its number in `_excuses`."""
        self._last: tuple[str, ...] = ()

    def add(self, decision: Decision, excuses: tuple[str, ...] = ()) -> None:
        separation = math.nan if decision.fault else decision.separation
        self.trace.add(decision.stamp, decision.override, separation)
        if self._cause:
            elapsed = self.trace.times[-1] - self.trace.times[-2]
            self.seconds[self._cause] += elapsed
            for name in self._last:
                self.excused[name] += elapsed
        self._cause, self._last = decision.cause, excuses
        self._excuses.append(self._sets.setdefault(excuses, len(self._sets)))
        self._spool.write(json.dumps(decision.to_data(), allow_nan=False) + "\n")

    def at(self, time: float) -> Decision:
        return next(islice(self._decisions(), self.trace.index(time), None))

    def write_json(self, file: IO[str], facts: Mapping[str, object]) -> None:
        """One object: `facts`, and `samples` with one on each line."""
        file.write(json.dumps({**facts, "samples": []}, allow_nan=False).removesuffix("]}"))
        self._spool.seek(0)
        for index, line in enumerate(self._spool):
            file.write(("," if index else "") + "\n" + line.rstrip())
        file.write("\n]}\n")

    def write_csv(self, file: IO[str]) -> None:
        """A reason begins with the monitor's own words, so no spreadsheet takes it for a formula."""
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        names = ["; ".join(excuses) for excuses in self._sets]
        for time, d, excuses in zip(
            self.trace.times, self._decisions(), self._excuses, strict=True
        ):
            separation = "" if math.isinf(d.separation) else f"{d.separation:.4f}"
            times = f"{d.stamp:.6f}", f"{time - self.trace.times[0]:.3f}"
            writer.writerow(
                [*times, separation, f"{d.override:.4f}", d.cause, d.reason, names[excuses]]
            )

    def _decisions(self) -> Iterator[Decision]:
        self._spool.seek(0)
        return (Decision.from_data(json.loads(line)) for line in self._spool)


def read_saved(path: Path) -> tuple[Trace, dict[str, Any]]:
    """The overrides in a replay's JSON, and its other fields."""
    trace = Trace()

    def absorb(value: dict[str, Any]) -> dict[str, Any] | None:
        # A comparison's differences also have a stamp and an override.
        if "stamp" not in value or "override" not in value or "expected" in value:
            return value
        stamp, override = value["stamp"], value["override"]
        if not all(type(n) in (int, float) and math.isfinite(n) for n in (stamp, override)):
            raise ValueError(f"sample {len(trace) + 1} has no number for its stamp or override")
        trace.add(stamp, override)
        return None

    try:
        saved = json.loads(path.read_bytes(), object_hook=absorb)
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{path}: is not a replay's JSON: {plainly(error)}") from None
    if not (isinstance(saved, dict) and trace and saved.get("samples") == [None] * len(trace)):
        raise InputError(
            f"{path}: is not a replay's JSON: it needs samples with stamp and override"
        )
    if type(saved.get("monitor_revision", 0)) is not int:
        raise InputError(f"{path}: is not a replay's JSON: its monitor_revision is no whole number")
    return trace, saved
