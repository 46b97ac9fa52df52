"""The arms of Universal Robots, from the figures in Universal_Robots_ROS2_Description.

ur.json holds capsules that `fitting` made from that package's collision meshes, in its links' frames.
"""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cobot_alloc.cell.model import Pose, Vector
from cobot_alloc.robot.arm import Bare, Joint, Shape
from cobot_alloc.safety.geometry import pose_matrix


class Dimensions(NamedTuple):
    d1: float
    a2: float
    a3: float
    d4: float
    d5: float
    d6: float
    degrees_per_second: tuple[int, ...]
    endless_wrist: bool = False


_SMALL, _MEDIUM, _LARGE = (180,) * 3 + (360,) * 3, (180,) * 6, (120,) * 2 + (180,) * 4
_FAST, _HEAVY = (180, 180, 240, 300, 300, 300), (120, 120, 150, 210, 210, 210)
MODELS = {
    "ur3": Dimensions(0.1519, -0.24365, -0.21325, 0.11235, 0.08535, 0.0819, _SMALL, True),
    "ur5": Dimensions(0.089159, -0.425, -0.39225, 0.10915, 0.09465, 0.0823, _MEDIUM),
    "ur10": Dimensions(0.1273, -0.612, -0.5723, 0.163941, 0.1157, 0.0922, _LARGE),
    "ur3e": Dimensions(0.15185, -0.24355, -0.2132, 0.13105, 0.08535, 0.0921, _SMALL, True),
    "ur5e": Dimensions(0.1625, -0.425, -0.3922, 0.1333, 0.0997, 0.0996, _MEDIUM),
    "ur10e": Dimensions(0.1807, -0.6127, -0.57155, 0.17415, 0.11985, 0.11655, _LARGE),
    "ur16e": Dimensions(0.1807, -0.4784, -0.36, 0.17415, 0.11985, 0.11655, _LARGE),
    "ur8long": Dimensions(0.2186, -0.8989, -0.7149, 0.1824, 0.1361, 0.1434, _FAST),
    "ur15": Dimensions(0.2186, -0.6475, -0.5164, 0.1824, 0.1361, 0.1434, _FAST),
    "ur18": Dimensions(0.2186, -0.475, -0.3389, 0.1824, 0.1361, 0.1434, _FAST),
    "ur20": Dimensions(0.2363, -0.862, -0.7287, 0.201, 0.1593, 0.1543, _HEAVY),
    "ur30": Dimensions(0.2363, -0.637, -0.5037, 0.201, 0.1593, 0.1543, _HEAVY),
}
TWINS = {"ur7e": "ur5e", "ur12e": "ur10e"}
"""These differ in payload only."""
STAND_IN, STAND_IN_MARGIN = "ur20", 0.025
"""A model without capsules of its own takes those of this stouter arm of the same build."""

JOINTS = ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
FOLDED: tuple[float, ...] = (0.0, -1.9, 2.1, -math.pi / 2 - 0.2, -math.pi / 2, 0.0)


def ur_arm(model: str) -> Bare:
    """In the DH frame `base`."""
    model = TWINS.get(model, model)
    m, quarter = MODELS[model], math.pi / 2
    dh = [(0, 0, 0), (m.d1, 0, quarter), (0, m.a2, 0), (0, m.a3, 0), (m.d4, 0, quarter)]
    dh += [(m.d5, 0, -quarter), (m.d6, 0, 0)]
    origins = [pose_matrix(Pose((a, 0, d), (alpha, 0, 0))) for d, a, alpha in dh]
    joints = []
    for name, origin, speed in zip(JOINTS, origins, m.degrees_per_second, strict=False):
        limit = math.pi if name == "elbow" else math.tau
        endless = m.endless_wrist and name == "wrist_3"
        joints.append(
            Joint(f"{name}_joint", origin, (0, 0, 1), -limit, limit, math.radians(speed), endless)
        )
    doubts = []
    if model not in _fitted():
        doubts.append(
            f"the arm's shape is a guess: the {model} has that of a {STAND_IN}, cut to its lengths; "
            "for its own, give the maker's description as robot.urdf or robot.description"
        )
    return Bare(joints, np.asarray(origins[-1]), _shapes(model), doubts)


@cache
def _fitted() -> dict[str, list[list[float]]]:
    return dict(json.loads(Path(__file__).with_suffix(".json").read_bytes()))


def _shapes(model: str) -> list[Shape]:
    source = model if model in _fitted() else STAND_IN
    m, other = MODELS[model], MODELS[source]
    # The maker's frame of a link lies this far along the axis of ours.
    rise = (0, m.d1, 0, 0, m.d4, m.d5, m.d6)
    lengths = {2: (other.a2, m.a2), 3: (other.a3, m.a3)}

    def placed(link: int, point: Vector) -> Vector:
        (x, y, z), (was, length) = point, lengths.get(link, (0, 0))
        if link == 0:
            return -x, -y, z  # The maker's root is `base_link`.
        return x + length - was if x < was / 2 else x, y, z + rise[link]

    shapes = [Shape.of(int(link), row) for link, *row in _fitted()[source]]
    margin = 0.0 if source == model else STAND_IN_MARGIN
    return [
        Shape(s.link, placed(s.link, s.start), placed(s.link, s.end), s.radius + margin)
        for s in shapes
    ]
