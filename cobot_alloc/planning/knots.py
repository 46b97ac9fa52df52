"""Keeping a search out of deadlocks, where one resource must work inside the other's chain."""

from dataclasses import replace

import numpy as np

from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR, Problem


def narrowed(problem: Problem) -> Problem:
    """Without the ways that would leave a chain, and a task inside it, to one resource."""
    pairs = _inside_chains(problem) if problem.follower else []
    while pairs:
        barred = np.zeros((BY_BOTH + 1, len(problem)), bool)
        for pair in pairs:
            barred[BY_BOTH, pair] = True
            for task, other in (pair, pair[::-1]):
                barred[BY_OPERATOR, task] |= np.isinf(problem.cobot[other, 0])
                barred[BY_COBOT, task] |= np.isinf(problem.operator[other])
        if not (barred[: len(problem.durations)] & np.isfinite(problem.durations)).any():
            break
        problem = problem.without(barred)
    return problem


def untied(problem: Problem) -> Problem:
    """With one workable order and assignment fixed for the knot. That can lose the optimum."""
    ordering = problem.ordering
    heads = set(ordering.parts[1])
    knot = [placed for placed in problem.workable() if ordering.head[placed.task] in heads]
    tasks = [placed.task for placed in knot]
    before, doers = list(problem.before), np.full(len(problem), -1)
    doers[tasks] = [placed.doer for placed in knot]
    needed = {earlier for task in tasks for earlier in problem.before[task]} - set(tasks)
    for task in tasks:
        before[task], needed = tuple(sorted({*before[task], *needed})), {task}
    return replace(problem.assigned(doers), before=tuple(before))


def _inside_chains(problem: Problem) -> list[list[int]]:
    """Each a chain's first task, and another that must be done while the chain is under way."""
    ordering, later = problem.ordering, problem.comes_after
    return [
        [head, task]
        for head in ordering.parts[1]
        for task in np.flatnonzero(later[:, head] & later[ordering.chains[head][-1]]).tolist()
        if ordering.head[task] != head
    ]
