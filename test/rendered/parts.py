"""Boxes, round parts and filled trays, which lie on the bench or go with whoever holds them."""

import numpy as np

from rendered.optics import turn
from rendered.stage import BOX, CYLINDER, Solid


def _colour(rng):
    if rng.random() < 0.15:
        return np.array([0.45, 0.6, 0.78])  # Cardboard, which is close to skin.
    return np.full(3, rng.uniform(0.05, 0.9)) if rng.random() < 0.5 else rng.uniform(0.05, 0.9, 3)


class Part:
    def __init__(self, rng, position, length, yaw=None):
        """`length` is its longest side, which lies along its y."""
        self.length, self.position = length, np.array([*position[:2], 0.0])
        self.rotation = turn(rng.uniform(0, np.pi) if yaw is None else yaw)
        self._grip = None
        x, y, z = length / 2 * rng.uniform(0.4, 0.8), length / 2, rng.uniform(0.012, 0.035)
        colour, kind = _colour(rng), rng.random()
        if length > 0.18 and kind < 0.7:
            pieces = [(BOX, (x, y, z / 6), (0, 0, z / 6), colour)]
            for side in (-1, 1):
                pieces.append((BOX, (0.005, y, z), (side * x, 0, z), 0.85 * colour))
                pieces.append((BOX, (x, 0.005, z), (0, side * y, z), 0.85 * colour))
            for _ in range(rng.integers(4)):
                place = (*rng.uniform(-0.6, 0.6, 2) * (x, y), 0.02)
                pieces.append((CYLINDER, (0.022, 0.015, 0), place, _colour(rng)))
        elif length < 0.18 and kind < 0.4:
            pieces = [(CYLINDER, (y, z, 0), (0, 0, z), colour)]
        else:
            pieces = [(BOX, (x, y, z), (0, 0, z), colour)]
        self._pieces = [(s, np.array(size), np.array(at), c) for s, size, at, c in pieces]

    def grip(self, origin, rotation):
        self._grip = (self.position - origin) @ rotation, rotation.T @ self.rotation

    def follow(self, origin, rotation):
        self.position, self.rotation = origin + rotation @ self._grip[0], rotation @ self._grip[1]

    def drop(self):
        self.position = self.position * (1, 1, 0)
        self.rotation = turn(np.arctan2(self.rotation[1, 0], self.rotation[0, 0]))

    def solids(self):
        return [
            Solid(shape, size, self.position + self.rotation @ at, self.rotation, colour)
            for shape, size, at, colour in self._pieces
        ]
