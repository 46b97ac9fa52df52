"""The Universal Robots e-series, from the figures in Universal_Robots_ROS2_Description."""

import math
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose
from cobot_alloc.robot.arm import Joint, Shape
from cobot_alloc.safety.geometry import pose_matrix


class Dimensions(NamedTuple):
    d1: float
    a2: float
    a3: float
    d4: float
    d5: float
    d6: float
    upper_arm_offset: float
    """How far the upper arm's tube lies beside the line that the DH parameters describe."""
    forearm_offset: float
    radius: float
    """Our cover for the shoulder and upper arm. The forearm and wrists get three quarters."""
    degrees_per_second: tuple[int, ...]


_SMALL, _MEDIUM, _LARGE = (180,) * 3 + (360,) * 3, (180,) * 6, (120,) * 2 + (180,) * 4
MODELS = {
    "ur3e": Dimensions(
        0.15185, -0.24355, -0.2132, 0.13105, 0.08535, 0.0921, 0.12, 0.027, 0.065, _SMALL
    ),
    "ur5e": Dimensions(
        0.1625, -0.425, -0.3922, 0.1333, 0.0997, 0.0996, 0.138, 0.007, 0.075, _MEDIUM
    ),
    "ur10e": Dimensions(
        0.1807, -0.6127, -0.57155, 0.17415, 0.11985, 0.11655, 0.176, 0.039, 0.095, _LARGE
    ),
    "ur16e": Dimensions(
        0.1807, -0.4784, -0.36, 0.17415, 0.11985, 0.11655, 0.176, 0.04, 0.095, _LARGE
    ),
}
# These differ from their twins in payload only.
MODELS |= {"ur7e": MODELS["ur5e"], "ur12e": MODELS["ur10e"]}

JOINTS = ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
FOLDED = (0.0, -1.9, 2.1, -math.pi / 2 - 0.2, -math.pi / 2, 0.0)


def ur_chain(model: str) -> tuple[list[Joint], Floats, list[Shape]]:
    """The joints, the flange and the shapes, in the DH frame `base`."""
    m = MODELS[model]
    quarter = math.pi / 2
    dh = [(0, 0, 0), (m.d1, 0, quarter), (0, m.a2, 0), (0, m.a3, 0), (m.d4, 0, quarter)]
    dh += [(m.d5, 0, -quarter), (m.d6, 0, 0)]
    origins = [pose_matrix(Pose((a, 0, d), (alpha, 0, 0))) for d, a, alpha in dh]
    joints = []
    for name, origin, speed in zip(JOINTS, origins, m.degrees_per_second, strict=False):
        limit = math.pi if name == "elbow" else math.tau
        endless = model == "ur3e" and name == "wrist_3"
        joints.append(
            Joint(f"{name}_joint", origin, (0, 0, 1), -limit, limit, math.radians(speed), endless)
        )
    upper, fore, slim = m.upper_arm_offset, m.forearm_offset, 0.75 * m.radius
    shapes = [
        Shape(0, (0, 0, 0), (0, 0, m.d1), m.radius),
        Shape(2, (0, 0, 0), (0, 0, upper), m.radius),
        Shape(2, (0, 0, upper), (m.a2, 0, upper), m.radius),
        Shape(3, (0, 0, upper), (0, 0, fore), m.radius),
        Shape(3, (0, 0, fore), (m.a3, 0, fore), slim),
        Shape(4, (0, 0, fore), (0, 0, m.d4), slim),
        Shape(5, (0, 0, 0), (0, 0, m.d5), slim),
        Shape(6, (0, 0, 0), (0, 0, m.d6), slim),
    ]
    return joints, np.asarray(origins[-1]), shapes
