"""Holds the arm's measured speed against what is allowed."""

import math
from collections import deque
from dataclasses import dataclass

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm
from cobot_alloc.safety.equations import stopping_time
from cobot_alloc.safety.law import SpeedLaw

WINDOWS = (0.04, 0.12, 0.5)
"""Seconds. A short window finds a gross excess soon, and a long one finds a slight one at all."""
TOLERANCE = 1.05
SLACK = 0.002
"""Metres in each window, beside the joints' noise."""
STAMP_ERROR = 0.025
CATCH_UP = 0.2
"""An arm whose commands came late may make up what it lost in this time before."""
UNSLOWED = 1.2
"""Times the limit. Beyond it, late stamps do not explain an arm's pace."""
LEAST_REACTION = 0.05
"""The nodes' own periods, for a cell file that states less."""


@dataclass(frozen=True)
class Excess:
    """Of the arm's fastest point, in m/s."""

    measured: float
    allowed: float


@dataclass(frozen=True)
class _Sample:
    stamp: float
    allowance: float
    """How far any point may have travelled since the first sample."""
    points: Floats


def travel(first: Floats, second: Floats) -> float:
    """Of the point that went furthest, between two results of `Arm.points`."""
    way = second - first
    return math.sqrt((way * way).sum(axis=-1).max())


class Obedience:
    """The arm may go as fast as the law assumes: at the old speed for the reaction time, and then
    slowing as `t_s_max` says."""

    def __init__(self, arm: Arm, law: SpeedLaw) -> None:
        self._arm, self._top = arm, law.v_r
        self._reaction = max(law.terms.reaction, LEAST_REACTION)
        self._braking = 1 / stopping_time(law.terms, 1.0)
        self._span = sum(math.hypot(*joint.origin[:3, 3]) for joint in arm.joints)
        self._past: deque[tuple[float, float]] = deque()
        """Until when each of the recent speeds was allowed."""
        self._asked = self._limit = self._peak = self._now = 0.0
        self._samples: deque[_Sample] = deque()

    def allow(self, now: float, override: float, age: float = 0.0) -> None:
        """`age` is that of the joint states, which show a change so much later."""
        if now < self._now:
            self._past.clear()
        if now != self._now or not self._past:  # Simulated time may stand still for long.
            self._past.append((now, self._asked))
        while self._past[0][0] < now - self._reaction - max(age, 0.0):
            self._past.popleft()
        self._asked = override * self._top
        braked = self._limit - self._braking * max(now - self._now, 0.0)
        self._limit = max(self._asked, braked, *(speed for _, speed in self._past))
        self._peak, self._now = max(self._peak, self._limit), now

    def forget(self) -> None:
        self._samples.clear()

    def measure(self, stamp: float, q: Floats, jitter: float = 0.0) -> Excess | None:
        """Take a new sample. `jitter` is how far noise may put a joint from where it is."""
        samples, allowance = self._samples, 0.0
        if samples and stamp <= samples[-1].stamp:
            samples.clear()
        if samples:
            allowance = samples[-1].allowance + self._peak * (stamp - samples[-1].stamp)
        self._peak = self._limit
        samples.append(_Sample(stamp, allowance, self._arm.points(q)))
        while stamp - samples[0].stamp > 3 * WINDOWS[-1]:
            samples.popleft()
        slack = SLACK + jitter * self._span
        return next(filter(None, (self._judge(window, slack) for window in WINDOWS)), None)

    def _judge(self, window: float, slack: float) -> Excess | None:
        """A late stamp or a stray sample makes one window look fast, but not two and their sum."""
        last = self._samples[-1]
        middle = self._before(last, window)
        if middle is None or self._beyond(middle, last) <= slack:
            return None
        first = self._before(middle, window)
        if first is None or self._beyond(first, middle) <= slack:
            return None
        excused = max(STAMP_ERROR * self._limit, self._lost_before(first))
        if self._beyond(first, last) <= 2 * slack + excused:
            return None
        return Excess(travel(first.points, last.points) / (last.stamp - first.stamp), self._asked)

    def _lost_before(self, sample: _Sample) -> float:
        """The way that a stall may have cost. An arm that stood before it has lost nothing, and
        one that has yet to keep to the present limit has merely passed a waypoint."""
        earlier, pace = self._before(sample, CATCH_UP) or self._samples[0], self._limit
        if earliest := self._before(earlier, CATCH_UP):
            pace = travel(earliest.points, earlier.points) / (earlier.stamp - earliest.stamp)
        if pace > UNSLOWED * self._limit:
            return 0.0
        due = min(pace, self._limit) * (sample.stamp - earlier.stamp)
        return due - travel(earlier.points, sample.points)

    def _before(self, sample: _Sample, window: float) -> _Sample | None:
        latest = sample.stamp - 0.9 * window
        return next((s for s in reversed(self._samples) if s.stamp <= latest), None)

    @staticmethod
    def _beyond(first: _Sample, last: _Sample) -> float:
        return travel(first.points, last.points) - TOLERANCE * (last.allowance - first.allowance)
