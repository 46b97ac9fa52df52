"""Which of a history's cycles to look at."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from cobot_alloc.cell.problems import quoted, some
from cobot_alloc.errors import InputError
from cobot_alloc.history.cycles import History, Incident

_AGO = {"h": timedelta(hours=1), "d": timedelta(days=1)}


@dataclass(frozen=True)
class Selection:
    since: float = -math.inf
    until: float = math.inf
    """Unix times between which a cycle ended."""
    variant: str | None = None

    @staticmethod
    def parse(since: str, until: str, variant: str, now: datetime) -> "Selection":
        """From what a user typed, where empty text sets no limit. `until` includes its whole day."""
        selection = Selection(
            _moment(since, now, timedelta()) if since else -math.inf,
            _moment(until, now, _AGO["d"]) if until else math.inf,
            variant or None,
        )
        if selection.since >= selection.until:
            raise InputError(f"the period from {quoted(since)} ends before it begins")
        return selection

    @property
    def has_period(self) -> bool:
        return math.isfinite(self.since) or math.isfinite(self.until)

    def cycles(self, history: History) -> NDArray[np.bool_]:
        chosen = history.standing & self._of_variant(history)
        if self.has_period:
            chosen &= (self.since <= history.cycles["ended"]) & (
                history.cycles["ended"] < self.until
            )
        return chosen

    def incidents(self, history: History) -> list[Incident]:
        """Those of the cycle under way belong to every variant."""
        of_variant = [*self._of_variant(history).tolist(), True]
        return [
            incident
            for incident in history.incidents
            if of_variant[incident.index]
            and (not self.has_period or self.since <= (incident.at or math.nan) < self.until)
        ]

    def check_variant(self, history: History, declared: tuple[str, ...]) -> None:
        known = list(dict.fromkeys(filter(None, (*declared, *history.variants))))
        if self.variant is not None and self.variant not in known:
            others = f"they have {some(known)}" if known else "they have no variants"
            cause = f"neither the cell nor the journal has the variant {quoted(self.variant)}"
            raise InputError(f"{cause}; {others}")

    def _of_variant(self, history: History) -> NDArray[np.bool_]:
        wanted = np.array([self.variant in (None, name) for name in history.variants], bool)
        return np.asarray(wanted[history.cycles["variant"]])


def _moment(text: str, now: datetime, beyond_a_date: timedelta) -> float:
    text = text.strip()
    try:
        if ago := re.fullmatch(r"(\d+(?:\.\d+)?) ?([hd])", text):
            return (now - float(ago[1]) * _AGO[ago[2]]).timestamp()
        if text == "today":
            text = now.date().isoformat()
        moment = datetime.fromisoformat(text)
        return (moment if ":" in text else moment + beyond_a_date).timestamp()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"{quoted(text)} is not a time; write 2027-03-01, 2027-03-01T14:00, today, "
            "or hours or days ago as in 8h or 7d"
        ) from None
