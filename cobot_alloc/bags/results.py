"""A replay's samples. They wait in a temporary file, so that a long bag needs no more memory."""

import csv
import json
import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import IO

import msgspec
from msgspec import Struct

from cobot_alloc.bags.trace import Trace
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

    def write_json(self, file: IO[str], facts: Struct) -> None:
        """One object: `facts`, and `samples` with one on each line."""
        head = msgspec.to_builtins(facts, enc_hook=float) | {"samples": []}
        file.write(json.dumps(head, allow_nan=False).removesuffix("]}"))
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
