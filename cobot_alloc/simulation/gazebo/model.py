"""A scene as plain values, which say nothing of either Gazebo's plugins."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Camera, Vector
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.simulation.renderer import Colour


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


Visual = Capsule | Box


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
    sensors: tuple[Sensor, ...]
    frame_rate: float

    @property
    def channels(self) -> list[str]:
        return self.arm.channels + self.operator.channels


def vector(values: Floats) -> Vector:
    x, y, z = map(float, values)
    return x, y, z
