"""What the search changes: the order of the tasks, who does each, and who waits for whom."""

from typing import NamedTuple

from cobot_alloc.planning.dispatch.constraints import NONE
from cobot_alloc.planning.events.job import Job
from cobot_alloc.planning.problem import BY_COBOT, BY_OPERATOR


class Order(NamedTuple):
    tasks: list[int]
    """Those still to start. Of two that may not overlap, the earlier in this list goes first."""
    ways: list[int]
    waits: int
    """The tasks that wait until the other resource has ended all that comes before them."""


class Lanes(NamedTuple):
    """An order as the executor follows it."""

    operator: list[int]
    cobot: list[int]
    ways: list[int]
    gates: list[int]
    """For each task, those that must be done before it starts."""
    rank: list[int]


class Deadlock(Exception):
    """No order near this one keeps the links."""


def lanes_of(job: Job, order: Order) -> Lanes:
    ways, waits, clashes = order.ways, order.waits, job.clashes
    operator, cobot, gates, rank = [], [], job.needs.copy(), [0] * len(ways)
    of_operator = of_cobot = 0
    for task, way, _ in job.running:
        of_operator |= (way != BY_COBOT) << task
        of_cobot |= (way != BY_OPERATOR) << task
    for place, task in enumerate(order.tasks):
        way, bit, rank[task] = ways[task], 1 << task, place
        others = of_cobot if way == BY_OPERATOR else of_operator
        gates[task] |= others if waits & bit else others & clashes[task][way]
        if way != BY_COBOT:
            operator.append(task)
            of_operator |= bit
        if way != BY_OPERATOR:
            cobot.append(task)
            of_cobot |= bit
    return Lanes(operator, cobot, ways, gates, rank)


def repaired(job: Job, tasks: list[int], ways: list[int]) -> list[int]:
    """The same order, with each task's predecessors and all that is owed drawn in front of it.

    Raises Deadlock where a task would have to come before itself.
    """
    if not job.linked:
        return tasks
    result: list[int] = []
    owed = list(job.owed)
    placed = sum(1 << task for task, _, _ in job.running)
    for first in tasks:
        stack = [] if placed >> first & 1 else [first]
        while stack:
            task = stack[-1]
            way, missing = ways[task], job.needs[task] & ~placed
            if missing:
                sooner = (missing & -missing).bit_length() - 1
            elif way != BY_COBOT and owed[0] not in (NONE, task):
                sooner = owed[0]
            elif way != BY_OPERATOR and owed[1] not in (NONE, task):
                sooner = owed[1]
            else:
                result.append(stack.pop())
                placed |= 1 << task
                if way != BY_COBOT:
                    owed[0] = job.follower[task]
                if way != BY_OPERATOR:
                    owed[1] = job.follower[task]
                continue
            if sooner in stack:
                raise Deadlock
            stack.append(sooner)
    return result
