"""What a partial schedule still needs: bounds to prune by, and guesses to rank by.

Arrays over "ways" hold the operator's tasks first, then the cobot's, and then any joint ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.planning.beam_links import Hashes, random_hashes
from cobot_alloc.planning.prices import Prices, balanced_weight, workload_prices
from cobot_alloc.planning.problem import BY_COBOT, BY_OPERATOR, Problem

TIE_BREAK = 1e-4
"""The weight of time within d_s while the makespan is being shortened."""


@dataclass(frozen=True, eq=False)
class Guide:
    """Prices that need not be valid, since they only rank."""

    prices: Floats
    """Of each way."""
    least: Floats
    """Of each task, in its group's cheapest way."""
    markup: float
    """Their sum over that of the valid ones."""
    caution: float
    """The ticks of makespan that one tick within d_s counts as."""
    guarded: bool = False
    """Begin no chain of followers before all that it needs has begun. That can miss the optimum."""


class Estimator:
    def __init__(self, problem: Problem, prices: Prices) -> None:
        self.problem, self._given = problem, prices
        size, doers = len(problem), len(problem.durations)
        self.durations = problem.durations.ravel()
        # Nothing is ever put beside a joint task, so any row will do for one.
        rows = [problem.beside, problem.beside.T, problem.beside][:doers]
        self.partners = np.ascontiguousarray(np.vstack(rows))
        """[way, task]: the band in which the other resource can do the task meanwhile."""
        near = problem.near & ~problem.near_alone
        self.near = np.vstack([near, near.T, near][:doers])
        self.near_alone = (problem.near_alone & (np.arange(doers) == BY_COBOT)[:, None]).ravel()
        self.ever_near_alone = bool(problem.near_alone.any())
        self.unblocks = np.eye(size, dtype=np.int8)
        """[task, other]: 1 for the task's successors, and for itself so that it is taken once."""
        for task, later in enumerate(problem.after):
            if later:
                self.unblocks[task, later] = 1
        self.keys = _way_hashes(problem)
        self.chained = any(problem.before)
        self.chains = problem.shortest + problem.tails
        middle = balanced_weight(problem)
        weights = [0.0, 0.7 * middle, middle, 0.3 + 0.7 * middle, 1.0]
        kinds = [prices.firm, *(workload_prices(problem, weight) for weight in weights)]
        self.prices = np.column_stack([kind.of_way.ravel() for kind in kinds])
        """[way, kind]: several valid sets of prices, the highest first."""
        self.least = np.column_stack([kind.of_task for kind in kinds])
        self.surcharges = np.column_stack([kind.surcharges.ravel() for kind in kinds])
        self.firm = prices.firm.of_way.ravel()
        self._credit = np.column_stack(
            [self._best_partner(prices.firm.of_way)]
            + [np.repeat([1 - w + 1e-9, w + 1e-9, 0.0][:doers], size) for w in weights]
        )
        self._tails = np.tile(problem.tails, doers)

    @cached_property
    def guarded(self) -> Indices:
        """`unblocks`, where the first task of a chain also waits for what its followers need."""
        if not self.problem.follower:
            return self.unblocks
        ordering, guarded = self.problem.ordering, self.unblocks.copy()
        knot = set(ordering.parts[1])
        for follower in ordering.follower.values():
            head = ordering.head[follower]
            for earlier in ordering.before[follower]:
                if ordering.head[earlier] != head and not {head, ordering.head[earlier]} <= knot:
                    guarded[earlier, head] = 1
        return self.unblocks if (guarded == self.unblocks).all() else guarded

    def credit(self, last: Indices, length: Floats) -> Floats:
        """The most of the firm prices that is earned in a tick beside each of these ways."""
        return np.asarray(np.minimum(self._credit[:, 0][last], 1 - self.firm[last] / length))

    def bounds(
        self, unearned: Floats, end: Floats, lag: Floats, last: Indices, length: Floats
    ) -> Floats:
        """[schedule, kind]: no completion ends sooner."""
        own = self.prices.take(last, 0) / length[:, None]
        credit = np.minimum(self._credit.take(last, 0), 1 - own)
        bounds = unearned - lag[:, None] * credit
        np.maximum(bounds[:, -1], self._tails[last], out=bounds[:, -1])
        return np.asarray(bounds + end[:, None])

    def guide(
        self,
        rng: np.random.Generator,
        softness: float,
        haste: float,
        urgency: float,
        noise: float,
        caution: float,
        guarded: bool = False,
    ) -> Guide:
        """A higher price makes the beam take a task sooner.

        `softness` raises it for tasks with few good partners, `haste` for all (so the long ones go
        first) and `urgency` for those at the head of long chains.
        """
        firm, soft = self._given.firm.of_task, self._given.soft
        prices = firm + softness * (soft * firm.sum() / soft.sum() - firm)
        extra = haste + noise * rng.standard_normal(len(firm))
        if self.chained:
            extra += urgency * (self.problem.tails - self.problem.tails.mean()) / self.chains.max()
        prices = prices + extra * (firm + 0.1 * self.problem.shortest)
        of_way = prices + (self._given.firm.of_way - firm)
        return Guide(of_way.ravel(), prices, prices.sum() / firm.sum(), caution, guarded)

    def _best_partner(self, prices: Floats) -> Floats:
        """For each way, the most that the other resource can earn in a tick meanwhile."""
        problem, best = self.problem, np.zeros(prices.shape)
        operator_rates = (prices[BY_OPERATOR] / problem.operator)[:, None]
        for band in range(problem.never):
            pairs = problem.beside == band
            cobot_rates = prices[BY_COBOT] / problem.cobot[:, band]
            for doer, rates, axis in ((BY_OPERATOR, cobot_rates, 1), (BY_COBOT, operator_rates, 0)):
                most = np.broadcast_to(rates, pairs.shape).max(axis, where=pairs, initial=0)
                best[doer] = np.maximum(best[doer], most)
        return best.ravel()


def _way_hashes(problem: Problem) -> Hashes:
    """Joined by exclusive or, they tell sets of tasks apart, and who does an unfinished group."""
    doers = len(problem.durations)
    hashes = np.tile(random_hashes(len(problem)), (doers, 1))
    if problem.open_groups:
        marks = random_hashes(hashes.size, seed=3).reshape(hashes.shape)
        for first, *others in problem.open_groups:
            marks[:, first] = np.bitwise_xor.reduce(marks[:, others], axis=1)
        hashes ^= marks * (problem.unit < len(problem.open_groups))
    return hashes.ravel()
