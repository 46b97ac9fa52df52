"""A stretch of a schedule, cut out as a small problem of its own.

Wherever neither resource is in the middle of a task, a schedule falls into blocks. Blocks can change
places freely, within the precedences, so one window can bring together waste from far apart.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.problem import Problem, Step
from cobot_alloc.planning.schedule import Schedule, timed


@dataclass(frozen=True, eq=False)
class Window:
    problem: Problem
    length: float
    """The makespan of the steps that were cut out."""
    tasks: list[int]
    """The whole problem's number for each of the window's tasks."""
    head: list[Step]
    tail: list[Step]

    def filled(self, steps: list[Step]) -> list[Step]:
        """The whole schedule, with `steps` in the window."""
        inner = steps[len(self.problem.running) :]
        return [*self.head, *(s._replace(task=self.tasks[s.task]) for s in inner), *self.tail]


def cut_window(schedule: Schedule, prices: Floats, size: int, rng: np.random.Generator) -> Window:
    """About `size` tasks, more likely those whose time earns less than its length."""
    problem = schedule.problem
    blocks = _blocks(schedule)
    starts = [schedule.start[block[0].task] for block in blocks]
    earned = [sum(prices.item(step.task) for step in block) for block in blocks]
    waste = np.maximum(np.diff([*starts, schedule.makespan]) - earned, 0)
    waste += 0.1 * waste.mean() + 1e-9
    count = min(len(blocks), int(rng.integers(1, 5)))
    targets = rng.choice(len(blocks), count, replace=False, p=waste / waste.sum())
    places = rng.uniform(size=len(blocks))
    places[targets] = places[targets[0]]
    order = _reordered(problem, blocks, places.tolist())
    steps = [step for block in order for step in blocks[block]]
    ends = list(accumulate(len(blocks[block]) for block in order))
    wanted = max(ends[order.index(targets[0])] + int(rng.integers(size // 2 + 1)), size)
    last = next((end for end in ends if end >= wanted), len(steps))
    first = max(last - size, len(problem.running))
    return _window(problem, steps[:first], steps[first:last], steps[last:])


def _blocks(schedule: Schedule) -> list[list[Step]]:
    """The first block takes in whatever the running state has fixed."""
    blocks: list[list[Step]] = []
    promised = schedule.problem.operator_next
    for step in schedule.steps():
        if not blocks or (step.waits and promised is None):
            blocks.append([])
        blocks[-1].append(step)
        promised = None if step.task == promised else promised
    return blocks


def _reordered(problem: Problem, blocks: list[list[Step]], places: list[float]) -> list[int]:
    """The blocks in the order of `places`, as far as the precedences allow."""
    block_of = {step.task: index for index, block in enumerate(blocks) for step in block}
    later = [
        {block_of[task] for step in block for task in problem.after[step.task]} - {index}
        for index, block in enumerate(blocks)
    ]
    blockers = [0] * len(blocks)
    for successors in later:
        for block in successors:
            blockers[block] += 1
    if not problem.reversible:
        places[0] = -1.0
    ready = sorted((places[block], block) for block in range(len(blocks)) if not blockers[block])
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for block in later[order[-1]]:
            blockers[block] -= 1
            if not blockers[block]:
                heapq.heappush(ready, (places[block], block))
    return order


def _window(problem: Problem, head: list[Step], inner: list[Step], tail: list[Step]) -> Window:
    """The task that is under way when the head ends joins the window as a running one."""
    begun = timed(problem, head)
    last = int(np.argmax(begun.end))
    free = max(begun.start[last], *begun.end[:last], *begun.end[last + 1 :], 0.0)
    lag = begun.end[last] - free
    tasks = [step.task for step in inner] + ([last] if lag else [])
    part = problem.part(np.array(tasks))
    if lag:
        index, by_cobot = len(inner), begun.by_cobot[last]
        if by_cobot:
            slower = np.maximum(part.cobot[index] - (begun.end[last] - begun.start[last]), 0)
            part.operator[index], part.cobot[index] = np.inf, lag + slower
        else:
            part.operator[index], part.cobot[index] = lag, np.inf
        promised = None if part.operator_next == index else part.operator_next
        part = replace(part, running=(Step(index, by_cobot, False),), operator_next=promised)
    return Window(part, timed(problem, head + inner).makespan - free, tasks, head, tail)
