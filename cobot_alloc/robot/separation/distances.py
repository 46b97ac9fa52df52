"""Squared distances from many points on the arm to the operator at each of many places."""

from itertools import product

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.safety.geometry import Capsules

BLOCK = 50_000
"""Distances worked out at once: few enough to stay in the cache, and on one thread."""
LATTICE = 0.08
"""Between two nodes, in metres. It understates a separation by a few millimetres."""


class Segments:
    """Many line segments, laid out so that two matrix products give the distances to points."""

    def __init__(self, capsules: Capsules) -> None:
        # Single precision is twice as quick, and good to 0.1 mm about a nearby origin.
        self._origin = capsules.starts.mean(axis=0)
        middles = (capsules.starts + capsules.ends) / 2 - self._origin
        ways = capsules.ends - capsules.starts
        lengths = np.linalg.norm(ways, axis=1)
        ways = ways / np.maximum(lengths, 1e-12)[:, None]
        ones = np.ones(len(ways))
        self._half = (lengths / 2).astype(np.float32)
        self._along = np.vstack([ways.T, -(ways * middles).sum(1), 0 * ones]).astype(np.float32)
        self._square = np.vstack([-2 * middles.T, (middles**2).sum(1), ones]).astype(np.float32)

    def squared_distances(self, groups: Floats) -> Floats:
        """[group, segment]: to the nearest point of each group. `groups` is (groups, points, 3)."""
        points = groups - self._origin
        rows = np.ones((*points.shape[:2], 5), np.float32)
        rows[..., :3], rows[..., 4] = points, (points**2).sum(axis=2)
        least = np.full((len(rows), len(self._half)), np.inf, np.float32)
        count = max(1, BLOCK // len(self._half))
        together = max(1, count // rows.shape[1])
        for group, first in product(range(0, len(rows), together), range(0, rows.shape[1], count)):
            block = rows[group : group + together, first : first + count].reshape(-1, 5)
            along = np.abs(block @ self._along)
            beyond = np.maximum(along - self._half, 0)
            squares = block @ self._square
            squares -= np.square(along, out=along)
            squares += np.square(beyond, out=beyond)
            part = least[group : group + together]
            np.minimum(part, squares.reshape(len(part), -1, part.shape[1]).min(axis=1), out=part)
        return least


class Distances:
    """To the axes of the operator's capsules, of which number k belongs to place k % `places`."""

    def __init__(self, operator: Capsules, places: int) -> None:
        self.radius = float(operator.radii[0])
        self._segments, self.places = Segments(operator), places

    def squared(self, groups: Floats) -> Floats:
        """[group, place]: to the nearest point of each group. `groups` is (groups, points, 3)."""
        squares = self._segments.squared_distances(groups)
        return np.asarray(squares.reshape(len(groups), -1, self.places).min(axis=1))


class LatticeDistances(Distances):
    """Never more than the true ones, and far quicker where the points of many motions share a space.

    They are worked out only at the nodes of a lattice. A squared distance to any body, less the
    point's own square, is concave. So between nodes it is at least what interpolation gives.
    """

    def __init__(self, operator: Capsules, places: int, centre: Floats, reach: float) -> None:
        """No point will be farther from `centre` than `reach`."""
        super().__init__(operator, places)
        side = 2 * int(reach / LATTICE) + 5
        self._corner, self._shape = centre - LATTICE * (side // 2), (side,) * 3
        self._strides = np.array([side * side, side, 1])
        self._row_of_node = np.full(side**3, -1)
        self._table, self._filled = np.empty((1024, places), np.float32), 0

    def squared(self, groups: Floats) -> Floats:
        cells, shares = np.divmod((groups.reshape(-1, 3) - self._corner) / LATTICE, 1.0)
        # Of the six tetrahedra in a cell, the point's own leads along its largest share first.
        order = np.argsort(-shares, axis=1)
        strides = np.column_stack([cells.astype(np.intp) @ self._strides, self._strides[order]])
        falling = np.take_along_axis(shares, order, axis=1)
        weights = -np.diff(falling, prepend=1.0, append=0.0).astype(np.float32)
        rows = self._rows(np.cumsum(strides, axis=1))
        excess = (LATTICE**2 * (shares * (1 - shares)).sum(axis=1)).astype(np.float32)
        count = groups.shape[1]
        least = np.empty((len(groups), self.places), np.float32)
        together = max(1, BLOCK // (2 * count * self.places))
        for first in range(0, len(groups), together):
            own = slice(first * count, (first + together) * count)
            squares = (weights[own, None] @ self._table.take(rows[own], axis=0))[:, 0]
            squares -= excess[own, None]
            least[first : first + together] = squares.reshape(-1, count, self.places).min(axis=1)
        return least

    def _rows(self, nodes: Indices) -> Indices:
        """The table's rows, which are filled when they are first asked for."""
        new = np.unique(nodes[self._row_of_node[nodes] < 0])
        if len(new):
            end = self._filled + len(new)
            if end > len(self._table):
                self._table = np.resize(self._table, (end + end // 2, self.places))
            points = self._corner + LATTICE * np.column_stack(np.unravel_index(new, self._shape))
            self._table[self._filled : end] = super().squared(points[:, None])
            self._row_of_node[new], self._filled = np.arange(self._filled, end), end
        return self._row_of_node[nodes]
