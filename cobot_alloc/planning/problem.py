"""The scheduling problem as the solvers see it: numbered tasks and whole ticks of time."""

from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats


class Step(NamedTuple):
    """One task of a schedule, which is a list of these in order of start."""

    task: int
    by_cobot: bool
    waits: bool
    """It starts when all earlier steps have ended, and not as soon as its resource is free."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Durations are whole numbers held as floats, so that infinity can say "cannot" (Eq. 4)."""

    operator: Floats
    cobot: Floats
    """[task, band], rising (Eq. 3). The last band is infinite: the pair may not overlap."""
    band: Floats
    """[operator's task, cobot's task]."""
    near: Floats
    """[operator's task, cobot's task]: whether they are within d_s."""
    near_alone: Floats
    """Whether the cobot's task is within d_s of the waiting operator."""
    before: tuple[tuple[int, ...], ...]
    """Each task's direct predecessors."""
    running: tuple[Step, ...] = ()
    """The tasks that start at time 0."""
    operator_next: int | None = None
    """Starts before every other task of the operator's that is not running."""

    def __len__(self) -> int:
        return len(self.operator)

    @cached_property
    def after(self) -> tuple[tuple[int, ...], ...]:
        later: list[list[int]] = [[] for _ in self.before]
        for task, earlier in enumerate(self.before):
            for other in earlier:
                later[other].append(task)
        return tuple(map(tuple, later))

    @cached_property
    def order(self) -> list[int]:
        """Every task after its predecessors."""
        return list(TopologicalSorter(dict(enumerate(self.before))).static_order())

    @cached_property
    def follows(self) -> Floats:
        """[a, b]: whether a chain of precedences puts a after b."""
        follows = np.zeros((len(self), len(self)), bool)
        for task in self.order:
            for earlier in self.before[task]:
                follows[task] |= follows[earlier]
                follows[task, earlier] = True
        return follows

    @cached_property
    def beside(self) -> Floats:
        """`band`, with every pair that can never run at once put in the last band."""
        apart = self.follows | self.follows.T | np.eye(len(self), dtype=bool)
        apart |= np.isinf(self.operator)[:, None] | np.isinf(self.cobot[:, 0])
        return np.where(apart, np.int8(self.never), self.band)

    @property
    def never(self) -> int:
        return int(self.cobot.shape[1]) - 1

    @cached_property
    def shortest(self) -> Floats:
        return np.asarray(np.minimum(self.operator, self.cobot[:, 0]))

    @cached_property
    def tails(self) -> Floats:
        """The longest chain of work that must follow each task."""
        tails, shortest = [0.0] * len(self), self.shortest.tolist()
        for task in reversed(self.order):
            tails[task] = max((tails[k] + shortest[k] for k in self.after[task]), default=0.0)
        return np.array(tails)

    @property
    def reversible(self) -> bool:
        return not self.running and self.operator_next is None

    @cached_property
    def mirrored(self) -> "Problem":
        """The same work with time running backwards, which has the same makespans."""
        return replace(self, before=self.after)

    def heedless(self) -> "Problem":
        """With no reason to prefer a far pair to a near one of the same speed."""
        nowhere = np.zeros_like(self.near)
        return replace(self, near=nowhere, near_alone=nowhere[0])

    def assigned(self, by_cobot: Floats) -> "Problem":
        """With each task left to one resource."""
        cobot = np.where(by_cobot[:, None], self.cobot, np.inf)
        return replace(self, operator=np.where(by_cobot, np.inf, self.operator), cobot=cobot)

    def part(self, tasks: Floats) -> "Problem":
        """Only these tasks, renumbered in this order, with nothing running."""
        number = {task: index for index, task in enumerate(tasks.tolist())}
        pairs = np.ix_(tasks, tasks)
        return Problem(
            self.operator[tasks],
            self.cobot[tasks],
            self.band[pairs],
            self.near[pairs],
            self.near_alone[tasks],
            tuple(tuple(number[k] for k in self.before[task] if k in number) for task in number),
            operator_next=None if self.operator_next is None else number.get(self.operator_next),
        )
