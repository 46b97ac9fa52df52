"""A simulated operator, who reaches in for each task and works at a varying pace."""

from collections.abc import Mapping, Sequence

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import BOTH, OPERATOR, Cell, Resource
from cobot_alloc.robot.separation.body import PARTS, PICK_SHARE, RADII, REACH_SPEED, body
from cobot_alloc.robot.separation.operator import stance
from cobot_alloc.safety.geometry import Capsules

__all__ = ["FIDGET", "PARTS", "RADII", "REACH_SPEED", "SimOperator", "body"]

STEP_BACK = 0.9
FIDGET = 0.012
ARRIVED = 2e-3

Measured = Mapping[tuple[str, str], Sequence[float] | Floats]
"""The times that a task has really taken, by its id and who did it."""


class SimOperator:
    def __init__(
        self, cell: Cell, seed: int = 0, variation: float = 0.15, lingers: bool = False
    ) -> None:
        """Each task takes its stated time times 1 ± `variation`. One who `lingers` keeps their
        hands on the bench between tasks, until asked to step back."""
        self._cell, self._seed, self._variation, self._lingers = cell, seed, variation, lingers
        self._standing = stance(cell)
        self._index = {task.id: index for index, task in enumerate(cell.tasks)}
        self.hand = self._goal = self._standing.station
        self.present = self._back = False
        self.task: str | None = None
        self.measured: Measured = {}
        """A task that is here takes one of these times, in place of its stated one."""
        self.fidget = FIDGET
        self._cycle = 0
        self._left = self._time = 0.0
        self._fetches_until = -np.inf
        """While more than this is left of the task, the hand is at its `pick`."""

    @property
    def finished(self) -> bool:
        return self.task is not None and self._left <= 1e-9

    @property
    def next_change(self) -> float:
        """Seconds until they finish or move on of their own accord."""
        if self.task is None or self.finished:
            return np.inf
        return self._left - max(self._fetches_until, 0.0)

    @property
    def at_rest(self) -> bool:
        return not self.present or float(np.abs(self._goal - self.hand).max()) < ARRIVED

    def time_for(self, task: str, way: Resource = OPERATOR, cycle: int = 1) -> float:
        # Seeded by task, so that runs under different plans meet the same operator.
        draw = np.random.default_rng([self._seed, cycle, self._index[task]]).uniform(-1, 1)
        measured = self.measured.get((task, way), ())
        if len(measured):
            return float(measured[int((draw + 1) / 2 * len(measured))])
        return (self._cell.task_by_id[task].time(way) or 0.0) * (1 + self._variation * draw)

    def hear(
        self, task: str | None, cycle: int = 1, step_back: bool = False, together: bool = False
    ) -> None:
        """The executor's instruction. In a joint task, the arm has fetched the part."""
        if task is not None and (task, cycle) != (self.task, self._cycle):
            places = self._cell.task_by_id[task].places[-1 if together else 0 :]
            self._left = self.time_for(task, BOTH if together else OPERATOR, cycle)
            self._fetches_until = (1 - PICK_SHARE) * self._left if places[1:] else -np.inf
            self._goal, self._back = self._standing.hands(np.array(places[0])), False
            if not self.present:
                self.present, self.hand = True, self._resting_place()
        elif task is None and (step_back or not self._lingers):
            self._back = self._back or step_back
            self._goal = self._resting_place() - self._back * STEP_BACK * self._standing.forward
        self.task, self._cycle = task, cycle

    def step(self, elapsed: float) -> None:
        self._time += elapsed
        self._left -= elapsed
        fidget = self.fidget * np.array([np.sin(4 * self._time), np.cos(3 * self._time), 0.0])
        way = self._goal + (fidget if self.task else 0) - self.hand
        distance = float(np.linalg.norm(way)) + 1e-9
        self.hand = self.hand + way * min(1.0, REACH_SPEED * elapsed / distance, 12 * elapsed)
        if self.task is not None and self._left <= self._fetches_until + 1e-9:
            self._fetches_until = -np.inf
            self._goal = self._standing.hands(np.array(self._cell.task_by_id[self.task].position))

    def body(self) -> Capsules:
        return body(self._standing, self.hand) if self.present else Capsules.join([])

    def _resting_place(self) -> Floats:
        if self._cell.operator.station is None:
            return self._standing.shoulders(self._goal)
        return self._standing.station
