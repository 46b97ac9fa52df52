"""Mehrotra's interior-point method, for a linear programme whose columns are nearly all pairs.

The programme is: least `cost @ x`, with `A @ x == need` and `x >= 0`. Its dual is: most
`need @ y`, with `A.T @ y + slack == cost` and `slack >= 0`. Every iterate satisfies the dual, so
the method can stop at any point; and it ends in the middle of the optimal `y`, which guides a
search far better than the corner that the simplex method gives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.planning.linear import Factored

STEP_SHARE = 0.98
"""How much of the way to the boundary a step goes."""


class Entries(NamedTuple):
    rows: Indices
    values: Floats


class Matrix:
    """Columns that cost 1 and have a `first` and a `second` entry, and then `wide` free ones."""

    def __init__(self, size: int, first: Entries, second: Entries, wide: Sequence[Entries]) -> None:
        self.size, self._first, self._second = size, first, second
        self._pairs, self._wide = len(first.rows), len(wide)
        self.cost = np.repeat([1.0, 0.0], [self._pairs, self._wide])
        if wide:
            lengths = np.array([len(column.rows) for column in wide])
            self._entries = Entries(*map(np.concatenate, zip(*wide, strict=True)))
            self._column = self._pairs + np.repeat(np.arange(self._wide), lengths)
            self._cells = np.concatenate([np.add.outer(r * size, r).ravel() for r, _ in wide])
            self._products = np.concatenate([np.outer(v, v).ravel() for _, v in wide])
            self._cell_column = self._pairs + np.repeat(np.arange(self._wide), lengths**2)

    def times(self, x: Floats) -> Floats:
        """A @ x."""
        of_pairs = x[: self._pairs]
        product = self._by_row(self._first.values * of_pairs, self._second.values * of_pairs)
        if self._wide:
            rows, values = self._entries
            product += np.bincount(rows, values * x[self._column], self.size)
        return product

    def transposed_times(self, y: Floats) -> Floats:
        """A.T @ y."""
        first, second = self._first, self._second
        product = first.values * y[first.rows] + second.values * y[second.rows]
        if not self._wide:
            return np.asarray(product)
        rows, values = self._entries
        return np.append(product, np.bincount(self._column - self._pairs, values * y[rows]))

    def normal(self, weights: Floats) -> Floats:
        """A @ diag(weights) @ A.T."""
        size, first, second = self.size, self._first, self._second
        of_pairs = weights[: self._pairs]
        cells = first.rows * size + second.rows
        half = np.bincount(cells, of_pairs * first.values * second.values, size * size)
        normal = np.asarray(half.reshape(size, size) + half.reshape(size, size).T, float)
        np.fill_diagonal(
            normal, self._by_row(of_pairs * first.values**2, of_pairs * second.values**2)
        )
        if self._wide:
            products = self._products * weights[self._cell_column]
            normal += np.bincount(self._cells, products, size * size).reshape(size, size)
        normal.flat[:: size + 1] *= 1 + 1e-13
        return normal

    def _by_row(self, first: Floats, second: Floats) -> Floats:
        sums = np.bincount(self._first.rows, first, self.size)
        return np.asarray(sums + np.bincount(self._second.rows, second, self.size), float)


class Direction(NamedTuple):
    x: Floats
    y: Floats
    slack: Floats


class InteriorPoint:
    def __init__(self, matrix: Matrix, need: Floats, y: Floats) -> None:
        """`y` must leave every column some slack."""
        self._matrix, self._need, self.y = matrix, need, y
        self._slack = matrix.cost - matrix.transposed_times(y)
        self._x = np.where(matrix.cost > 0, matrix.size / len(matrix.cost), 1.0)

    def gap(self) -> float:
        """About how far the dual's objective is from its best, as a share."""
        unmet = np.abs(self._need - self._matrix.times(self._x)).sum()
        return float(((self._x * self._slack).sum() + unmet) / self._need.sum())

    def step(self) -> bool:
        """A predictor and a corrector. False if rounding has left nothing to gain."""
        try:
            factored = Factored(self._matrix.normal(self._x / self._slack))
            predicted = self._direction(factored, np.zeros(len(self._x)))
        except np.linalg.LinAlgError:
            return False
        target = self._centre(predicted) - predicted.x * predicted.slack
        corrected = self._direction(factored, target)
        if not np.isfinite(corrected.y).all():
            return False
        self._x = self._x + STEP_SHARE * _reach(self._x, corrected.x) * corrected.x
        along = STEP_SHARE * _reach(self._slack, corrected.slack)
        self.y, self._slack = self.y + along * corrected.y, self._slack + along * corrected.slack
        return True

    def _direction(self, factored: Factored, target: Floats) -> Direction:
        """Newton's, toward `x * slack == target`."""
        wanted = target / self._slack
        y = factored.solve(self._need - self._matrix.times(wanted))
        used = self._matrix.transposed_times(y)
        return Direction(wanted - self._x + self._x / self._slack * used, y, -used)

    def _centre(self, predicted: Direction) -> float:
        """The `x * slack` to aim for: the lower, the more the predictor gains."""
        x = self._x + _reach(self._x, predicted.x) * predicted.x
        slack = self._slack + _reach(self._slack, predicted.slack) * predicted.slack
        present_gap, predicted_gap = (self._x * self._slack).sum(), (x * slack).sum()
        return float(max((predicted_gap / present_gap) ** 2, 0.02) * present_gap / len(x))


def _reach(values: Floats, change: Floats) -> float:
    """How much of `change`, up to all of it, leaves every value positive."""
    return 1 / max(1.0, float(-(change / values).min()))
