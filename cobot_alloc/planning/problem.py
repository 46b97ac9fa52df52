"""The scheduling problem as the solvers see it: numbered tasks and whole ticks of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.cell.model import RESOURCES, WAYS
from cobot_alloc.cell.ordering import Ordering

BY_OPERATOR, BY_COBOT, BY_BOTH = range(3)
"""Who does a task, as an index into WAYS."""
LANES = ((BY_OPERATOR,), (BY_COBOT,), (BY_OPERATOR, BY_COBOT))
"""Who is then busy."""


class Placement(NamedTuple):
    """One task of a schedule, which is a list of these in order of start."""

    task: int
    doer: int
    waits: bool
    """It starts when all earlier tasks have ended, and not as soon as its resource is free."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Durations are whole numbers held as floats, so that infinity can say "cannot" (Eq. 4)."""

    operator: Floats
    cobot: Floats
    """[task, band], rising (Eq. 3). The last band is infinite: the pair may not overlap."""
    together: Floats
    band: Indices
    """[operator's task, cobot's task]."""
    near: Mask
    """[operator's task, cobot's task]: whether they are within d_s."""
    near_alone: Mask
    """Whether the cobot's task is within d_s of the waiting operator."""
    before: tuple[tuple[int, ...], ...]
    """Each task's direct predecessors."""
    running: tuple[Placement, ...] = ()
    """The tasks that start at time 0."""
    due: Mapping[int, int] = field(default_factory=dict)
    """For the operator or the cobot, the task that starts before all others that are not running."""
    follower: Mapping[int, int] = field(default_factory=dict)
    """The successor that a task's resource does next."""
    groups: tuple[tuple[int, ...], ...] = ()
    """Each goes to one resource. What one of its tasks cannot be, none can: see `without`."""
    delays: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """[predecessor, task]: the least time from the one's end to the other's start."""
    releases: Mapping[int, float] = field(default_factory=dict)
    """The earliest start of a task whose predecessor is done, but has a wait still running."""

    def __len__(self) -> int:
        return len(self.operator)

    @cached_property
    def durations(self) -> Floats:
        """[doer, task], with nothing slowed. There is no third row if no task can be joint."""
        joint = [self.together] if np.isfinite(self.together).any() else []
        return np.array([self.operator, self.cobot[:, 0], *joint])

    @cached_property
    def after(self) -> tuple[tuple[int, ...], ...]:
        later: list[list[int]] = [[] for _ in self.before]
        for task, earlier in enumerate(self.before):
            for other in earlier:
                later[other].append(task)
        return tuple(map(tuple, later))

    @cached_property
    def delayed(self) -> dict[int, list[tuple[int, float]]]:
        """For each task that can be held up by a wait, its predecessors that have one."""
        delayed: dict[int, list[tuple[int, float]]] = {task: [] for task in self.releases}
        for (earlier, task), delay in self.delays.items():
            delayed.setdefault(task, []).append((earlier, delay))
        return delayed

    def ready_at(self, task: int, ends: Sequence[float] | Floats) -> float:
        """When the waits before one of the `delayed` tasks are over."""
        over = (ends[earlier] + delay for earlier, delay in self.delayed[task])
        return max([self.releases.get(task, 0.0), *over])

    @cached_property
    def order(self) -> list[int]:
        """Every task after its predecessors."""
        return list(TopologicalSorter(dict(enumerate(self.before))).static_order())

    @cached_property
    def comes_after(self) -> Mask:
        """[a, b]: whether a chain of precedences puts a after b."""
        later = np.zeros((len(self), len(self)), bool)
        for task in self.order:
            for earlier in self.before[task]:
                later[task] |= later[earlier]
                later[task, earlier] = True
        return later

    @cached_property
    def beside(self) -> Indices:
        """`band`, with every pair that can never run at once put in the last band."""
        apart = self.comes_after | self.comes_after.T | np.eye(len(self), dtype=bool)
        apart |= np.isinf(self.operator)[:, None] | np.isinf(self.cobot[:, 0])
        for group in self.groups:
            apart[np.ix_(group, group)] = True
        return np.where(apart, np.int8(self.never), self.band)

    @property
    def never(self) -> int:
        return int(self.cobot.shape[1]) - 1

    @cached_property
    def shortest(self) -> Floats:
        return np.asarray(self.durations.min(axis=0))

    @cached_property
    def tails(self) -> Floats:
        """The longest chain of work and waits that must come after each task."""
        tails, shortest, delay = [0.0] * len(self), self.shortest.tolist(), self.delays.get
        for task in reversed(self.order):
            chains = (delay((task, k), 0.0) + shortest[k] + tails[k] for k in self.after[task])
            tails[task] = max(chains, default=0.0)
        return np.array(tails)

    @cached_property
    def open_groups(self) -> list[list[int]]:
        """The groups that have more than one way left."""
        ways = np.isfinite(self.durations).sum(axis=0)
        return [list(group) for group in self.groups if ways[group[0]] > 1]

    @cached_property
    def unit(self) -> Indices:
        """Numbers what is assigned as one: each of the `open_groups`, and then each other task."""
        unit = np.full(len(self), -1)
        for number, group in enumerate(self.open_groups):
            unit[group] = number
        single = unit < 0
        unit[single] = len(self.open_groups) + np.arange(single.sum())
        return unit

    def by_unit(self, values: Floats) -> Floats:
        """From [row, task] to the sums [row, unit]."""
        return np.array([np.bincount(self.unit, row) for row in values])

    def due_after(self, placements: Sequence[Placement]) -> dict[int, int]:
        """For each lane, the latest task that has fallen due. It may be among the `placements`."""
        due = dict(self.due)
        for task, doer, _ in placements if self.follower else ():
            if task in self.follower:
                due |= dict.fromkeys(LANES[doer], self.follower[task])
        return due

    @cached_property
    def ordering(self) -> Ordering:
        """The links alone. The tasks under way count as done, so nothing waits for them."""
        running = {placed.task for placed in self.running}
        totals = self.by_unit(self.durations)
        ways = [
            [WAYS[doer] for doer in np.argsort(total).tolist() if total[doer] < np.inf]
            for total in totals.T
        ]
        return Ordering(
            [set(earlier) - running for earlier in self.before],
            {task: follower for task, follower in self.follower.items() if task not in running},
            self.unit.tolist(),
            [ways[unit] for unit in self.unit.tolist()],
            {RESOURCES[lane]: task for lane, task in self.due_after(self.running).items()},
        )

    @property
    def linked(self) -> bool:
        """Whether it has more than the paper's tasks and their precedences."""
        return bool(self.groups or self.delayed) or len(self.durations) > BY_BOTH

    @property
    def reversible(self) -> bool:
        return not (self.running or self.due or self.releases)

    @cached_property
    def mirrored(self) -> "Problem":
        """The same work with time running backwards, which has the same makespans."""
        return replace(
            self,
            before=self.after,
            follower={follower: task for task, follower in self.follower.items()},
            delays={(task, earlier): delay for (earlier, task), delay in self.delays.items()},
        )

    def heedless(self) -> "Problem":
        """With no reason to prefer a far pair to a near one of the same speed."""
        nowhere = np.zeros_like(self.near)
        return replace(self, near=nowhere, near_alone=nowhere[0])

    def without(self, barred: Mask) -> "Problem":
        """With the ways in `barred`, [doer, task], closed to those tasks and their groups."""
        barred = barred | np.isinf([self.operator, self.cobot[:, 0], self.together])
        for group in self.groups:
            barred[:, group] = barred[:, group].any(axis=1, keepdims=True)
        return replace(
            self,
            operator=np.where(barred[BY_OPERATOR], np.inf, self.operator),
            cobot=np.where(barred[BY_COBOT, :, None], np.inf, self.cobot),
            together=np.where(barred[BY_BOTH], np.inf, self.together),
        )

    def assigned(self, doers: Indices) -> "Problem":
        """With each task left to one doer, unless that is given as -1."""
        return self.without((np.arange(len(WAYS))[:, None] != doers) & (doers >= 0))

    def part(self, tasks: Indices) -> "Problem":
        """Only these tasks and the links among them, renumbered in this order. Nothing runs."""
        new = {task: index for index, task in enumerate(tasks.tolist())}
        pairs = np.ix_(tasks, tasks)
        groups = (tuple(new[task] for task in group if task in new) for group in self.groups)
        return Problem(
            self.operator[tasks],
            self.cobot[tasks],
            self.together[tasks],
            self.band[pairs],
            self.near[pairs],
            self.near_alone[tasks],
            tuple(tuple(new[k] for k in self.before[task] if k in new) for task in new),
            due={lane: new[task] for lane, task in self.due.items() if task in new},
            follower={new[a]: new[b] for a, b in self.follower.items() if a in new and b in new},
            groups=tuple(group for group in groups if len(group) > 1),
            delays={
                (new[a], new[b]): t for (a, b), t in self.delays.items() if {a, b} <= new.keys()
            },
            releases={new[task]: t for task, t in self.releases.items() if task in new},
        )

    def workable(self) -> list[Placement]:
        """Some schedule, however long. Raises DeadlockError if the links allow none."""
        running = {placed.task for placed in self.running}
        sequence = self.ordering.sequence()
        rest = (Placement(k, WAYS.index(way), False) for k, way in sequence if k not in running)
        return [*self.running, *rest]
