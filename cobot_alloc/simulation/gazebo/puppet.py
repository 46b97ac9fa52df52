"""The operator as a jointed model, with the straight arms that the planner assumes.

A link cannot stretch, so each sleeve is a telescope whose pieces all slide by one command.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Pose, Vector
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.robot.operator import stance
from cobot_alloc.safety.geometry import pose_matrix
from cobot_alloc.simulation.gazebo.bench import FLOOR
from cobot_alloc.simulation.gazebo.model import Capsule, Hinge, Link, SdfModel, vector
from cobot_alloc.simulation.operator import FIDGET, RADII, REACH_SPEED, SimOperator
from cobot_alloc.simulation.world import CLOTHES

HAND, SLEEVE, TORSO = map(float, RADII[[0, 1, 4]])
HAND_LENGTH = 0.07
PIECE = 0.2
"""Of a sleeve. Drawn in, it hides in the torso."""
MOST_PIECES = 15
SHOULDERS, BACK, HEAD = 0.3, 0.12, 0.09
IDLE_SHARE = 0.2
"""The left hand goes this much of the way to the right one."""
LONGEST_WALK = 3.0
SLIDING, TURNING = 4.0, 12.0
X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class Walker(SimOperator):
    """Waits out of the cameras' sight, for their references, and walks in for the first task."""

    def __init__(self, cell: Cell, seed: int, variation: float, way: float) -> None:
        super().__init__(cell, seed, variation)
        self.walked, self._way = 0.0, way

    def step(self, elapsed: float) -> None:
        if self.present and self.walked < self._way:
            self.walked = min(self._way, self.walked + REACH_SPEED * elapsed)
        else:
            super().step(elapsed)


class Puppet:
    """In its own frame, the right shoulder is at the station, x is forward and y is left."""

    def __init__(self, cell: Cell, cameras: Sequence[CameraModel]) -> None:
        standing = stance(cell)
        facing = math.atan2(standing.forward[1], standing.forward[0])
        self._frame = pose_matrix(Pose(vector(standing.station), (0.0, 0.0, facing)))
        hands = self._local(standing.hands(np.array([task.position for task in cell.tasks])))
        reach = float(np.hypot(hands[:, 0], hands[:, 2]).max()) + 2 * FIDGET
        self._lengths = {"right": reach, "left": IDLE_SHARE * math.hypot(reach, SHOULDERS)}
        self._pieces = {
            side: min(math.ceil(length / PIECE), MOST_PIECES)
            for side, length in self._lengths.items()
        }
        self._entry, self.way = self._way_in(np.append(hands[:, 1], 0.0), cameras)

    def model(self) -> SdfModel:
        links = [Link()]
        body = _add(links, "walk", "prismatic", 0, vector(self._entry))
        body = _add(links, "step", "prismatic", body, Y, self._body())
        for side, across in (("right", 0.0), ("left", SHOULDERS)):
            link = _add(links, f"{side}_pitch", "revolute", body, Y, at=(0.0, across, 0.0))
            link = _add(links, f"{side}_swing", "revolute", link, Z)
            count = self._pieces[side]
            length = max(PIECE, self._lengths[side] / count)
            for index in range(count):
                last = index == count - 1
                wrist = (-HAND_LENGTH if last else 0.0, 0.0, 0.0)
                visuals = [Capsule((-length, 0, 0), wrist, SLEEVE, CLOTHES["sleeve"])]
                if last:
                    visuals.append(Capsule(wrist, (0, 0, 0), HAND, CLOTHES["hand"]))
                link = _add(links, f"{side}_reach", "prismatic", link, X, visuals)
        outside = self._frame @ pose_matrix(Pose(vector(-self.way * self._entry)))
        return SdfModel("operator", outside, tuple(links))

    def commands(self, hand: Floats, walked: float) -> dict[str, float]:
        """The position of each channel that puts the right hand at `hand`, once `way` is walked."""
        ahead, left, up = self._local(hand)
        right = np.array([ahead, 0.0, up])
        values = {"walk": walked, "step": float(left)}
        for side, arm in (("right", right), ("left", IDLE_SHARE * (right - (0, SHOULDERS, 0)))):
            # The millimetre keeps an arm that is drawn in pointing forward.
            values[f"{side}_pitch"] = math.atan2(-arm[2], arm[0] + 1e-3)
            values[f"{side}_swing"] = math.atan2(arm[1], math.hypot(arm[0], arm[2]))
            values[f"{side}_reach"] = float(np.linalg.norm(arm)) / self._pieces[side]
        return {f"operator/{name}": value for name, value in values.items()}

    def _local(self, points: Floats) -> Floats:
        return np.asarray((points - self._frame[:3, 3]) @ self._frame[:3, :3])

    def _body(self) -> list[Capsule]:
        soles = FLOOR - float(self._frame[2, 3]) + TORSO
        head = (-BACK, SHOULDERS / 2, TORSO + HEAD)
        return [
            Capsule((-BACK, 0, 0), (-BACK, SHOULDERS, 0), TORSO, CLOTHES["torso"]),
            Capsule(head, head, HEAD, CLOTHES["hand"]),
            *(
                Capsule((-BACK, side, 0), (-BACK, side, soles), TORSO, CLOTHES["torso"])
                for side in (0.2 * SHOULDERS, 0.8 * SHOULDERS)
            ),
        ]

    def _way_in(self, places: Floats, cameras: Sequence[CameraModel]) -> tuple[Floats, float]:
        """From behind, the shortest way that begins unseen. Where there is none, from below."""
        height = float(self._frame[2, 3]) - FLOOR
        top = TORSO + 2 * HEAD
        across = (places.min() - TORSO, places.max() + SHOULDERS + TORSO)
        room = np.array(
            list(
                product(
                    (-BACK - TORSO - SLEEVE, 2 * HAND),
                    np.linspace(*across, 40),
                    np.linspace(-height, top, 20),
                )
            )
        )
        for way in np.arange(0.0, LONGEST_WALK, 0.1):
            points = (room - (way, 0, 0)) @ self._frame[:3, :3].T + self._frame[:3, 3]
            if not any(camera.sees(points).any() for camera in cameras):
                return np.array(X), float(way)
        return np.array(Z), height + top + HAND


def _add(
    links: list[Link],
    channel: str,
    kind: Literal["revolute", "prismatic"],
    parent: int,
    axis: Vector,
    visuals: Sequence[Capsule] = (),
    at: Vector = (0.0, 0.0, 0.0),
) -> int:
    """Append a link, and return its index."""
    name, speed = f"{channel}_{len(links)}", TURNING if kind == "revolute" else SLIDING
    hinge = Hinge(name, kind, parent, pose_matrix(Pose(at)), axis, f"operator/{channel}", speed)
    links.append(Link(tuple(visuals), hinge))
    return len(links) - 1
