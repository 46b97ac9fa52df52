"""For how long a replay is more cautious than a saved one, and for how long less."""

from dataclasses import dataclass
from itertools import pairwise

from cobot_alloc.bags.comparison import ROUNDING, Comparison
from cobot_alloc.bags.trace import Trace


@dataclass(frozen=True)
class Caution:
    more: float
    """Seconds in which the replay's override is the lower one."""
    less: float


def caution(new: Trace, comparison: Comparison) -> Caution:
    """Only time that differs beyond the comparison's tolerance and slack counts."""
    old, start, end = comparison.expected, comparison.start, comparison.end
    reach, tolerance = comparison.slack + ROUNDING, comparison.tolerance + ROUNDING
    more = less = 0.0
    times = sorted({time for time in (*new.times, *old.times) if start <= time <= end})
    for time, following in pairwise(times):
        ours, theirs = (trace.overrides[trace.index(time)] for trace in (new, old))
        if abs(ours - theirs) <= tolerance:
            continue
        our_least, our_most = new.extremes(time - reach, time + reach)
        least, most = old.extremes(time - reach, time + reach)
        if max(least - ours, theirs - our_most) > tolerance:
            more += following - time
        elif max(ours - most, our_least - theirs) > tolerance:
            less += following - time
    return Caution(more, less)
