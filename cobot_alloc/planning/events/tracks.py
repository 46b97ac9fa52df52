"""How long the cobot's motions take, in the form that a timeline reads quickest."""

from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.events.spots import AWAY
from cobot_alloc.planning.events.sweeps import ArmSweeps, PointSweeps, Sweep
from cobot_alloc.planning.prediction.speeds import allowed
from cobot_alloc.safety.law import SpeedLaw

Pace = Literal["overlap", "whole_task", "never_slowed", "always_slow"]
SHORTEST = 1e-12
"""Every stretch takes some time, so that a moment belongs to one stretch only."""


class Track(dict[int, list[float]]):
    """For each spot: when the arm would reach the end of each stretch, with the operator there."""

    __slots__ = ("_times",)

    def __init__(self, times: Callable[[int], Floats]) -> None:
        self._times = times

    def __missing__(self, spot: int) -> list[float]:
        times = np.maximum(self._times(spot), SHORTEST).tolist() or [SHORTEST]
        self[spot] = clock = [0.0, *accumulate(times)]
        return clock


class Timing:
    """A sweep under one rule of slowing."""

    def __init__(
        self, sweeps: ArmSweeps | PointSweeps, sweep: Sweep, law: SpeedLaw, pace: Pace
    ) -> None:
        self._sweeps, self._sweep, self._law, self._pace = sweeps, sweep, law, pace
        self.arrival = sweep.arrival
        self.track = Track(lambda spot: self._times(spot)[: sweep.hold])
        """Up to where the operator is called in, or to the end."""
        self.rest = Track(lambda spot: self._times(spot)[sweep.hold :])
        """What is left of a joint task once the operator has done their part."""

    @cached_property
    def separations(self) -> Floats:
        return self._sweep.separations()

    def whole(self, separation: float, spots: tuple[int, ...]) -> float:
        """Eq. 3: the time of the whole track, where any of it is beside a task at these spots."""
        if self._law.continuous:
            return max(self.track[spot][-1] for spot in spots)
        speed = np.full(len(self._sweep.durations), allowed(self._law, separation))
        return float(self._sweeps.times(self._sweep, speed)[: self._sweep.hold].sum())

    def _times(self, spot: int) -> Floats:
        sweep = self._sweep
        if self._pace == "always_slow":
            return np.where(sweep.stretched, sweep.durations / self._law.reduced, sweep.durations)
        if self._pace == "never_slowed" or spot == AWAY:
            return sweep.durations
        return self._sweeps.times(sweep, sweep.allowed(spot))
