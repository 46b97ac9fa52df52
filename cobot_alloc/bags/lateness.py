"""Where a live monitor was held up. Its evidence aged meanwhile, so it slowed where a replay does not."""

import json
import math
from array import array
from bisect import bisect_right
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from cobot_alloc.bags.trace import Trace
from cobot_alloc.cell.model import Monitoring
from cobot_alloc.monitor.messages import seconds
from cobot_alloc.safety.law import SpeedLaw

PROMISED_PERIOD = 1 / 30
STALL = 0.045
"""A gap between two overrides that is more than two of the monitor's periods."""
FRAME_AGE = 0.035
"""Of the newest frame, when the monitor takes it."""
FRESH = 0.15
STALE = ("stale_frames", "stale_joints", "no_frames", "no_joints")
"""The last two last until the monitor has discovered a topic, which the recorder may do sooner."""
STATE_PERIOD = 0.1


class LiveLog:
    """What the live monitor published, and how far it was behind the recorder."""

    def __init__(self) -> None:
        self.trace = Trace()
        self.missed: list[float] = []
        """When it called inputs stale that the recorder had fresh."""
        self.judged, self.ages = array("d"), array("d")
        """When it had judged a frame, and how old the one before was by then."""
        self._frame = -math.inf
        self._newest: dict[str, float] = {}

    def hear_input(self, topic: str, message: Any) -> None:
        self._newest[topic] = seconds(message.header.stamp)

    def hear_hands(self, now: float, message: Any) -> None:
        if self.trace:
            self.judged.append(self.trace.times[-1])
            self.ages.append(now - self._frame)
        self._frame = seconds(message.header.stamp)

    def hear_state(self, now: float, text: str) -> None:
        try:
            stale = json.loads(text)["cause"] in STALE
        except (ValueError, KeyError, TypeError, RecursionError):
            return  # It excuses nothing.
        if stale and self.trace and now - min(self._newest.values(), default=-math.inf) < FRESH:
            self.missed.append(self.trace.times[-1])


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

    def __init__(self, new: Trace, live: LiveLog, law: SpeedLaw, settings: Monitoring) -> None:
        self._settings, recorded = settings, live.trace
        self._stalls = [_Stall(t - STALL, t + STALL + STATE_PERIOD, 0.0) for t in live.missed]
        gaps = [after - before for before, after in pairwise(recorded.times)]
        # Where overrides come more rarely than this monitor's, a gap is no sign of a stall.
        regular = bool(gaps) and median(gaps) <= PROMISED_PERIOD
        # The frame that held it up is the evidence until the next one has been judged.
        aged = [
            (before, before + FRAME_AGE + 2 * gap, FRAME_AGE + 2 * gap)
            for before, gap in zip(recorded.times, gaps, strict=False)
            if regular and gap > STALL
        ]
        # No hands are published during a fault either, so a longer silence proves nothing.
        aged += [
            (time - age + law.terms.t_r, time, age)
            for time, age in zip(live.judged, live.ages, strict=True)
            if law.terms.t_r < age <= settings.frame_timeout
        ]
        for start, end, age in aged:
            seen = new.separations[new.index(start - age) : new.index(end) + 1]
            stale = age > settings.frame_timeout or any(map(math.isnan, seen))
            nearest = max(0.0, min(seen) - settings.hysteresis)
            self._stalls.append(
                _Stall(start, end, 0.0 if stale else law.override(nearest, age=age))
            )
        self._stalls.sort()
        self._reach = ramp_time(settings) + max((s.end - s.start for s in self._stalls), default=0)
        steps = zip(recorded.times[1:], pairwise(recorded.overrides), strict=True)
        self._prompt_falls = [
            time
            for time, (was, now) in steps
            if now < was and not any(time <= stall.end for stall in self._recent(time))
        ]

    def least(self, time: float, slack: float) -> float:
        """The lowest override that stalls account for at this time; infinite where none does."""
        falls = bisect_right(self._prompt_falls, time)
        if falls and time - self._prompt_falls[falls - 1] < ramp_time(self._settings):
            return math.inf  # The monitor slowed on time, for a reason of its own.
        delay, rate = self._settings.recovery_delay + slack, self._settings.recovery_rate
        ramps = (s.override + rate * max(0.0, time - s.end - delay) for s in self._recent(time))
        return min(ramps, default=math.inf)

    def _recent(self, time: float) -> list[_Stall]:
        first, last = (
            bisect_right(self._stalls, (t, math.inf)) for t in (time - self._reach, time)
        )
        return self._stalls[first:last]
