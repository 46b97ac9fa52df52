"""The arm that a cell file describes."""

from dataclasses import replace

import numpy as np

from cobot_alloc.cell.model import Cell, Pose
from cobot_alloc.robot import ur
from cobot_alloc.robot.arm import Arm, Shape
from cobot_alloc.robot.urdf import urdf_chain
from cobot_alloc.safety.geometry import pose_matrix

GUESSED_RADIUS = 0.08


def load_arm(cell: Cell) -> Arm:
    cell.require("this", "robot")
    robot = cell.robot
    assert robot is not None
    if robot.urdf is not None:
        joints, flange, shapes = urdf_chain(
            robot.urdf, robot.tip, robot.link_radius or GUESSED_RADIUS
        )
        folded = tuple(float(np.clip(0.0, joint.lower, joint.upper)) for joint in joints)
    else:
        joints, flange, shapes = ur.ur_chain(str(robot.model))
        shapes = [replace(s, radius=max(s.radius, robot.link_radius or 0.0)) for s in shapes]
        folded = ur.FOLDED
    tip = flange @ pose_matrix(Pose((0.0, 0.0, robot.tool_length)))
    shapes.append(Shape(len(joints), tuple(flange[:3, 3]), tuple(tip[:3, 3]), robot.tool_radius))
    named = tuple(replace(joint, name=robot.prefix + joint.name) for joint in joints)
    return Arm(pose_matrix(robot.base), named, tip, tuple(shapes), folded)
