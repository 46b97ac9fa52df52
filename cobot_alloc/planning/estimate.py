"""What a partial schedule still needs: bounds to prune by, and guesses to rank by.

Arrays over "ways" hold the operator's tasks first and then the cobot's.
"""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.prices import Prices, balanced_weight, workload_prices
from cobot_alloc.planning.problem import Problem

TIE_BREAK = 1e-4
"""The weight of time within d_s while the makespan is being shortened."""


@dataclass(frozen=True, eq=False)
class Guide:
    """Prices that need not be valid, since they only rank."""

    prices: Floats
    markup: float
    """Their sum over that of the valid ones."""
    caution: float
    """The ticks of makespan that one tick within d_s counts as."""


class Estimator:
    def __init__(self, problem: Problem, prices: Prices) -> None:
        self.problem, self._given = problem, prices
        size = len(problem)
        self.durations = np.concatenate([problem.operator, problem.cobot[:, 0]])
        self.partners = np.vstack([problem.beside, problem.beside.T])
        """[way, task]: the band in which the other resource can do the task meanwhile."""
        near = problem.near & ~problem.near_alone
        self.near = np.vstack([near, near.T])
        self.near_alone = np.concatenate([np.zeros(size, bool), problem.near_alone])
        self.ever_near_alone = bool(problem.near_alone.any())
        self.unblocks = np.eye(size, dtype=np.int8)
        """[task, other]: 1 for the task's successors, and for itself so that it is taken once."""
        for task, later in enumerate(problem.after):
            if later:
                self.unblocks[task, later] = 1
        self.keys = np.random.default_rng(0).integers(2**64, size=size, dtype=np.uint64)
        self.chained = any(problem.before)
        self.chains = problem.shortest + problem.tails
        middle = balanced_weight(problem)
        weights = [0.0, 0.7 * middle, middle, 0.3 + 0.7 * middle, 1.0]
        self.prices = np.column_stack(
            [prices.firm, *(workload_prices(problem, weight) for weight in weights)]
        )
        """[task, kind]: several valid sets of prices, the highest first."""
        self.firm = prices.firm
        self._way_prices = np.vstack([self.prices, self.prices])
        self._credit = np.column_stack(
            [self._best_partner(prices.firm)]
            + [np.repeat([1 - weight + 1e-9, weight + 1e-9], size) for weight in weights]
        )
        self._tails = np.tile(problem.tails, 2)

    def credit(self, last: Floats, length: Floats) -> Floats:
        """The most of the firm prices that is earned in a tick beside each of these ways."""
        own = self._way_prices[:, 0][last] / length
        return np.asarray(np.minimum(self._credit[:, 0][last], 1 - own))

    def bounds(
        self, unearned: Floats, end: Floats, lag: Floats, last: Floats, length: Floats
    ) -> Floats:
        """[schedule, kind]: no completion ends sooner."""
        credit = np.minimum(self._credit[last], 1 - self._way_prices[last] / length[:, None])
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
    ) -> Guide:
        """A higher price makes the beam take a task sooner.

        `softness` raises it for tasks with few good partners, `haste` for all (so the long ones go
        first) and `urgency` for those at the head of long chains.
        """
        firm, soft = self._given.firm, self._given.soft
        prices = firm + softness * (soft * firm.sum() / soft.sum() - firm)
        extra = haste + noise * rng.standard_normal(len(firm))
        if self.chained:
            extra += urgency * (self.problem.tails - self.problem.tails.mean()) / self.chains.max()
        prices = prices + extra * (firm + 0.1 * self.problem.shortest)
        return Guide(prices, prices.sum() / firm.sum(), caution)

    def _best_partner(self, prices: Floats) -> Floats:
        problem = self.problem
        beside_operator, beside_cobot = np.zeros(len(problem)), np.zeros(len(problem))
        operator_rates = (prices / problem.operator)[:, None]
        for band in range(problem.never):
            pairs = problem.beside == band
            rates = np.broadcast_to(prices / problem.cobot[:, band], pairs.shape)
            beside_operator = np.maximum(beside_operator, rates.max(1, where=pairs, initial=0))
            rates = np.broadcast_to(operator_rates, pairs.shape)
            beside_cobot = np.maximum(beside_cobot, rates.max(0, where=pairs, initial=0))
        return np.concatenate([beside_operator, beside_cobot])
