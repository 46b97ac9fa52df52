"""The separation of every pair of an operator's task and a cobot's, as the monitor will see it."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.operator import stance
from cobot_alloc.safety.geometry import HAND_RADIUS, Capsules, gaps, ray_spans

ARM_SAMPLES = 4
POSTURES_PER_LEG = 5
PIXEL_ERROR = 0.03
"""What the monitor's coarse pixels and a working hand's own movement add to the hand's size."""


def task_separations(cell: Cell, motions: Motions | None) -> Floats:
    """Entry [i, j]: the least separation while the operator does task i and the cobot task j.

    Without a robot it is the distance between the two positions. With one it is measured from the
    operator's arm to all that the cobot sweeps from home and back; infinite where it has no motion.
    """
    positions = np.array([task.position for task in cell.tasks]).reshape(-1, 3)
    if motions is None:
        squares = sum(np.subtract.outer(axis, axis) ** 2 for axis in positions.T)
        return np.asarray(np.sqrt(squares))
    operator = operator_as_seen(cell, positions)
    result = np.full((len(positions), len(positions)), np.inf)
    for j, task in enumerate(cell.tasks):
        if task.id in motions.by_task:
            legs = motions.by_task[task.id].legs
            postures = np.vstack([leg.postures(POSTURES_PER_LEG) for leg in legs])
            swept = motions.arm.capsules(np.unique(postures.round(9), axis=0))
            nearest = gaps(swept, operator).distance.min(axis=0)
            result[:, j] = nearest.reshape(-1, len(positions)).min(axis=0)
    return result


def operator_as_seen(cell: Cell, positions: Floats) -> Capsules:
    """Capsules that cover the reaching arm, with the margins that the monitor takes off.

    Capsule k belongs to position k % len(positions). A camera without depth smears each point of
    the arm along its ray.
    """
    standing = stance(cell)
    hands = standing.hands(positions)
    shoulders = standing.shoulders(hands)
    spans = [(hands, shoulders)]
    points = np.linspace(hands, shoulders, ARM_SAMPLES).reshape(-1, 3)
    for camera in cell.cameras:
        if camera.depth is None:
            origin = np.array(camera.pose.xyz)
            spans.append(ray_spans(origin, points - origin, cell.operator.hand_heights))
    starts, ends = (np.vstack(side) for side in zip(*spans, strict=True))
    radius = HAND_RADIUS + PIXEL_ERROR + cell.safety.margin + cell.monitor.hysteresis
    return Capsules(starts, ends, np.full(len(starts), radius))
