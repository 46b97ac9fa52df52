"""A price for each task, such that no moment of any schedule earns more than its own length.

A task earns its price evenly while it runs, so the prices of any set of tasks sum to a lower bound
on its makespan. The highest such prices are the dual of the preemptive linear programme, in which
time is shared out among tasks that run alone and pairs that run together.

The tasks of a group all go to one doer. So they have a price for each doer, and the group counts
at the least of its sums.
"""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.interior import Entries, InteriorPoint, Matrix
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR, Problem

MOST_ROWS = 1500
"""Above this, the programme's dense matrices cost too much time and memory."""
MOST_PAIRS = 80_000
"""With more, the programme takes a sample of them, and its prices are lowered to suit the rest."""
SOFT_GAP = 0.03
FINAL_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class ValidPrices:
    of_task: Floats
    """In the way that is cheapest for its group."""
    of_way: Floats
    """[doer, task]. A task of no group has one price, whoever does it."""
    surcharges: Floats
    """[doer, task]: how much more than its least the whole group costs with this doer."""

    @staticmethod
    def of(problem: Problem, operator: Floats, cobot: Floats) -> "ValidPrices":
        """From the most that each task may earn when the operator, or the cobot, does it."""
        most = np.array([operator, cobot, problem.together][: len(problem.durations)])
        most[np.isinf(problem.durations)] = np.inf
        of_task = most.min(axis=0)
        of_way, surcharges = np.tile(of_task, (len(most), 1)), np.zeros(most.shape)
        if problem.open_groups:
            totals = problem.by_unit(most)[:, problem.unit]
            of_task = most[totals.argmin(axis=0), np.arange(len(problem))]
            chosen = np.isfinite(most) & (problem.unit < len(problem.open_groups))
            of_way = np.where(chosen, most, of_task)
            surcharges = np.where(chosen, totals - totals.min(axis=0), 0.0)
        return ValidPrices(of_task, of_way, surcharges)

    @property
    def bound(self) -> float:
        return float(self.of_task.sum())


@dataclass(frozen=True, eq=False)
class Prices:
    firm: ValidPrices
    """The highest found."""
    soft: Floats
    """A little lower, and least so for the tasks that have few good partners."""


def workload_prices(problem: Problem, weight: float) -> ValidPrices:
    """From the two workloads alone: the operator earns at most `weight`, the cobot the rest."""
    weight = min(max(weight, 1e-9), 1 - 1e-9)
    return ValidPrices.of(problem, weight * problem.operator, (1 - weight) * problem.cobot[:, 0])


def balanced_weight(problem: Problem) -> float:
    """The weight at which the workload prices are highest, leaving joint work aside."""
    operator, cobot = problem.by_unit(problem.durations[:BY_BOTH])
    either = np.isfinite(operator + cobot)
    turning = cobot[either] / (operator + cobot)[either]
    order = np.argsort(turning)
    cobot_only = np.isinf(operator) & np.isfinite(cobot)
    slope = operator[np.isfinite(operator)].sum() - cobot[cobot_only].sum()
    slopes = slope - np.cumsum([0.0, *(operator + cobot)[either][order]])
    return float([0.0, *turning[order], 1.0][int((slopes > 0).sum())])


def task_prices(problem: Problem, budget: Budget, gap: float = FINAL_GAP) -> Prices:
    """Stops within `gap` of the best prices, as a share of their sum, or when time runs out."""
    plain = workload_prices(problem, balanced_weight(problem))
    rows = len(problem) + sum(len(group) + 1 for group in problem.open_groups)
    cost = 2e-4 + 1e-7 * min(len(problem) ** 2, MOST_PAIRS) + 3e-11 * rows**3
    if rows > MOST_ROWS or budget.left < 6 * cost or _only_workloads_matter(problem):
        return Prices(plain, _crowded_first(problem, plain.of_task))
    programme = _TimeSharing(problem)
    soft = None
    for _ in range(60):
        left = programme.solver.gap()
        if soft is None and left < SOFT_GAP:
            soft = ValidPrices.of(problem, *programme.prices()).of_task
        if left < (max(gap, 1e-4) if programme.sampled else gap):
            break
        if not budget.left or not programme.solver.step():
            break
        budget.charge(cost)
    valid = _made_valid(problem, *programme.prices())
    firm = valid if valid.bound > plain.bound else plain
    if soft is None:
        last = ValidPrices.of(problem, *programme.prices())
        close = last.bound > 0.9 * plain.bound
        soft = last.of_task if close else _crowded_first(problem, firm.of_task)
    return Prices(firm, soft)


def _only_workloads_matter(problem: Problem) -> bool:
    one_speed = (problem.cobot[:, 0] == problem.cobot[:, -2]).all()
    unlinked = not any(problem.before) and not problem.groups and np.isinf(problem.together).all()
    return bool(one_speed and unlinked and problem.band.max() < problem.never)


def _crowded_first(problem: Problem, prices: Floats) -> Floats:
    """Soft prices without the programme: lower for the tasks that have many far partners."""
    return np.asarray(prices * (1 - 0.1 * (problem.band == 0).mean(axis=0)))


def _made_valid(problem: Problem, operator: Floats, cobot: Floats) -> ValidPrices:
    """Each price lowered by the most that the task earns too much, alone or in any pair."""
    alone = operator / problem.operator, cobot / problem.cobot[:, 0]
    earned = (cobot[:, None] / problem.cobot)[np.arange(len(problem)), problem.beside]
    earned += alone[BY_OPERATOR][:, None]
    operator = operator / np.maximum(earned.max(axis=1, initial=1), alone[BY_OPERATOR])
    cobot = cobot / np.maximum(earned.max(axis=0, initial=1), alone[BY_COBOT])
    return ValidPrices.of(problem, operator * (1 - 1e-14), cobot * (1 - 1e-14))


def _pairs(problem: Problem) -> tuple[Indices, Indices]:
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


class _TimeSharing:
    """The preemptive programme. A column is a way to spend time, and a row is work to be done.

    Work is measured in a task's shortest time, so that the dual's values are rates near a half.
    A task of a group has a row for each of the two resources that can do it. These need no work
    until a free column hands them some of that which the group's own row needs.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._work = problem, problem.shortest
        self._rows = np.tile(np.arange(len(problem)), (2, 1))
        """[operator or cobot, task]."""
        grouped = problem.unit < len(problem.open_groups)
        twice = grouped & np.isfinite(problem.durations[:BY_BOTH]).all(axis=0)
        self._rows[BY_COBOT, twice] = len(problem) + np.arange(twice.sum())
        self._group_rows = len(problem) + twice.sum() + np.arange(len(problem.open_groups))
        self._group_work = np.array([self._work[group].sum() for group in problem.open_groups])
        need = np.concatenate([self._work * ~grouped, np.zeros(twice.sum()), self._group_work])
        rates = np.full(len(need), 0.25)
        rates[self._group_rows] = 0.1
        i, j = _pairs(problem)
        self.sampled = len(i) < (problem.beside < problem.never).sum()
        self.solver = InteriorPoint(self._matrix(len(need), i, j), need / self._work.mean(), rates)

    def prices(self) -> tuple[Floats, Floats]:
        """When the operator does each task, and when the cobot does."""
        operator, cobot = np.maximum(self.solver.y, 0)[self._rows] * self._work
        return operator, cobot

    def _matrix(self, size: int, i: Indices, j: Indices) -> Matrix:
        problem, work, alone = self._problem, self._work, self._alone()
        first = Entries(
            np.append(self._rows[BY_OPERATOR, i], alone.rows),
            np.append(work[i] / problem.operator[i], alone.values),
        )
        second = Entries(
            np.append(self._rows[BY_COBOT, j], alone.rows),
            np.append(work[j] / problem.cobot[j, problem.beside[i, j]], 0 * alone.values),
        )
        return Matrix(size, first, second, self._handing_out())

    def _alone(self) -> Entries:
        """A task runs with nothing beside it, or a group is done jointly."""
        problem = self._problem
        groups = len(problem.open_groups)
        single = np.flatnonzero(problem.unit >= groups)
        rows, rates = [single], [np.ones(len(single))]
        if groups:
            for doer in (BY_OPERATOR, BY_COBOT):
                able = (problem.unit < groups) & np.isfinite(problem.durations[doer])
                rows.append(self._rows[doer, able])
                rates.append(self._work[able] / problem.durations[doer, able])
            joint = np.bincount(problem.unit, problem.together)[:groups]
            rows.append(self._group_rows[joint < np.inf])
            rates.append((self._group_work / joint)[joint < np.inf])
        return Entries(np.concatenate(rows), np.concatenate(rates))

    def _handing_out(self) -> list[Entries]:
        """A group goes to the operator, or to the cobot."""
        groups = zip(self._problem.open_groups, self._group_rows, self._group_work, strict=True)
        return [
            Entries(
                np.append(self._rows[doer, group], row), np.append(-self._work[group] / work, 1)
            )
            for group, row, work in groups
            for doer in (BY_OPERATOR, BY_COBOT)
            if self._problem.durations[doer, group[0]] < np.inf
        ]
