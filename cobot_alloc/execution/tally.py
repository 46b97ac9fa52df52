"""Where a cycle's time was lost, summed by cause and by the tasks that were under way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, get_args

Kind = Literal["slowed", "stopped", "fault", "cobot_waiting", "operator_waiting", "paused"]
DIGITS = 3


class Loss(NamedTuple):
    kind: Kind
    source: str | None = None
    """The operator's task while the cobot is slowed or stopped, or the cause of a fault."""
    cobot_task: str | None = None


class Tally:
    def __init__(self) -> None:
        self._seconds: defaultdict[Loss, float] = defaultdict(float)

    def add(self, loss: Loss, seconds: float) -> None:
        if seconds > 0:
            self._seconds[loss] += seconds

    def add_rows(self, rows: Iterable[Sequence[Any]]) -> None:
        for *loss, seconds in rows:
            self.add(Loss(*loss), seconds)

    def rows(self) -> list[list[object]]:
        return [[*loss, round(seconds, DIGITS)] for loss, seconds in self._seconds.items()]

    def summary(self) -> dict[str, object]:
        """The `lost`, `pairs` and `faults` of a cycle's last record."""
        lost = dict.fromkeys(get_args(Kind), 0.0)
        pairs: dict[tuple[str | None, str | None], dict[str, float]] = {}
        faults: defaultdict[str | None, float] = defaultdict(float)
        for (kind, source, cobot_task), seconds in self._seconds.items():
            lost[kind] += seconds
            if kind in ("slowed", "stopped"):
                pair = pairs.setdefault((source, cobot_task), {"slowed": 0.0, "stopped": 0.0})
                pair[kind] = round(seconds, DIGITS)
            elif kind == "fault":
                faults[source] += seconds
        return {
            "lost": {kind: round(seconds, DIGITS) for kind, seconds in lost.items()},
            "pairs": [[*tasks, *seconds.values()] for tasks, seconds in pairs.items()],
            "faults": {cause: round(seconds, DIGITS) for cause, seconds in faults.items()},
        }
