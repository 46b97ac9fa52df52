"""A serial arm: forward kinematics and the capsules that cover its links."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.cell.model import Obstacle, Vector
from cobot_alloc.safety.geometry import Capsules

LIMIT_MARGIN = 0.02
"""Radians. Controllers refuse a posture on a limit, and a real joint overshoots a little."""


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    origin: Floats
    """From the previous link's frame to this joint's, 4 by 4."""
    axis: Vector
    lower: float
    upper: float
    max_speed: float
    continuous: bool = False
    """It turns without end, so values a whole turn apart are one posture, whatever the limits."""
    max_acceleration: float = math.inf
    soft_limits: tuple[float, float] = (-math.inf, math.inf)
    """Where its controller begins to push it back."""


@dataclass(frozen=True)
class Shape:
    """A capsule fixed to a link. Link 0 is the base; link i is turned by joint i."""

    link: int
    start: Vector
    end: Vector
    radius: float
    widened: float = 0.0
    """The part of the radius that is there for cables, which may touch the bench."""
    guessed: bool = False
    """It only joins two joints, since the link's geometry is not known."""

    @staticmethod
    def of(link: int, row: Sequence[float]) -> "Shape":
        """From a start, an end and a radius in a row."""
        return Shape(link, (row[0], row[1], row[2]), (row[3], row[4], row[5]), row[6])


@dataclass
class Unused:
    """What the arm's files say that is not taken over."""

    warnings: list[tuple[str, str]] = field(default_factory=list)
    """What may make the real arm differ from ours, each after the key of `robot` that gives it."""
    remarks: list[str] = field(default_factory=list)
    """Whole sentences about the rest."""


@dataclass(frozen=True, eq=False)
class Bare:
    """An arm as its maker describes it, before the cell places it and gives it a tool."""

    joints: list[Joint]
    flange: Floats
    """From the last link's frame; its z is the way the tool points."""
    shapes: list[Shape]
    doubts: list[str]
    overhang: float = 0.0
    """How far a described gripper reaches beyond the flange."""
    unused: Unused = field(default_factory=Unused)
    furniture: tuple[Obstacle, ...] = ()


@dataclass(frozen=True, eq=False)
class Arm:
    """Methods take joint values as (..., joints) and keep the leading dimensions."""

    base: Floats
    joints: tuple[Joint, ...]
    tip: Floats
    """From the last link's frame to the tool's tip, whose z is the way the tool points."""
    shapes: tuple[Shape, ...]
    folded: tuple[float, ...]
    """A compact posture, from which the default home is found."""
    doubts: tuple[str, ...] = ()
    """What is only guessed about this arm, and why."""
    part: Vector | None = None
    """The size of a carried box, about the tool's tip and along its axes. The last shape covers it."""
    unused: Unused = field(default_factory=Unused)
    furniture: tuple[Obstacle, ...] = ()
    """Boxes round what its description has beside it and above the bench, each named as its link."""

    @cached_property
    def names(self) -> list[str]:
        return [joint.name for joint in self.joints]

    @cached_property
    def limits(self) -> Floats:
        """The lower limits, the upper limits and the top speeds, a row each."""
        return np.array([(joint.lower, joint.upper, joint.max_speed) for joint in self.joints]).T

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and the highest values of a planned posture, a row each."""
        soft = np.array([joint.soft_limits for joint in self.joints]).T
        lower, upper = np.clip(soft, *self.limits[:2])
        margin = np.minimum(LIMIT_MARGIN, (upper - lower) / 4)
        return np.array([lower + margin, upper - margin])

    @cached_property
    def accelerations(self) -> Floats:
        """Infinite for a joint without a limit."""
        return np.array([joint.max_acceleration for joint in self.joints])

    @cached_property
    def radii(self) -> Floats:
        return np.array([shape.radius for shape in self.shapes])

    @cached_property
    def links(self) -> Indices:
        """The link of each shape."""
        return np.array([shape.link for shape in self.shapes])

    def posture(self, values: Sequence[float]) -> Floats:
        """Raises ValueError unless the arm can take these joint values."""
        if len(values) != len(self.joints):
            raise ValueError(f"needs {len(self.joints)} joint values, not {len(values)}")
        for joint, value in zip(self.joints, values, strict=True):
            if not joint.lower - 1e-3 <= value <= joint.upper + 1e-3:
                limits = f"{joint.lower:.3g} to {joint.upper:.3g} rad"
                raise ValueError(f"{value:.3g} is outside the limits of {joint.name}, {limits}")
        return np.array(values, float)

    def frames(self, q: Floats | Sequence[float]) -> Floats:
        """The pose of every link in the cell frame, the base first: (..., joints + 1, 4, 4)."""
        angles = np.asarray(q, float)[..., None, None]
        fixed, by_sine, by_versine = self._rodrigues
        steps = fixed + np.sin(angles) * by_sine + (1 - np.cos(angles)) * by_versine
        frames = np.empty((*steps.shape[:-3], len(self.joints) + 1, 4, 4))
        frames[..., 0, :, :] = self.base
        for i in range(len(self.joints)):
            frames[..., i + 1, :, :] = frames[..., i, :, :] @ steps[..., i, :, :]
        return frames

    def tool(self, q: Floats | Sequence[float]) -> Floats:
        """The pose of the tool's tip."""
        return np.asarray(self.frames(q)[..., -1, :, :] @ self.tip)

    def points(self, q: Floats | Sequence[float]) -> Floats:
        """Both ends of every shape: (..., shapes, 2, 3)."""
        return self.points_in(self.frames(q))

    def points_in(self, frames: Floats) -> Floats:
        """The same from the result of `frames`."""
        placed = frames[..., self.links, :3, :] @ self._ends
        return np.asarray(placed.swapaxes(-1, -2))

    def capsules(self, q: Floats | Sequence[float]) -> Capsules:
        """The arm at one posture, or the union of several."""
        ends = self.points(q).reshape(-1, 2, 3)
        return Capsules(ends[:, 0], ends[:, 1], np.resize(self.radii, len(ends)))

    def velocities(self, q: Floats, rates: Floats) -> Floats:
        """The velocity of both ends of every shape, shaped as `points`."""
        step = 1e-6
        return np.asarray((self.points(q + step * rates) - self.points(q)) / step)

    @cached_property
    def _ends(self) -> Floats:
        return np.array([[(*s.start, 1), (*s.end, 1)] for s in self.shapes], float).swapaxes(1, 2)

    @cached_property
    def _rodrigues(self) -> tuple[Floats, Floats, Floats]:
        cross = np.zeros((len(self.joints), 4, 4))
        cross[:, :3, :3] = [np.cross(np.eye(3), joint.axis) for joint in self.joints]
        origins = np.array([joint.origin for joint in self.joints])
        return origins, origins @ cross, origins @ cross @ cross
