"""What never moves: the bench, the floor around it, and the lamps."""

from dataclasses import dataclass

import cv2
import numpy as np

from rendered import assets

TEXTURES = ("light-wood", "dark-wood", "wood-varnished-panels", "steel-scratched", "gray-woodgrain")
PAINTS = ((0.85, 0.85, 0.85), (0.6, 0.6, 0.6), (0.62, 0.42, 0.2), (0.3, 0.45, 0.2), (0.2, 0.2, 0.2))
METALS = ("steel-brushed", "metal")
FLOORS = ("light-gray-floor-tile", "gray-plaster", "gray-felt", "wood-tiles")
FINISHES = ("textured", "blank", "glossy")


@dataclass(frozen=True, eq=False)
class Lamp:
    position: np.ndarray
    colour: np.ndarray
    radius: float
    """Of the source, which sets how soft its shadows are."""


@dataclass(frozen=True, eq=False)
class Room:
    low: np.ndarray
    high: np.ndarray
    """The corners of the bench, whose top is at z = 0."""
    floor: float
    finish: str
    top: np.ndarray
    ground: np.ndarray
    ambient: np.ndarray
    lamps: tuple[Lamp, ...]

    @staticmethod
    def random(rng, low, high, finish, lamps):
        if finish == "textured":
            top = assets.texture(rng.choice(TEXTURES))
        elif finish == "glossy" and rng.random() < 0.5:
            top = assets.texture(rng.choice(METALS))
        else:
            top = np.full((2, 2, 3), rng.choice(PAINTS), np.float32)
        level, spread = rng.uniform(0.8, 1.05), rng.uniform(0.35, 0.65)
        middle, soft, lit = np.add(low, high) / 2, rng.random() < 0.5, []
        for share in rng.dirichlet([4] * lamps):
            offset, height = rng.uniform(-1.4, 1.4, 2), rng.uniform(2.0, 3.0)
            tint = 1 + rng.uniform(-0.08, 0.08) * np.array([1, 0, -1])
            slant = np.hypot(np.hypot(*offset), height) / height
            colour = level * (1 - spread) * share * slant * tint
            radius = rng.uniform(0.1, 0.35) if soft else 0.01
            lit.append(Lamp(np.array([*(middle + offset), height]), colour, radius))
        ambient = level * spread * (1 + rng.uniform(-0.05, 0.08) * np.array([1, 0, -1]))
        ground, floor = assets.texture(rng.choice(FLOORS)), -rng.uniform(0.85, 0.95)
        return Room(np.array(low), np.array(high), floor, finish, top, ground, ambient, tuple(lit))

    @property
    def colour(self):
        return tuple(self.top.mean(axis=(0, 1)).tolist())

    def covers(self, points):
        return ((points[..., :2] >= self.low) & (points[..., :2] <= self.high)).all(axis=-1)

    def seen(self, eye):
        """For each pixel: the point that it shows, its depth, and whether that is the bench."""
        rays, position = eye.rays(), eye.position.astype(np.float32)
        drop = np.maximum(-rays[..., 2], 0.05)
        bench = self.covers(position + rays * (position[2] / drop)[..., None])
        depth = (np.where(bench, position[2], position[2] - self.floor) / drop).astype(np.float32)
        return position + rays * depth[..., None], depth, bench

    def albedo(self, points, bench):
        def laid(texture, metres):
            where = np.ascontiguousarray(points[..., :2] * np.float32(256 / metres))
            return cv2.remap(texture, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)

        return np.where(bench[..., None], laid(self.top, 0.9), 0.8 * laid(self.ground, 1.4))
