"""Where a task wants the tool, and how turned."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose, Task, Vector
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.motion_planning.inverse_kinematics import TOOL_DOWN, spun
from cobot_alloc.safety.geometry import pose_matrix


@dataclass(frozen=True, eq=False)
class Target:
    key: str
    """The task's key that gives it."""
    point: Floats
    turn: Floats | None
    """The tool's rotation. None: down, at any yaw."""


def targets_of(task: Task) -> list[Target]:
    """One for each of the task's places."""
    # A part's sides lie along the tool's axes, so it is known where they are only at a set yaw.
    at_position = task.orientation or ((0.0, 0.0, 0.0) if task.part else None)
    last = _target("position", task.position, at_position)
    if task.pick is None:
        return [last]
    return [_target("pick", task.pick, task.pick_orientation or at_position), last]


def spun_for(arm: Arm, q: Floats, tasks: Iterable[Task]) -> Floats:
    """`q` with the tool spun to the mean of the yaws that the tasks set.

    Postures that are found from it have their last joint in one turn, so it never unwinds between two.
    """
    targets = [target for task in tasks if not task.motion for target in targets_of(task)]
    ways = [target.turn[:, 0] for target in targets if target.turn is not None]
    return np.asarray(spun(arm, q[None], np.mean(ways, axis=0)[None])[0]) if ways else q


def _target(key: str, point: Vector, rpy: Vector | None) -> Target:
    turn = None if rpy is None else pose_matrix(Pose(rpy=rpy))[:3, :3] @ TOOL_DOWN
    return Target(key, np.array(point, float), turn)
