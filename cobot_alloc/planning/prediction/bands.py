"""The speed law as a few bands of separation, each with the speed allowed all through it."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.planning.prediction.speeds import allowed
from cobot_alloc.safety.law import TOLERANCE, SpeedLaw

LADDER = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.15)
"""The continuous law's bands begin at these overrides. Below the last, waiting is about as good."""
FARTHEST = 1e4


@dataclass(frozen=True, eq=False)
class Bands:
    overrides: tuple[float, ...]
    """The fastest first."""
    of_pair: Indices
    """[operator's task, cobot's task]: an index into `overrides`, or its length for "never"."""


def speed_bands(law: SpeedLaw, separations: Floats) -> Bands:
    """Eq. 7, for any number of speeds."""
    if law.continuous:
        edges = [_least_separation(law, override) for override in LADDER]
    else:
        edges = [law.d_s - TOLERANCE, law.d_stop - TOLERANCE]
    of_pair = np.zeros(separations.shape, np.int8)
    for edge in edges:
        of_pair += separations < edge
    overrides = []
    for band, edge in enumerate(edges):
        # The law rises with separation, so a band is as fast as the nearest pair in it.
        nearest = float(separations.min(where=of_pair == band, initial=np.inf))
        overrides.append(allowed(law, nearest if nearest < np.inf else edge + TOLERANCE))
    return Bands((1.0, *(override or 1.0 for override in overrides[1:])), of_pair)


def _least_separation(law: SpeedLaw, override: float) -> float:
    low, high = 0.0, FARTHEST
    if allowed(law, high) < override:
        return np.inf
    while high - low > TOLERANCE:
        middle = (low + high) / 2
        low, high = (low, middle) if allowed(law, middle) >= override else (middle, high)
    return high
