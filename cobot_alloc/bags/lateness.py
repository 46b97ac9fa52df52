"""Where a live monitor was held up. Its evidence aged meanwhile, so it slowed where a replay does not."""

import math
from bisect import bisect_right
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from cobot_alloc.bags.trace import Trace
from cobot_alloc.cell.model import Monitoring
from cobot_alloc.safety.law import SpeedLaw

PROMISED_PERIOD = 1 / 30
STALL = 0.045
"""A gap between two overrides that is more than two of the monitor's periods."""
FRAME_AGE = 0.035
"""Of the newest frame, when the monitor takes it."""


def ramp_time(settings: Monitoring) -> float:
    """From a stop to full speed."""
    return settings.recovery_delay + 1 / settings.recovery_rate


class _Stall(NamedTuple):
    start: float
    end: float
    """When the monitor had fresh evidence again."""
    override: float


class Lateness:
    """A stall explains no more than the law gives for the replay's separation at that greater age,
    and the ramp back from there."""

    def __init__(self, new: Trace, recorded: Trace, law: SpeedLaw, settings: Monitoring) -> None:
        self._settings = settings
        self._stalls: list[_Stall] = []
        gaps = [after - before for before, after in pairwise(recorded.times)]
        # Where overrides come more rarely than this monitor's, a gap is no sign of a stall.
        regular = bool(gaps) and median(gaps) <= PROMISED_PERIOD
        for before, gap in zip(recorded.times, gaps, strict=False):
            if regular and gap > STALL:
                # The frame that held it up is the evidence until the next one has been judged.
                age = FRAME_AGE + 2 * gap
                seen = new.separations[new.index(before - age) : new.index(before + gap) + 1]
                stale = age > settings.frame_timeout or any(map(math.isnan, seen))
                least = 0.0 if stale else law.override(min(seen), age=age)
                self._stalls.append(_Stall(before, before + age, least))
        self._reach = ramp_time(settings) + max((s.end - s.start for s in self._stalls), default=0)
        steps = zip(recorded.times[1:], pairwise(recorded.overrides), strict=True)
        self._prompt_falls = [
            time
            for time, (was, now) in steps
            if now < was and not any(time <= stall.end for stall in self._recent(time))
        ]

    def least(self, time: float) -> float:
        """The lowest override that stalls account for at this time; infinite where none does."""
        falls = bisect_right(self._prompt_falls, time)
        if falls and time - self._prompt_falls[falls - 1] < ramp_time(self._settings):
            return math.inf  # The monitor slowed on time, for a reason of its own.
        delay, rate = self._settings.recovery_delay, self._settings.recovery_rate
        ramps = (s.override + rate * max(0.0, time - s.end - delay) for s in self._recent(time))
        return min(ramps, default=math.inf)

    def _recent(self, time: float) -> list[_Stall]:
        first, last = (
            bisect_right(self._stalls, (t, math.inf)) for t in (time - self._reach, time)
        )
        return self._stalls[first:last]
