"""Where the arm is and whether it stands still, from joint states that may be noisy or wrapped."""

import math

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm

# Radians.
STILL = 1e-3
MOST_NOISE = 3e-3
"""Joint states with a larger standard deviation cannot show that the arm is at rest."""
NOISE_SAMPLES = 30


def apart(first: Floats, second: Floats) -> float:
    return float(np.abs(first - second).max())


class Posture:
    def __init__(self, arm: Arm) -> None:
        self.q: Floats | None = None
        """None while the joint states are stale. Continuous joints go on across their seam."""
        self.stamp = -math.inf
        self.noise = 0.0
        """The standard deviation of the noisiest joint."""
        self.moves = 0
        """Rises whenever the arm is seen to move."""
        self._continuous = np.array([joint.continuous for joint in arm.joints])
        self._wraps = bool(self._continuous.any())
        self._anchor: Floats = np.zeros(len(arm.joints))
        self._step = self._variance = self._anchor
        self._anchored = 0.0
        self._samples = 0

    @property
    def still_for(self) -> float:
        return 0.0 if self.q is None else self.stamp - self._anchored

    @property
    def jitter(self) -> float:
        """How far noise alone may put a joint from where it is."""
        return 4 * min(self.noise, MOST_NOISE)

    def see(self, stamp: float, q: Floats | None, quiet: bool) -> bool:
        """Whether this is a new sample. Noise is learned while the arm should be `quiet`."""
        last = self.q
        if q is None or last is None or stamp < self.stamp:
            self.q, self.stamp, self._anchored = q, stamp, stamp
            self._anchor = self._anchor if q is None else q
            return q is not None
        if stamp == self.stamp:
            return False
        if self._wraps:
            q = q - math.tau * np.rint((q - last) / math.tau) * self._continuous
        step = q - last
        if quiet:
            self._learn_noise(step)
        self.q, self.stamp, self._step = q, stamp, step
        if apart(q, self._anchor) > max(STILL, 1.5 * self.jitter):
            self._anchor, self._anchored = q, stamp
            self.moves += 1
        return True

    def _learn_noise(self, step: Floats) -> None:
        """Noise makes successive steps reverse, by its variance on average. Motion does not."""
        reversal = np.minimum(np.maximum(-step * self._step, 0.0), (4 * MOST_NOISE) ** 2)
        self._samples = min(self._samples + 1, NOISE_SAMPLES)
        self._variance = self._variance + (reversal - self._variance) / self._samples
        self.noise = math.sqrt(self._variance.max())
