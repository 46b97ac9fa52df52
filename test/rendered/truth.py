"""True distances, between points on the arm's meshes and points on the person's surface."""

from dataclasses import dataclass

import numpy as np

from rendered.optics import unit
from rendered.person import ARM_RODS

LENGTHS = np.linspace(0, 1, 9, dtype=np.float32)
_GOLDEN = np.pi * (3 - 5**0.5)


def closest(first, second):
    """The least distance between two sets of points, and the index in each.

    A sample of each gives a bound, and only the points that may beat it are compared.
    """
    if not len(first) or not len(second):
        return np.inf, -1, -1
    rough = _squares(first[::16], second[::16])
    i, j = np.unravel_index(rough.argmin(), rough.shape)
    limit = (np.sqrt(max(rough[i, j], 0)) + 0.05) ** 2
    near = np.flatnonzero(_squares(first, second[::16][rough.min(axis=0) <= limit]).min(1) <= limit)
    other = np.flatnonzero(_squares(second, first[near[::4]]).min(axis=1) <= limit)
    fine = _squares(first[near], second[other])
    i, j = np.unravel_index(fine.argmin(), fine.shape)
    return float(np.linalg.norm(first[near[i]] - second[other[j]])), near[i], other[j]


def _squares(first, second):
    squares = first @ (-2 * second.T)
    squares += np.einsum("ij,ij->i", second, second)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    return squares


class Skin:
    """Points spread evenly over the rods of one figure, in whatever pose."""

    def __init__(self, rods, spacing=0.018):
        rod, along, around = [], [], []
        lengths = np.linalg.norm(rods.ends - rods.starts, axis=1)
        for index, (length, radius) in enumerate(zip(lengths, rods.radii, strict=True)):
            # Equal steps along a capsule's axis cut equal areas from it.
            count = max(40, int(2 * np.pi * radius * (length + 2 * radius) / spacing**2))
            axial = np.linspace(-radius, length + radius, count)
            within = np.clip(axial, 0, length)
            ring = np.sqrt(np.maximum(radius**2 - (axial - within) ** 2, 0))
            angle = _GOLDEN * np.arange(count)
            rod += [index] * count
            along.append(within / length)
            around.append(np.c_[ring * np.cos(angle), ring * np.sin(angle), axial - within])
        self.rod = np.array(rod)
        self._local = np.c_[np.vstack(around), np.concatenate(along), np.ones(len(rod))]
        self._local = self._local.astype(np.float32)

    def points(self, rods):
        way = rods.ends - rods.starts
        axis = way / np.linalg.norm(way, axis=1, keepdims=True)
        across = np.cross(axis, (0.48, 0.6, 0.64))
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        frames = np.stack([across, np.cross(axis, across), axis, way, rods.starts], axis=1)
        return np.einsum("nk,nkj->nj", self._local, frames.astype(np.float32)[self.rod])


@dataclass(frozen=True)
class Truth:
    separation: float
    """To what is in the field of view, hidden or not. Infinite where nothing is."""
    whole: float
    """To the whole person."""
    apparent: float
    """The least that a camera without depth must assume, of one who is in view."""

    @property
    def in_view(self):
        return self.separation < np.inf


def measure(arm, skin, rods, eye, operator):
    """`operator` has the cell file's heights, between which a point may lie on its ray."""
    points = skin.points(rods)
    seen = eye.sees(points)
    whole, _, nearest = closest(arm, points)
    if not seen.any():
        return Truth(np.inf, whole, np.inf)
    separation = whole if seen[nearest] else closest(arm, points[seen])[0]
    some, hand = points[seen][::5], skin.rod[seen][::5] < ARM_RODS
    heights = np.where(hand, operator.hand_heights[1], operator.head_height)[:, None] * LENGTHS
    share = (eye.position[2] - heights) / (eye.position[2] - some[:, 2:])
    rays = eye.position + (some - eye.position)[:, None] * share[..., None]
    apparent = closest(arm[::3], rays.reshape(-1, 3).astype(np.float32))[0]
    return Truth(separation, whole, min(separation, apparent))


def touch(arm, rods):
    """The gap from the arm's points to the rods themselves, that point's index, and the way across.

    A gap of more than 0.1 m may be understated.
    """
    way = rods.ends - rods.starts
    for stride, slack in ((16, 0.08), (1, 0.0)):
        offsets = rods.starts - arm[::stride, None]
        along = np.clip(-np.einsum("prk,rk->pr", offsets, way) / (way**2).sum(axis=1), 0, 1)
        offsets += along[..., None] * way
        gaps = np.sqrt(np.einsum("prk,prk->pr", offsets, offsets)) - rods.radii
        point, rod = np.unravel_index(gaps.argmin(), gaps.shape)
        if gaps[point, rod] > 0.1 + slack or not slack:
            break
        near = gaps.min(axis=0) < gaps[point, rod] + slack
        rods, way = type(rods)(*(column[near] for column in rods)), way[near]
    return float(gaps[point, rod]) - slack, point * stride, unit(offsets[point, rod])
