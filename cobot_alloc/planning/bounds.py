"""Lower bounds on the makespan, in ticks."""

import math

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.problem import Problem

MOST_CELLS = 2e7


def whole_ticks(bound: float) -> float:
    """A makespan is a whole number, so a bound rounds up, once floating point is allowed for."""
    return float(math.ceil(bound * (1 - 1e-12) - 1e-6))


def longest_chain(problem: Problem) -> float:
    return float((problem.shortest + problem.tails).max())


def balanced_load(problem: Problem) -> tuple[float, Floats]:
    """The heavier workload under the best assignment of whole tasks, with nothing slowed.

    Also gives the cobot's tasks in that assignment, as a mask.
    """
    operator, cobot = problem.operator, problem.cobot[:, 0]
    times = operator[np.isfinite(operator)]
    most = problem.shortest.sum()
    unit = max(int(np.gcd.reduce(times.astype(np.int64), initial=0)), 1)
    # Counting the operator's time in coarser units, rounded down, only lowers the result.
    unit *= math.ceil(most / unit / min(MOST_CELLS / len(problem), 2e4))
    units = [int(min(time, most + unit) // unit) for time in operator.tolist()]
    # The cobot's least load, for each load that the operator may have.
    cobot_load = np.zeros(int(most // unit) + 1)
    by_cobot = np.ones((len(problem), len(cobot_load)), bool)
    for task, count in enumerate(units):
        given, kept = cobot_load + cobot[task], cobot_load[: len(cobot_load) - count]
        by_cobot[task, count:] = given[count:] < kept
        np.minimum(given[count:], kept, out=given[count:])
        cobot_load = given
    heavier = np.maximum(cobot_load, unit * np.arange(len(cobot_load)))
    load, chosen = int(heavier.argmin()), np.zeros(len(problem), bool)
    for task in reversed(range(len(problem))):
        chosen[task] = by_cobot[task, load]
        load -= 0 if chosen[task] else units[task]
    return float(heavier.min()), chosen
