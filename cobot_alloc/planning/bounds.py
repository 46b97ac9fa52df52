"""Lower bounds on the makespan, in ticks."""

import math

import numpy as np

from cobot_alloc.arrays import Indices
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR, Problem

MOST_CELLS = 2e7


def whole_ticks(bound: float) -> float:
    """A makespan is a whole number, so a bound rounds up, once floating point is allowed for."""
    return float(math.ceil(bound * (1 - 1e-12) - 1e-6))


def longest_chain(problem: Problem) -> float:
    chains = problem.shortest + problem.tails
    return float(max([chains.max(), *(t + chains[task] for task, t in problem.releases.items())]))


def balanced_load(problem: Problem) -> tuple[float, Indices]:
    """The heavier workload under the best assignment of whole groups, with nothing slowed.

    Also gives each task's doer in that assignment.
    """
    totals = problem.by_unit(problem.durations)
    most = totals.min(axis=0).sum()
    with_operator = np.delete(totals, BY_COBOT, axis=0)
    times = with_operator[np.isfinite(with_operator)]
    grain = max(int(np.gcd.reduce(times.astype(np.int64), initial=0)), 1)
    # Counting the operator's time in coarser grains, rounded down, only lowers the result.
    grain *= math.ceil(most / grain / min(MOST_CELLS / len(problem), 2e4))
    # The cobot's least load, for each load that the operator may have.
    cobot_load = np.zeros(int(most // grain) + 1)
    grains = (np.minimum(totals, most + grain) // grain).astype(int)
    grains[BY_COBOT] = 0
    best = np.full((totals.shape[1], len(cobot_load)), BY_COBOT, np.int8)
    for unit, total in enumerate(totals.T.tolist()):
        least = cobot_load + total[BY_COBOT]
        for doer in (BY_OPERATOR, BY_BOTH)[: len(totals) - 1]:
            count = grains.item(doer, unit)
            load = cobot_load[: len(cobot_load) - count] + (total[doer] if doer == BY_BOTH else 0)
            np.putmask(best[unit, count:], load <= least[count:], doer)
            np.minimum(least[count:], load, out=least[count:])
        cobot_load = least
    heavier = np.maximum(cobot_load, grain * np.arange(len(cobot_load)))
    left, doers = int(heavier.argmin()), np.zeros(len(best), int)
    for unit in reversed(range(len(best))):
        doers[unit] = best[unit, left]
        left -= grains.item(doers[unit], unit)
    return float(heavier.min()), doers[problem.unit]
