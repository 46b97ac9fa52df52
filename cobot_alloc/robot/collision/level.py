"""How far the tool may tilt while it carries a part."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm

STEP = 0.05
"""The most that a joint turns between two postures whose tilt is measured, in radians."""


@dataclass(frozen=True, eq=False)
class Level:
    """A cone, fixed to the tool, in which the cell's up must stay. Angles are radians.

    A turn about the vertical leaves the up where it is, and so does not count.
    """

    axis: Floats
    spread: float
    """The half angle that the path's own two ends need. It is 0 where the part stands alike at both."""
    tolerance: float

    @staticmethod
    def between(arm: Arm, start: Floats, end: Floats, tolerance: float) -> "Level":
        first, last = arm.tool(np.array([start, end]))[:, 2, :3]
        size = float(np.linalg.norm(first + last))
        if size < 1e-3:
            return Level(first, math.pi, tolerance)
        return Level((first + last) / size, math.acos(min(size / 2, 1.0)), tolerance)

    def within(self, share: float) -> "Level":
        return replace(self, tolerance=share * self.tolerance)

    def tilts(self, tips: Floats) -> Floats:
        """For poses of the tool's tip, beyond the spread."""
        return np.asarray(np.arccos((tips[:, 2, :3] @ self.axis).clip(-1, 1)) - self.spread)

    def worst(self, arm: Arm, corners: Floats) -> float:
        """The largest tilt on a path."""
        count = 2 + int(np.abs(np.diff(corners, axis=0)).max(initial=0) / STEP)
        q = np.linspace(corners[:-1], corners[1:], count).reshape(-1, corners.shape[1])
        return float(self.tilts(arm.tool(q)).max(initial=0))

    def nearest(self, tips: Floats) -> Floats:
        """For each pose, the direction within the spread that is nearest to up, in the tool's frame."""
        ups = tips[:, 2, :3]
        aside = ups - np.outer(ups @ self.axis, self.axis)
        aside /= np.maximum(np.linalg.norm(aside, axis=1, keepdims=True), 1e-12)
        rim = math.cos(self.spread) * self.axis + math.sin(self.spread) * aside
        return np.where(self.tilts(tips)[:, None] > 0, rim, ups)
