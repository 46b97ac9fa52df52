"""The cell's obstacles, and how far segments and other boxes are from them."""

from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Obstacle, Pose
from cobot_alloc.safety.geometry import pose_matrix

FAR = 0.06
"""Beyond this gap a lower bound will do."""
SUNK = 0.005
"""A point that is this little below a box's top is meant to lie on it."""


class Boxes:
    """Every result has the box as its last dimension."""

    def __init__(self, obstacles: Sequence[Obstacle], furniture: Sequence[Obstacle] = ()) -> None:
        self.furniture = np.arange(len(obstacles) + len(furniture)) >= len(obstacles)
        """Which of them are from the arm's description."""
        obstacles = [*obstacles, *furniture]
        self.names = [obstacle.name for obstacle in obstacles]
        poses = np.array([pose_matrix(Pose(o.xyz, o.rpy)) for o in obstacles]).reshape(-1, 4, 4)
        self._centres, self._axes = poses[:, :3, 3], poses[:, :3, :3]
        self._halves = np.array([obstacle.size for obstacle in obstacles]).reshape(-1, 3) / 2

    def __len__(self) -> int:
        return len(self.names)

    def to_capsules(self, ends: Floats, radii: Floats) -> Floats:
        """The gaps to capsules with `ends` (..., capsules, 2, 3). Negative where they overlap."""
        local = self._local(ends)
        starts, stops = local[..., 0, :, :], local[..., 1, :, :]
        # The box around a segment is no farther away than the segment, and is quick to measure.
        beyond = np.maximum(np.minimum(starts, stops), -np.maximum(starts, stops)) - self._halves
        gaps = _length(np.maximum(beyond, 0)) - radii[:, None]
        near = np.nonzero(gaps < FAR)
        exact = _to_segments(starts[near], stops[near], self._halves[near[-1]])
        gaps[near] = exact - radii[near[-2]]
        return gaps

    def to_box(self, poses: Floats, size: Floats) -> Floats:
        """At most the gaps to a box at each of `poses` (n, 4, 4), by the separating axis theorem."""
        own = np.einsum("kia,nib->nkba", self._axes, poses[:, :3, :3])
        theirs = np.broadcast_to(np.eye(3), own.shape)
        across = np.cross(own[:, :, :, None], theirs[:, :, None]).reshape(*own.shape[:2], 9, 3)
        axes = np.concatenate([own, theirs, across], axis=2)
        apart = np.abs(axes @ self._local(poses[:, :3, 3])[..., None])[..., 0]
        reach = np.abs(axes @ own.swapaxes(2, 3)) @ (size / 2)
        reach += (np.abs(axes) * self._halves[:, None]).sum(axis=-1)
        lengths = _length(axes)
        gaps = np.where(lengths > 1e-6, (apart - reach) / np.maximum(lengths, 1e-6), -np.inf)
        return np.asarray(gaps.max(axis=-1))

    def beyond(self, points: Floats, directions: Floats) -> Floats:
        """How far each box lies beyond the plane through each point, across its direction."""
        middles = directions @ self._centres.T - (directions * points).sum(axis=-1)[:, None]
        extents = np.abs(np.einsum("ni,kia->nka", directions, self._axes)) * self._halves
        return np.asarray(middles - extents.sum(axis=-1))

    def floors(self, points: Floats) -> Floats:
        """The height of what lies under each point: a box's top, or the bench."""
        up = self._axes[:, 2]
        up = np.where(np.abs(up) < 1e-12, 1e-12, up)
        faces = (np.array([-self._halves, self._halves])[:, None] - self._local(points)) / up
        bottoms, tops = faces.min(axis=0).max(axis=-1), faces.max(axis=0).min(axis=-1)
        under = (bottoms <= tops) & (tops <= SUNK)
        return np.asarray((points[:, 2:] + tops).max(axis=-1, where=under, initial=0.0))

    def _local(self, points: Floats) -> Floats:
        """In each box's own frame: (..., boxes, 3)."""
        turned = points.reshape(-1, 3) @ self._axes.swapaxes(0, 1).reshape(3, -1)
        origins = np.einsum("ki,kia->ka", self._centres, self._axes)
        return np.asarray(turned.reshape(*points.shape[:-1], len(self), 3) - origins)


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def _to_segments(starts: Floats, stops: Floats, halves: Floats) -> Floats:
    """From boxes about the origin to segments, row by row.

    Along a segment the squared distance is convex, and its slope is linear between the places
    where the segment crosses the plane of a face. So the slope's zero can be interpolated.
    """
    ways, rows = stops - starts, np.arange(len(starts))
    safe = np.where(np.abs(ways) < 1e-12, 1e-12, ways)
    ends = np.tile([0.0, 1.0], (len(rows), 1))
    shares = np.sort(
        np.hstack([ends, (halves - starts) / safe, (-halves - starts) / safe]).clip(0, 1)
    )
    points = starts[:, None] + shares[..., None] * ways[:, None]
    outside = points - points.clip(-halves[:, None], halves[:, None])
    slopes = np.einsum("nsi,ni->ns", outside, ways)
    rising = (slopes < 0).sum(axis=1).clip(1, shares.shape[1] - 1)
    before, after = slopes[rows, rising - 1], slopes[rows, rising]
    between = (-before / np.maximum(after - before, 1e-18)).clip(0, 1)
    share = shares[rows, rising - 1] + between * (shares[rows, rising] - shares[rows, rising - 1])
    nearest = starts + np.where(after < 0, 1.0, share)[:, None] * ways
    return _length(nearest - nearest.clip(-halves, halves))
