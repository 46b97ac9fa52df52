"""How fast a whole motion goes under the continuous law, beside each of the operator's tasks.

That law slows the arm only where it is near, so a motion's nearest moment says little of its time:
planning with it would keep the cobot idle for fear of a few slow tenths of a second.
"""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separations import Segments, operator_as_seen

FRAME_AGE = 0.05
POINTS_PER_LINK = 5
SHARES = (0.15, 0.5, 0.85)
"""The moments of a moving leg that stand for it."""


def paced_separations(cell: Cell, motions: Motions, least: Floats) -> Floats:
    """For each pair, the steady separation at which the motion would take as long as it really does.

    `least` is from `task_separations`. A pair at which the arm would have to stop keeps that.
    """
    law, arm = motions.law, motions.arm
    table = np.linspace(0, law.d_s + 1, 400)
    speeds = np.array([law.override(distance, age=FRAME_AGE) for distance in table.tolist()])
    rising = (speeds > 0) & (np.diff(speeds, prepend=0) > 0)
    operator = operator_as_seen(cell, np.array([task.position for task in cell.tasks]))
    segments, paced = Segments(operator), least.copy()
    for column, task in zip(paced.T, cell.tasks, strict=True):
        if task.id not in motions.by_task:
            continue
        motion = motions.by_task[task.id]
        weights: dict[tuple[float, ...], float] = {}
        for leg in motion.legs:
            for share in SHARES:
                q = tuple((leg.start + share * (leg.end - leg.start)).round(6))
                weights[q] = weights.get(q, 0.0) + leg.duration / len(SHARES) / motion.duration
        ends = arm.points(np.array(list(weights))).reshape(-1, 2, 3)
        squares = segments.squared_distances(
            np.linspace(ends[:, 0], ends[:, 1], POINTS_PER_LINK, axis=1)
        )
        squares = squares.reshape(len(weights), len(arm.radii), -1, len(column)).min(axis=2)
        distance = (np.sqrt(np.maximum(squares, 0)) - arm.radii[:, None]).min(axis=1)
        distance = np.maximum(distance - operator.radii[0], column)
        stretch = np.array(list(weights.values())) @ (
            1 / np.interp(distance, table[rising], speeds[rising])
        )
        steady = np.interp(1 / stretch, speeds[rising], table[rising])
        np.maximum(column, steady, out=column, where=column >= table[rising][0])
    return paced
