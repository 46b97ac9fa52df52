"""Where the operator's arm is for a task."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell

STAND_OFF = 0.45
SHOULDER_HEIGHT = 0.35
HAND_HEIGHT = 0.05


@dataclass(frozen=True, eq=False)
class Stance:
    """The operator faces the robot, and steps sideways along a line to stand before each task."""

    station: Floats
    forward: Floats

    @property
    def sideways(self) -> Floats:
        return np.array([self.forward[1], -self.forward[0], 0.0])

    def hands(self, positions: Floats) -> Floats:
        """The working hand's centre for tasks at `positions`, (..., 3)."""
        return np.asarray(positions + np.array([0.0, 0.0, HAND_HEIGHT]))

    def shoulders(self, hands: Floats) -> Floats:
        """Where the arm that ends at each of `hands` begins."""
        along = ((hands - self.station) @ self.sideways)[..., None]
        return np.asarray(self.station + along * self.sideways)


def stance(cell: Cell) -> Stance:
    fetched = [t.pick for t in cell.tasks if t.pick is not None and t.operator is not None]
    positions = np.array([task.position for task in cell.tasks] + fetched or [(0.0, 0.0, 0.0)])
    middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
    robot = np.array(cell.robot.base.xyz) if cell.robot else middle + np.array([0, 1, 0])
    given = cell.operator.station
    toward = robot - (middle if given is None else given)
    # Benches are laid out along the cell's axes, and the robot stands beyond one side.
    beyond = np.abs(toward) - (np.ptp(positions, axis=0) / 2 if given is None else 0)
    axis = int(beyond[1] >= beyond[0])
    forward = np.eye(3)[axis] * (1.0 if toward[axis] >= 0 else -1.0)
    if given is not None:
        return Stance(np.array(given), forward)
    station = middle + forward * (((positions - middle) @ forward).min() - STAND_OFF)
    return Stance(np.array([station[0], station[1], SHOULDER_HEIGHT]), forward)
