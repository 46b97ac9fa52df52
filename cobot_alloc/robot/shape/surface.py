"""Triangles with padding, of which there are never too many to work on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Mask

MOST_TRIANGLES = 150_000
BATCH = 50_000
"""Triangles that are worked on at once."""
FINEST_GRID = 2**-11
"""As a share of the surface's size."""


@dataclass(frozen=True, eq=False)
class Surface:
    triangles: Floats
    """(n, 3, 3)."""
    padding: Floats
    """For each triangle, how much farther the body may reach."""

    @staticmethod
    def of(triangles: Floats, padding: float = 0.0) -> "Surface":
        return Surface(triangles, np.full(len(triangles), padding))

    @staticmethod
    def join(parts: "Iterable[Surface]") -> "Surface":
        """One that holds every point of them all. Too many triangles are merged, and padded for that."""
        kept, count, pitch = [Surface.of(np.empty((0, 3, 3)))], 0, 0.0
        for part in parts:
            kept.append(part)
            count += len(part.padding)
            if count > MOST_TRIANGLES + BATCH:
                merged, pitch = _concatenated(kept)._merged(pitch)
                kept, count = [merged], len(merged.padding)
        whole = _concatenated(kept)
        return whole._merged(pitch)[0] if pitch else whole

    def corners(self) -> Floats:
        """Rows of x, y, z and padding."""
        return np.column_stack([self.triangles.reshape(-1, 3), self.padding.repeat(3)])

    def placed(self, pose: Floats) -> "Surface":
        return Surface(self.triangles @ pose[:3, :3].T + pose[:3, 3], self.padding)

    def only(self, rows: Mask | slice) -> "Surface":
        return Surface(self.triangles[rows], self.padding[rows])

    def split(self, longest: float) -> "Iterator[Surface]":
        """The same surface in batches with no longer edges, so that each part can go to its own capsule."""
        waiting = [self]
        while waiting:
            part = waiting.pop()
            if len(part.padding) > BATCH:
                waiting += [part.only(slice(BATCH, None)), part.only(slice(BATCH))]
                continue
            edges = np.linalg.norm(part.triangles - np.roll(part.triangles, -1, axis=1), axis=2)
            long = edges.max(axis=1) > longest
            yield part.only(~long)
            if long.any():
                order = (edges[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
                turned = np.take_along_axis(part.triangles[long], order[..., None], axis=1)
                a, b, c = turned.swapaxes(0, 1)
                halves = [np.stack([end, (a + b) / 2, c], axis=1) for end in (a, b)]
                waiting.append(Surface(np.concatenate(halves), np.tile(part.padding[long], 2)))

    def _merged(self, pitch: float) -> "tuple[Surface, float]":
        """By vertex clustering, on the finest grid from `pitch` up that leaves few enough triangles.

        Each corner moves to the middle of its cube. No point of a triangle then moves farther than
        a corner does, so that much more padding holds it.
        """
        size = float(np.ptp(self.triangles, axis=(0, 1)).max())
        pitch = max(pitch, 2 ** np.ceil(np.log2(max(size, 1e-6) * FINEST_GRID)))
        while True:
            cubes = np.floor(self.triangles / pitch)
            moved = (cubes + 0.5) * pitch
            padding = self.padding + np.linalg.norm(moved - self.triangles, axis=2).max(axis=1)
            keys = np.sort((cubes - cubes.min(axis=(0, 1))) @ (1, 1 << 12, 1 << 24), axis=1)
            # Two corners in one cube leave an edge, whichever of its ends has them.
            keys[:, 1] = np.where(keys[:, 1] == keys[:, 2], keys[:, 0], keys[:, 1])
            order = np.lexsort([-padding, *keys.T])
            rows = order[np.append(True, np.diff(keys[order], axis=0).any(axis=1))]
            if len(rows) <= MOST_TRIANGLES:
                return Surface(moved[rows], padding[rows]), pitch
            pitch *= 2


def _concatenated(parts: list[Surface]) -> Surface:
    triangles, padding = zip(*((part.triangles, part.padding) for part in parts), strict=True)
    return Surface(np.concatenate(triangles), np.concatenate(padding))
