"""The part that the arm carries, which the separation is measured from as well."""

import math
from functools import reduce

from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.loading import with_part

PATIENCE = 1.0
"""Seconds for which the executor's word holds."""


class Loads:
    """Without a fresh word from the executor, the arm counts as carrying every part at once."""

    def __init__(self, cell: Cell, arm: Arm) -> None:
        sized = {task.part: task for task in cell.tasks if task.part}
        loaded = {None: arm} | {part: with_part(arm, task) for part, task in sized.items()}
        self._by_task = {"": arm} | {task.id: loaded[task.part] for task in cell.tasks}
        self._any = reduce(with_part, sized.values(), arm)
        self._task, self._heard = "", -math.inf

    def hear(self, task: str, now: float) -> None:
        self._task, self._heard = task, now

    def arm(self, now: float) -> Arm:
        if not 0 <= now - self._heard <= PATIENCE:
            return self._any
        return self._by_task.get(self._task, self._any)
