"""The spells in which the monitor held the override at 0."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from cobot_alloc.monitor.decision import RECOVERING, Decision


@dataclass(frozen=True)
class Stop:
    start: float
    end: float
    cause: str
    reason: str
    """As the monitor gave it when the stop began."""
    fault: bool


def stops_of(decisions: Iterable[Decision]) -> list[Stop]:
    """A new cause begins a new stop. The wait before speeding up belongs to the stop before it."""
    stops: list[Stop] = []
    for now, then in pairwise(decisions):
        if now.override > 0:
            continue
        if stops and stops[-1].end == now.stamp and now.cause in (stops[-1].cause, RECOVERING):
            stops[-1] = replace(stops[-1], end=then.stamp)
        else:
            stops.append(Stop(now.stamp, then.stamp, now.cause, now.reason, now.fault))
    return stops
