"""A stretch of a schedule, cut out as a small problem of its own.

Wherever neither resource is in the middle of a task or of a chain of followers, a schedule falls
into blocks. Blocks can change places freely, within the precedences, so one window can bring
together waste from far apart.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, Placement, Problem
from cobot_alloc.planning.schedule import Schedule, timed

SHUFFLES = 4
"""Tries at an order of the blocks in which no wait delays the schedule."""

Block = list[Placement]


@dataclass(frozen=True, eq=False)
class Window:
    problem: Problem
    length: float
    """The makespan of the tasks that were cut out."""
    tasks: list[int]
    """The whole problem's number for each of the window's tasks."""
    head: list[Placement]
    tail: list[Placement]

    def filled(self, placements: list[Placement]) -> list[Placement]:
        """The whole schedule, with `placements` in the window."""
        inner = placements[len(self.problem.running) :]
        return [*self.head, *(p._replace(task=self.tasks[p.task]) for p in inner), *self.tail]


def cut_window(schedule: Schedule, prices: Floats, size: int, rng: np.random.Generator) -> Window:
    """About `size` tasks, more likely those whose time earns less than its length."""
    problem = schedule.problem
    blocks = _blocks(schedule)
    starts = [schedule.start[block[0].task] for block in blocks]
    earned = [sum(prices.item(placed.task) for placed in block) for block in blocks]
    waste = np.maximum(np.diff([*starts, schedule.makespan]) - earned, 0)
    waste += 0.1 * waste.mean() + 1e-9
    count = min(len(blocks), int(rng.integers(1, 5)))
    targets = rng.choice(len(blocks), count, replace=False, p=waste / waste.sum()).tolist()
    order = _gathered(schedule, blocks, targets, rng)
    placements = [placed for block in order for placed in blocks[block]]
    ends = list(accumulate(len(blocks[block]) for block in order))
    wanted = max(ends[order.index(targets[0])] + int(rng.integers(size // 2 + 1)), size)
    last = next((end for end in ends if end >= wanted), len(placements))
    first = max(last - size, len(problem.running))
    return _window(problem, placements[:first], placements[first:last], placements[last:])


def _blocks(schedule: Schedule) -> list[Block]:
    """The first block takes in whatever the running state has fixed."""
    blocks: list[Block] = []
    follower, due = schedule.problem.follower, set(schedule.problem.due.values())
    for placed in schedule.placements():
        if not blocks or (placed.waits and not due):
            blocks.append([])
        blocks[-1].append(placed)
        due.discard(placed.task)
        if placed.task in follower:
            due.add(follower[placed.task])
    return blocks


def _gathered(
    schedule: Schedule, blocks: list[Block], targets: list[int], rng: np.random.Generator
) -> list[int]:
    """The blocks in a random order, with the `targets` side by side where that can be."""
    problem = schedule.problem
    for _ in range(SHUFFLES):
        places = rng.uniform(size=len(blocks))
        places[targets] = places[targets[0]]
        order = _reordered(problem, blocks, places.tolist())
        placements = (placed for block in order for placed in blocks[block])
        if not problem.delayed or timed(problem, placements).makespan <= schedule.makespan:
            return order
    return list(range(len(blocks)))


def _reordered(problem: Problem, blocks: list[Block], places: list[float]) -> list[int]:
    """The blocks in the order of `places`, as far as the precedences allow."""
    block_of = {placed.task: index for index, block in enumerate(blocks) for placed in block}
    later = [
        {block_of[task] for placed in block for task in problem.after[placed.task]} - {index}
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


def _window(problem: Problem, head: Block, inner: Block, tail: Block) -> Window:
    """The task that is under way when the head ends joins the window as a running one."""
    begun = timed(problem, head)
    last = int(np.argmax(begun.end))
    free = max(begun.start[last], *begun.end[:last], *begun.end[last + 1 :], 0.0)
    free = begun.makespan if begun.doer[last] == BY_BOTH else free
    lag = begun.end[last] - free
    tasks = [placed.task for placed in inner] + ([last] if lag else [])
    part = problem.part(np.array(tasks))
    if problem.groups:
        part = _with_groups_kept(part, problem, inner)
    number = {placed.task: index for index, placed in enumerate(inner)}
    due = {lane: number[task] for lane, task in problem.due_after(head).items() if task in number}
    ends = np.array(begun.end)
    # The waits after the window's own tasks are among its delays.
    ends[tasks] = -np.inf
    held = {number[k]: problem.ready_at(k, ends) - free for k in problem.delayed if k in number}
    part = replace(part, due=due, releases={k: time for k, time in held.items() if time > 0})
    if lag:
        part = _with_running(part, begun, last, lag)
    return Window(part, timed(problem, head + inner).makespan - free, tasks, head, tail)


def _with_groups_kept(part: Problem, whole: Problem, inner: Block) -> Problem:
    """A group that reaches beyond the window stays with its doer."""
    inside = {placed.task for placed in inner}
    kept = {task for group in whole.groups if not inside.issuperset(group) for task in group}
    doers = [doer if task in kept else -1 for task, doer, _ in inner]
    return part.assigned(np.array(doers + [-1] * (len(part) - len(inner))))


def _with_running(part: Problem, begun: Schedule, task: int, left: float) -> Problem:
    """The part's last task is `task` of `begun`, which has `left` ticks to go."""
    index, doer = len(part) - 1, begun.doer[task]
    part = part.assigned(np.append(np.full(index, -1), doer))
    if doer == BY_COBOT:
        slower = np.maximum(part.cobot[index] - (begun.end[task] - begun.start[task]), 0)
        part.cobot[index] = left + slower
    else:
        part.operator[index] = left
    return replace(part, running=(Placement(index, doer, False),))
