"""Where a cycle's time was lost, summed by cause and by the tasks that were under way."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

Kind = Literal["slowed", "stopped", "fault", "cobot_waiting", "operator_waiting", "paused"]
DIGITS = 3


class Loss(NamedTuple):
    kind: Kind
    source: str | None = None
    """The operator's task while the cobot is slowed or stopped, or the cause of a fault."""
    cobot_task: str | None = None


Tally = Mapping[Loss, float]
Rows = list[tuple[Kind, str | None, str | None, float]]


def added(tally: Tally, rows: Rows) -> Tally:
    sums = dict(tally)
    for kind, source, cobot_task, seconds in rows:
        loss = Loss(kind, source, cobot_task)
        sums[loss] = round(sums.get(loss, 0.0) + seconds, DIGITS)
    return sums


def rows_of(tally: Tally) -> Rows:
    return [(*loss, round(seconds, DIGITS)) for loss, seconds in tally.items() if seconds > 0]


def summed(tally: Tally) -> dict[str, object]:
    """The `lost`, `pairs` and `faults` of a cycle's last record."""
    lost = dict.fromkeys(get_args(Kind), 0.0)
    pairs: dict[tuple[str | None, str | None], dict[str, float]] = {}
    for (kind, source, cobot_task), seconds in tally.items():
        lost[kind] = round(lost[kind] + seconds, DIGITS)
        if kind in ("slowed", "stopped"):
            pairs.setdefault((source, cobot_task), {"slowed": 0.0, "stopped": 0.0})[kind] = seconds
    return {
        "lost": lost,
        "pairs": [(*tasks, *seconds.values()) for tasks, seconds in pairs.items()],
        "faults": {loss.source: seconds for loss, seconds in tally.items() if loss.kind == "fault"},
    }
