"""Solving a symmetric positive definite system on one core.

LAPACK spreads a large matrix over threads that spin while they wait for each other. On a machine
whose other core is running the monitor, that makes it many times slower. Small tiles stay on one.
"""

import math

import numpy as np

from cobot_alloc.arrays import Floats

TILE = 60


class Factored:
    """Block Gaussian elimination. Raises LinAlgError where the matrix is singular."""

    def __init__(self, matrix: Floats) -> None:
        self._size = size = len(matrix)
        count = math.ceil(size / TILE)
        side = math.ceil(size / count)
        padded = np.eye(count * side)
        padded[:size, :size] = matrix
        self._tiles = tiles = padded.reshape(count, side, count, side).swapaxes(1, 2).copy()
        for k in range(count - 1):
            row = tiles[k, k + 1 :].copy()
            tiles[k, k + 1 :] = np.linalg.solve(tiles[k, k][None], row)
            for i in range(k + 1, count):
                tiles[i, i:] -= row[i - k - 1].T @ tiles[k, i:]

    def solve(self, values: Floats) -> Floats:
        tiles = self._tiles
        count, _, side, _ = tiles.shape
        x = np.append(values, np.zeros(count * side - self._size)).reshape(count, side, 1)
        for k in range(count - 1):
            x[k + 1 :] -= tiles[k, k + 1 :].swapaxes(1, 2) @ x[k]
        for k in reversed(range(count)):
            x[k] = np.linalg.solve(tiles[k, k], x[k]) - (tiles[k, k + 1 :] @ x[k + 1 :]).sum(axis=0)
        return np.asarray(x.ravel()[: self._size])
