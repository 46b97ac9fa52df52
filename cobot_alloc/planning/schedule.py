"""A timed schedule, its measures, and the way between it and a list of placements."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, Placement, Problem


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each list has an entry for each of the problem's tasks. Times are ticks."""

    problem: Problem
    doer: list[int]
    start: list[float]
    end: list[float]

    @cached_property
    def makespan(self) -> float:
        """Eq. 1, read as the latest end."""
        return max(self.end, default=0.0)

    @cached_property
    def order(self) -> list[int]:
        """By start, and the tasks under way first."""
        running = {placed.task for placed in self.problem.running}
        return sorted(range(len(self.start)), key=lambda k: (self.start[k], k not in running))

    def overlaps(self) -> Iterator[tuple[int, int, float]]:
        """The operator's task, the cobot's, and how long they run together."""
        last = -1
        for task in self.order:
            if last >= 0 and self.end[last] > self.start[task]:
                shared = min(self.end[last], self.end[task]) - self.start[task]
                yield (last, task, shared) if self.doer[task] == BY_COBOT else (task, last, shared)
            if last < 0 or self.end[task] > self.end[last]:
                last = task

    @cached_property
    def time_near(self) -> float:
        """How long the cobot works within d_s of the operator."""
        near, always = self.problem.near, self.problem.near_alone
        return sum(t for i, j, t in self.overlaps() if near[i, j] and not always[j]) + sum(
            self.end[j] - self.start[j] for j in np.flatnonzero(always) if self.doer[j] == BY_COBOT
        )

    @property
    def cost(self) -> tuple[float, float]:
        return self.makespan, self.time_near

    def placements(self) -> list[Placement]:
        placements, frontier = [], 0.0
        for task in self.order:
            placements.append(Placement(task, self.doer[task], self.start[task] >= frontier))
            frontier = max(frontier, self.end[task])
        return placements

    def mirrored(self, problem: Problem) -> "Schedule":
        """Played backwards, which suits `problem`: the mirror of this one's."""
        start, end = ([self.makespan - t for t in times] for times in (self.end, self.start))
        return Schedule(problem, self.doer, start, end)


def timed(problem: Problem, placements: Iterable[Placement]) -> Schedule:
    """Start each task as early as the rules allow. Predecessors and followers must be in order.

    Only the task that ends last can still be overlapped. If that is the cobot's, nothing has been
    put after it yet, so it can be slowed as a whole when a near task turns up (Eq. 3).
    """
    size = len(problem)
    doers, start, end = [0] * size, [0.0] * size, [0.0] * size
    unslowed, cobot, beside = problem.durations.item, problem.cobot.item, problem.beside.item
    delayed = problem.delayed
    last, free, frontier = -1, 0.0, 0.0
    for task, doer, waits in placements:
        if task in delayed:
            free = max(free, problem.ready_at(task, end))
        slowed = math.inf
        if not waits and free < frontier and doer not in (doers[last], BY_BOTH):
            i, j = (last, task) if doer == BY_COBOT else (task, last)
            slowed = cobot(j, beside(i, j))
        duration = unslowed(doer, task)
        if slowed == math.inf:
            free = frontier = max(free, frontier)
        elif doer == BY_COBOT:
            duration = slowed
        else:
            frontier = end[last] = max(frontier, start[last] + slowed)
        doers[task], start[task], end[task] = doer, free, free + duration
        if end[task] > frontier:
            last, free, frontier = task, end[task] if doer == BY_BOTH else frontier, end[task]
        else:
            free = end[task]
    return Schedule(problem, doers, start, end)


def trimmed(schedule: Schedule) -> Schedule:
    """With no task slowed that need not be."""
    durations = _needed(schedule, schedule.problem)
    return replace(schedule, end=[s + d for s, d in zip(schedule.start, durations, strict=True)])


def compacted(schedule: Schedule, problem: Problem) -> Schedule:
    """The same order under `problem`, whose durations are no longer, with no needless delay.

    Tasks that were apart stay apart, so no task meets a nearer neighbour or ends later.
    """
    duration = _needed(schedule, problem)
    start, end = [0.0] * len(problem), [0.0] * len(problem)
    ending = sorted(range(len(problem)), key=schedule.end.__getitem__, reverse=True)
    ready = 0.0
    for task in schedule.order:
        while schedule.end[ending[-1]] <= schedule.start[task]:
            ready = max(ready, end[ending.pop()])
        start[task] = max(ready, problem.ready_at(task, end)) if task in problem.delayed else ready
        end[task] = start[task] + duration[task]
    result = Schedule(problem, schedule.doer, start, end)
    # Where a near pair has come apart, the cobot's task can speed up in turn.
    parted = sum(1 for _ in result.overlaps()) < sum(1 for _ in schedule.overlaps())
    return compacted(result, problem) if parted else result


def _needed(schedule: Schedule, problem: Problem) -> list[float]:
    """Eq. 3: each task's duration beside its present neighbours."""
    duration = [problem.durations.item(doer, task) for task, doer in enumerate(schedule.doer)]
    for i, j, _ in schedule.overlaps():
        duration[j] = max(duration[j], problem.cobot.item(j, problem.band.item(i, j)))
    return duration
