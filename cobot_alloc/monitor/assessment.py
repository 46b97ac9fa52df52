"""The law applied to every link of the arm and all the space that the operator may occupy."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm
from cobot_alloc.safety.approach import APPROACH_STEPS, approach_steps
from cobot_alloc.safety.geometry import Capsules, gaps
from cobot_alloc.safety.law import SpeedLaw


@dataclass(frozen=True)
class Assessment:
    separation: float
    allowed: float
    with_hysteresis: float
    """What would be allowed if the operator were nearer by the hysteresis."""


class Assessor:
    """The arm at one moment."""

    def __init__(self, arm: Arm, law: SpeedLaw, q: Floats, rates: Floats | None = None) -> None:
        self._arm, self._law, self._q, self._rates = arm, law, q, rates
        self._mobile = arm.links > 0

    @cached_property
    def _links(self) -> Capsules:
        return self._arm.capsules(self._q)

    @cached_property
    def _velocities(self) -> Floats | None:
        return None if self._rates is None else self._arm.velocities(self._q, self._rates)

    def assess(self, space: Capsules, age: float = 0.0, hysteresis: float = 0.0) -> Assessment:
        if not len(space):
            return Assessment(math.inf, 1.0, 1.0)
        pairs = gaps(self._links, space)
        distance = np.maximum(pairs.distance - self._law.terms.margin, 0.0)
        separation = float(distance.min())
        if math.isnan(separation):
            raise ArithmeticError("the separation is not a number")
        cases = [(separation, 1.0)]
        if self._law.continuous and separation >= self._law.d_stop + hysteresis:
            cases = self._by_approach(distance, pairs.offset)

        def least(nearer: float) -> float:
            return min(self._law.override(max(0.0, d - nearer), c, age) for d, c in cases)

        return Assessment(separation, least(0.0), least(hysteresis))

    def _by_approach(self, distance: Floats, offset: Floats) -> list[tuple[float, float]]:
        """The least distance for each share of speed toward the operator, rounded up."""
        distance = distance[self._mobile]
        if self._velocities is None:
            return [(float(distance.min()), 1.0)]
        steps = approach_steps(self._velocities[None], offset[None])[0, self._mobile]
        return [
            (float(distance[steps == s].min()), float(s) / APPROACH_STEPS) for s in np.unique(steps)
        ]
