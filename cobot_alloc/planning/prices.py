"""A price for each task, such that no moment of any schedule earns more than its own length.

A task earns its price evenly while it runs, so the prices of any set of tasks sum to a lower bound
on its makespan. The highest such prices are the dual of the preemptive linear programme, in which
time is shared out among tasks that run alone and pairs that run together.
"""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.linear import Factored
from cobot_alloc.planning.problem import Problem

MOST_TASKS = 1500
"""Above this, the programme's dense matrices cost too much time and memory."""
MOST_PAIRS = 80_000
"""With more, the programme takes a sample of them, and its prices are lowered to suit the rest."""
SOFT_GAP = 0.03
FINAL_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class Prices:
    firm: Floats
    """The highest found."""
    soft: Floats
    """A little lower, and least so for the tasks that have few good partners."""


def workload_prices(problem: Problem, weight: float) -> Floats:
    """From the two workloads alone: the operator earns at most `weight`, the cobot the rest."""
    weight = min(max(weight, 1e-9), 1 - 1e-9)
    return np.asarray(np.minimum(weight * problem.operator, (1 - weight) * problem.cobot[:, 0]))


def balanced_weight(problem: Problem) -> float:
    """The weight at which the workload prices are highest."""
    operator, cobot = problem.operator, problem.cobot[:, 0]
    either = np.isfinite(operator + cobot)
    turning = cobot[either] / (operator + cobot)[either]
    order = np.argsort(turning)
    slope = operator[np.isfinite(operator)].sum() - cobot[np.isinf(operator)].sum()
    slopes = slope - np.cumsum([0.0, *(operator + cobot)[either][order]])
    return float([0.0, *turning[order], 1.0][int((slopes > 0).sum())])


def task_prices(problem: Problem, budget: Budget, gap: float = FINAL_GAP) -> Prices:
    """Stops within `gap` of the best prices, as a share of their sum, or when time runs out."""
    plain = workload_prices(problem, balanced_weight(problem))
    size = len(problem)
    cost = 2e-4 + 1e-7 * min(size**2, MOST_PAIRS) + 3e-11 * size**3
    if size > MOST_TASKS or budget.left < 6 * cost or _only_workloads_matter(problem):
        return Prices(plain, _crowded_first(problem, plain))
    programme = _Programme(problem)
    soft = None
    for _ in range(60):
        left = programme.gap()
        if soft is None and left < SOFT_GAP:
            soft = programme.prices()
        if left < (max(gap, 1e-4) if programme.sampled else gap):
            break
        if not budget.left or not programme.step():
            break
        budget.charge(cost)
    last = programme.prices()
    valid = _made_valid(problem, last)
    firm = valid if valid.sum() > plain.sum() else plain
    if soft is None:
        soft = last if last.sum() > 0.9 * plain.sum() else _crowded_first(problem, firm)
    return Prices(firm, soft)


def _only_workloads_matter(problem: Problem) -> bool:
    one_speed = (problem.cobot[:, 0] == problem.cobot[:, -2]).all()
    return bool(one_speed and not any(problem.before) and problem.band.max() < problem.never)


def _crowded_first(problem: Problem, prices: Floats) -> Floats:
    """Soft prices without the programme: lower for the tasks that have many far partners."""
    return np.asarray(prices * (1 - 0.1 * (problem.band == 0).mean(axis=0)))


def _made_valid(problem: Problem, prices: Floats) -> Floats:
    """Each price lowered by the most that any pair with that task earns too much."""
    earned = (prices[:, None] / problem.cobot)[np.arange(len(problem)), problem.beside]
    earned += (prices / problem.operator)[:, None]
    excess = [earned.max(axis=0), earned.max(axis=1), prices / problem.shortest, 0 * prices + 1]
    return np.asarray(prices / np.max(excess, axis=0) * (1 - 1e-14))


def _pairs(problem: Problem) -> tuple[Floats, Floats]:
    """Those that can run together. A sample favours the faster bands, where time is best spent."""
    i, j = np.nonzero(problem.beside < problem.never)
    if len(i) > MOST_PAIRS:
        band = problem.beside[i, j]
        counts = np.bincount(band)
        quota = (counts > 0) * 0.5 ** np.arange(len(counts))
        chance = MOST_PAIRS * quota / quota.sum() / np.maximum(counts, 1)
        kept = np.random.default_rng(0).random(len(i)) < chance[band]
        i, j = i[kept], j[kept]
    return i, j


class _Programme:
    """Mehrotra's interior-point method, on the shares of each task's shortest time.

    Each column is a way to spend time, and touches at most two tasks. Every iterate gives valid
    prices, so it can stop at any point; and they lie in the middle of the optimal ones, which guides
    a search far better than the corner that the simplex method gives.
    """

    def __init__(self, problem: Problem) -> None:
        size, self._unit = len(problem), problem.shortest
        i, j = _pairs(problem)
        self.sampled = len(i) < (problem.beside < problem.never).sum()
        alone, unit = np.arange(size), self._unit
        self._first, self._second = np.concatenate([i, alone]), np.concatenate([j, alone])
        self._a = np.concatenate([unit[i] / problem.operator[i], np.ones(size)])
        self._b = np.concatenate([unit[j] / problem.cobot[j, problem.beside[i, j]], np.zeros(size)])
        self._need = unit / unit.mean()
        self._rates = np.full(size, 0.25)
        self._time = np.full(len(self._a), size / len(self._a))
        self._slack = 1 - self._earned(self._rates)

    def prices(self) -> Floats:
        return np.asarray(np.maximum(self._rates, 0) * self._unit)

    def gap(self) -> float:
        unmet = np.abs(self._need - self._done(self._time)).sum()
        return float(((self._time * self._slack).sum() + unmet) / self._need.sum())

    def step(self) -> bool:
        time, slack, size = self._time, self._slack, len(self._need)
        weight = time / slack
        cross = self._first * size + self._second
        normal = np.bincount(cross, weight * self._a * self._b, size * size).reshape(size, size)
        normal = normal + normal.T
        diagonal = self._by_task(weight * self._a**2, weight * self._b**2)
        np.fill_diagonal(normal, diagonal * (1 + 1e-13))

        def direction(target: Floats) -> tuple[Floats, Floats, Floats]:
            rates = factored.solve(self._need - self._done(target))
            earned = self._earned(rates)
            return rates, target - time + weight * earned, -earned

        try:
            factored = Factored(normal)
            _, more, looser = direction(np.zeros(len(time)))
        except np.linalg.LinAlgError:
            return False
        now = (time * slack).sum()
        then = np.sum((time + _reach(time, more) * more) * (slack + _reach(slack, looser) * looser))
        centre = max((then / now) ** 2, 0.02) * now / len(time)
        rates, more, looser = direction((centre - more * looser) / slack)
        if not np.isfinite(rates).all():
            return False
        self._time = time + 0.98 * _reach(time, more) * more
        along = 0.98 * _reach(slack, looser)
        self._rates, self._slack = self._rates + along * rates, slack + along * looser
        return True

    def _earned(self, rates: Floats) -> Floats:
        return np.asarray(self._a * rates[self._first] + self._b * rates[self._second])

    def _done(self, time: Floats) -> Floats:
        return self._by_task(self._a * time, self._b * time)

    def _by_task(self, first: Floats, second: Floats) -> Floats:
        size = len(self._need)
        return np.bincount(self._first, first, size) + np.bincount(self._second, second, size)


def _reach(values: Floats, change: Floats) -> float:
    """How much of `change`, up to all of it, leaves every value positive."""
    return 1 / max(1.0, float(-(change / values).min()))
