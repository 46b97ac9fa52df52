"""A timed schedule, its measures, and the way between it and a list of steps."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cobot_alloc.planning.problem import Problem, Step


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each list has an entry for each of the problem's tasks. Times are ticks."""

    problem: Problem
    by_cobot: list[bool]
    start: list[float]
    end: list[float]

    @cached_property
    def makespan(self) -> float:
        """Eq. 1, read as the latest end."""
        return max(self.end, default=0.0)

    @cached_property
    def order(self) -> list[int]:
        """By start, and the tasks under way first."""
        running = {step.task for step in self.problem.running}
        return sorted(range(len(self.start)), key=lambda k: (self.start[k], k not in running))

    def overlaps(self) -> Iterator[tuple[int, int, float]]:
        """The operator's task, the cobot's, and how long they run together."""
        last = -1
        for task in self.order:
            if last >= 0 and self.end[last] > self.start[task]:
                shared = min(self.end[last], self.end[task]) - self.start[task]
                yield (last, task, shared) if self.by_cobot[task] else (task, last, shared)
            if last < 0 or self.end[task] > self.end[last]:
                last = task

    @cached_property
    def time_near(self) -> float:
        """How long the cobot works within d_s of the operator."""
        near, always = self.problem.near, self.problem.near_alone
        return sum(t for i, j, t in self.overlaps() if near[i, j] and not always[j]) + sum(
            self.end[j] - self.start[j] for j in np.flatnonzero(always) if self.by_cobot[j]
        )

    @property
    def cost(self) -> tuple[float, float]:
        return self.makespan, self.time_near

    def steps(self) -> list[Step]:
        steps, frontier = [], 0.0
        for task in self.order:
            steps.append(Step(task, self.by_cobot[task], self.start[task] >= frontier))
            frontier = max(frontier, self.end[task])
        return steps

    def mirrored(self, problem: Problem) -> "Schedule":
        """Played backwards, which suits `problem`: the mirror of this one's."""
        start, end = ([self.makespan - t for t in times] for times in (self.end, self.start))
        return Schedule(problem, self.by_cobot, start, end)


def timed(problem: Problem, steps: Iterable[Step]) -> Schedule:
    """Start each step as early as the rules allow. Predecessors must come first in `steps`.

    Only the task that ends last can still be overlapped. If that is the cobot's, nothing has been
    put after it yet, so it can be slowed as a whole when a near task turns up (Eq. 3).
    """
    size = len(problem)
    by_cobot, start, end = [False] * size, [0.0] * size, [0.0] * size
    operator, cobot, beside = problem.operator.item, problem.cobot.item, problem.beside.item
    last, free, frontier = -1, 0.0, 0.0
    for task, cobots, waits in steps:
        together = math.inf
        if not waits and free < frontier and cobots != by_cobot[last]:
            i, j = (last, task) if cobots else (task, last)
            together = cobot(j, beside(i, j))
        duration = cobot(task, 0) if cobots else operator(task)
        if together == math.inf:
            free = frontier
        elif cobots:
            duration = together
        else:
            frontier = end[last] = max(frontier, start[last] + together)
        by_cobot[task], start[task], end[task] = cobots, free, free + duration
        if end[task] > frontier:
            last, free, frontier = task, frontier, end[task]
        else:
            free = end[task]
    return Schedule(problem, by_cobot, start, end)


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
        start[task], end[task] = ready, ready + duration[task]
    result = Schedule(problem, schedule.by_cobot, start, end)
    # Where a near pair has come apart, the cobot's task can speed up in turn.
    parted = sum(1 for _ in result.overlaps()) < sum(1 for _ in schedule.overlaps())
    return compacted(result, problem) if parted else result


def _needed(schedule: Schedule, problem: Problem) -> list[float]:
    """Eq. 3: each task's duration beside its present neighbours."""
    duration = [
        problem.cobot.item(task, 0) if cobots else problem.operator.item(task)
        for task, cobots in enumerate(schedule.by_cobot)
    ]
    for i, j, _ in schedule.overlaps():
        duration[j] = max(duration[j], problem.cobot.item(j, problem.band.item(i, j)))
    return duration
