"""A scene as plain values, which say nothing of either Gazebo's plugins."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Camera, Pose, Vector
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.safety.geometry import pose_matrix
from cobot_alloc.simulation.renderer import Colour

X, Y, Z, ORIGIN = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
LAMP = (-0.35, -0.2, -1.0)
"""The way that the light goes."""


@dataclass(frozen=True)
class Capsule:
    start: Vector
    end: Vector
    radius: float
    colour: Colour


@dataclass(frozen=True)
class Box:
    low: Vector
    high: Vector
    colour: Colour
    rpy: Vector = (0.0, 0.0, 0.0)
    """Turns it about its middle."""


@dataclass(frozen=True)
class Cylinder:
    pose: Pose
    radius: float
    length: float
    colour: Colour


@dataclass(frozen=True)
class Mesh:
    pose: Pose
    file: Path
    scale: Vector
    colour: Colour | None
    """None leaves it the file's own materials."""


Visual = Capsule | Box | Cylinder | Mesh


@dataclass(frozen=True, eq=False)
class Hinge:
    """The joint that carries a link. It goes to the position last sent on its channel."""

    name: str
    kind: Literal["revolute", "prismatic"]
    parent: int
    """Index of a link before this one."""
    origin: Floats
    """From the parent's frame to the link's at position 0, 4 by 4."""
    axis: Vector
    channel: str
    """Joints that share a channel move alike."""
    speed: float
    initial: float = 0.0


@dataclass(frozen=True)
class Link:
    visuals: tuple[Visual, ...] = ()
    hinge: Hinge | None = None
    """None for a model's first link, which is fixed to the world."""


@dataclass(frozen=True, eq=False)
class SdfModel:
    name: str
    base: Floats
    links: tuple[Link, ...]

    @property
    def hinges(self) -> list[Hinge]:
        return [link.hinge for link in self.links if link.hinge]

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(hinge.channel for hinge in self.hinges))

    @property
    def link_names(self) -> list[str]:
        """Links and joints share one namespace in SDF, and the joints' names are the user's."""
        stem = "link_"
        while any(hinge.name.startswith(stem) for hinge in self.hinges):
            stem += "_"
        return [f"{stem}{index}" for index in range(len(self.links))]

    def rest_frames(self) -> list[Floats]:
        """Each link's pose in the cell frame with all joints at 0, which is how SDF gives them."""
        frames: list[Floats] = []
        for link in self.links:
            hinge = link.hinge
            frames.append(np.asarray(frames[hinge.parent] @ hinge.origin if hinge else self.base))
        return frames


class Linkage:
    """Builds a model joint by joint. `slide` and `turn` add a link, and return its index."""

    def __init__(self, name: str, sliding: float, turning: float) -> None:
        """`sliding` and `turning` are the joints' top speeds."""
        self._name, self._links = name, [Link()]
        self.slide = partial(self._add, "prismatic", sliding)
        self.turn = partial(self._add, "revolute", turning)

    def model(self, base: Floats) -> SdfModel:
        return SdfModel(self._name, base, tuple(self._links))

    def _add(
        self,
        kind: Literal["revolute", "prismatic"],
        speed: float,
        channel: str,
        parent: int,
        axis: Vector,
        visuals: Sequence[Visual] = (),
        at: Vector = ORIGIN,
    ) -> int:
        name, origin = f"{channel}_{len(self._links)}", pose_matrix(Pose(at))
        hinge = Hinge(name, kind, parent, origin, axis, f"{self._name}/{channel}", speed)
        self._links.append(Link(tuple(visuals), hinge))
        return len(self._links) - 1


@dataclass(frozen=True)
class Sensor:
    name: str
    """Made up, since a cell's camera may have any text for its name."""
    camera: Camera
    optics: CameraModel


@dataclass(frozen=True)
class Scene:
    bench: SdfModel
    arm: SdfModel
    operator: SdfModel
    parts: tuple[SdfModel, ...]
    sensors: tuple[Sensor, ...]
    frame_rate: float
    shadows: bool
    notes: tuple[str, ...] = ()
    """What it does not show as the cell file has it."""

    @property
    def moving(self) -> tuple[SdfModel, ...]:
        return self.arm, self.operator, *self.parts

    @property
    def channels(self) -> list[str]:
        return [channel for model in self.moving for channel in model.channels]


def vector(values: Floats) -> Vector:
    x, y, z = map(float, values)
    return x, y, z
