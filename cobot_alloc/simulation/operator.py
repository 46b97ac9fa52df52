"""A simulated operator, who reaches in for each task and works at a varying pace."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.operator import Stance, stance
from cobot_alloc.safety.geometry import Capsules

REACH_SPEED = 1.3
STEP_BACK = 0.9
FIDGET = 0.012
PARTS = ("hand", "sleeve", "hand", "sleeve", "torso")
"""What each capsule of `body` is."""
RADII = np.array([0.045, 0.04, 0.045, 0.04, 0.11])


def body(standing: Stance, hand: Floats) -> Capsules:
    """The working arm, the other arm held near the chest, and the shoulders."""
    shoulder = standing.shoulders(hand)
    # An operator who steps back takes their shoulders along.
    shoulder = shoulder + min(0.0, (hand - shoulder) @ standing.forward) * standing.forward
    beside = shoulder + 0.3 * standing.sideways * (1 if hand @ standing.sideways < 0 else -1)
    other = beside + 0.2 * (hand - beside)
    back = -0.12 * standing.forward

    def wrist(end: Floats, root: Floats) -> Floats:
        return np.asarray(end + (root - end) * min(1.0, 0.07 / (np.linalg.norm(root - end) + 1e-9)))

    starts = [hand, wrist(hand, shoulder), other, wrist(other, beside), shoulder + back]
    ends = [wrist(hand, shoulder), shoulder, wrist(other, beside), beside, beside + back]
    return Capsules(np.array(starts), np.array(ends), RADII)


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
        self._cycle = 0
        self._left = self._time = 0.0

    @property
    def finished(self) -> bool:
        return self.task is not None and self._left <= 0

    def hear(self, task: str | None, cycle: int = 1, step_back: bool = False) -> None:
        """The executor's instruction."""
        if task is not None and (task, cycle) != (self.task, self._cycle):
            work = self._cell.task_by_id[task]
            # Seeded by task, so that runs under different plans meet the same operator.
            rng = np.random.default_rng([self._seed, cycle, self._index[task]])
            self._left = (work.operator or 0.0) * (1 + self._variation * rng.uniform(-1, 1))
            self._goal, self._back = self._standing.hands(np.array(work.position)), False
            if not self.present:
                self.present, self.hand = True, self._standing.shoulders(self._goal)
        elif task is None and (step_back or not self._lingers):
            self._back = self._back or step_back
            self._goal = (
                self._standing.shoulders(self._goal)
                - self._back * STEP_BACK * self._standing.forward
            )
        self.task, self._cycle = task, cycle

    def step(self, elapsed: float) -> None:
        self._time += elapsed
        self._left -= elapsed
        fidget = FIDGET * np.array([np.sin(4 * self._time), np.cos(3 * self._time), 0.0])
        way = self._goal + (fidget if self.task else 0) - self.hand
        distance = float(np.linalg.norm(way)) + 1e-9
        self.hand = self.hand + way * min(1.0, REACH_SPEED * elapsed / distance, 12 * elapsed)

    def body(self) -> Capsules:
        return body(self._standing, self.hand) if self.present else Capsules.join([])
