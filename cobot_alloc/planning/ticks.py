"""The solvers' unit of time."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cobot_alloc.arrays import Floats

MOST_TICKS = 2**32
"""In a schedule that does one task at a time. CP-SAT's sums of such numbers fit in 64 bits."""
NOISE = 1e-13
"""The relative error that floating point leaves in a duration."""


@dataclass(frozen=True)
class Ticks:
    per_second: Fraction
    exact: bool
    """Whether every duration is a whole number of ticks."""

    @staticmethod
    def fitting(durations: Floats, horizon: float) -> "Ticks":
        """The longest tick that divides every duration or, if that is too fine, a tiny one."""
        finest = Fraction(10) ** math.floor(math.log10(MOST_TICKS / max(horizon, 1.0)))
        numerator, denominator = 0, 1
        for duration in np.unique(durations[np.isfinite(durations)]).tolist():
            ratio = Fraction(duration).limit_denominator(10**6)
            numerator = math.gcd(numerator, ratio.numerator)
            denominator = math.lcm(denominator, ratio.denominator)
            if abs(ratio - duration) > NOISE * duration or denominator > finest * numerator:
                return Ticks(finest, False)
        return Ticks(Fraction(denominator, numerator), True)

    def count(self, seconds: Floats) -> Floats:
        """Rounded up, so that a plan in ticks leaves each task all of its time."""
        return np.asarray(np.ceil(seconds * float(self.per_second) * (1 - 4 * NOISE)))

    def seconds(self, ticks: float) -> float:
        return ticks * self.per_second.denominator / self.per_second.numerator

    def bound(self, ticks: float, tasks: int) -> float:
        """A lower bound in ticks as one in seconds: rounding added under a tick to each task."""
        return self.seconds(ticks if self.exact else max(0, ticks - tasks))
