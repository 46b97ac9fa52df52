"""A few capsules that enclose a surface, and add as little as they can to it.

A search places them on a sample of the surface. Their radii are then set from all of it: a capsule
is convex, so it holds every triangle whose corners it holds.
"""

from itertools import chain

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.shape.surface import Surface

MOST_CAPSULES = 4
WORTH_A_CAPSULE = 0.004
"""Another capsule must take this much off the excess, since every frame and plan pays for it.
A part that is a metre long is allowed half as much again."""
PROBE_DISTANCE = 0.15
"""Tightness is judged from about as far away as the arm stops for a hand."""
PROBES, SAMPLES, RESTARTS, STEPS = 240, 500, 12, 300
GRAIN = 1e-4
"""Results are whole multiples of this."""


def fit_capsules(surface: Surface, worth: float = WORTH_A_CAPSULE) -> Floats:
    """A row for each capsule: its start, its end and its radius. The same surface gives the same."""
    size = float(np.linalg.norm(np.ptp(surface.triangles, axis=(0, 1))) + 2 * surface.padding.max())
    search = _Search(Surface.join(surface.split(max(size / 30, 0.008))), size)
    best, worth = search.best_of(1), worth * (1 + size / 2)
    for count in range(2, MOST_CAPSULES + 1):
        if search.excess(best) < 3 * worth:
            break
        more = search.best_of(count)
        if search.excess(best) - search.excess(more) >= worth * (count - len(best)):
            best = more
        elif count > len(best) + 1:
            break
    return best


class _Search:
    """Gradient descent on the capsules' ends and radii, from several starts at once."""

    def __init__(self, surface: Surface, size: float) -> None:
        self._surface, self._size = surface, max(size, 0.02)
        self._random = np.random.default_rng(0)
        self._dense = _thinned(surface.corners(), self._size / 100)
        """Points with their padding."""
        self._samples = _spread(self._dense, SAMPLES)
        self._probes = self._probed()
        """Points around the body, each with minus its distance to it."""

    def best_of(self, count: int) -> Floats:
        starts = np.array([self._start(count, n % 2) for n in range(RESTARTS if count > 1 else 2)])
        found = self._descend(starts, self._samples, self._size / 60)
        best = min(found, key=lambda capsules: self.excess(_widened(capsules, self._samples)))
        # The sample misses some of what sticks out, so the last steps see that too.
        outside = _beyond(best, self._dense).min(axis=0)
        points = np.vstack([self._samples, self._dense[np.argsort(-outside)[:SAMPLES]]])
        return self._enclosing(self._descend(best[None], points, self._size / 400)[0])

    def excess(self, capsules: Floats) -> float:
        """By how much the capsules seem nearer than the body, as a root mean square."""
        return float(np.sqrt(np.mean(_beyond(capsules, self._probes).min(axis=0) ** 2)))

    def _probed(self) -> Floats:
        # Farther out than the body is thick, so that no probe lies inside a hollow mesh.
        thickness = np.ptp(self._samples[:, :3] @ _axes(self._samples[:, :3]).T, axis=0).min()
        reach = max(PROBE_DISTANCE, thickness)
        ways = self._random.normal(size=(5 * PROBES, 3))
        points = np.resize(self._samples[:, :3], ways.shape)
        points = points + reach * ways / np.linalg.norm(ways, axis=1, keepdims=True)
        body = self._dense[:: 1 + len(self._dense) // 4000]
        squares = (
            (points**2).sum(1)[:, None] - 2 * points @ body[:, :3].T + (body[:, :3] ** 2).sum(1)
        )
        gaps = (np.sqrt(np.maximum(squares, 0)) - body[:, 3]).min(axis=1)
        kept = np.argsort(-gaps, kind="stable")[:PROBES]
        return np.column_stack([points[kept], -gaps[kept]])

    def _start(self, count: int, sliced: int) -> Floats:
        """A capsule along each of `count` groups: slices across the body, or clusters."""
        points, padding = self._samples[:, :3], self._samples[:, 3].mean()
        if sliced:
            along = points @ _axes(points)[0]
            # Links tend to be a tube with a housing at each end, so the cuts favour the ends.
            cuts = (np.arange(1, count) + self._random.uniform(-0.5, 0.5, count - 1)) / count
            labels = np.digitize(along, np.quantile(along, (1 - np.cos(np.pi * cuts)) / 2))
        else:
            seeds = points[self._random.choice(len(points), count)]
            labels = np.linalg.norm(points - seeds[:, None], axis=2).argmin(axis=0)
        rows = []
        for group in (points[labels == k] if k in labels else points for k in range(count)):
            centre, axes = group.mean(axis=0), _axes(group)
            spread = ((group - centre) @ axes.T).std(axis=0)
            half = spread[0] * axes[0] + self._random.normal(0, spread[1] / 3, 3)
            rows.append([*(centre - half), *(centre + half), 1.5 * spread[1] + padding])
        return np.array(rows)

    def _descend(self, capsules: Floats, inside: Floats, pace: float) -> Floats:
        """Adam's steps on the squared excess, with a growing price on points left outside."""
        points = np.vstack([self._probes, inside]).astype(np.float32)
        mean, square = np.zeros_like(capsules), np.zeros_like(capsules)
        for step, share in enumerate(np.linspace(0, 1, STEPS), 1):
            slope = _slope(capsules.astype(np.float32), points, len(self._probes), 3 * 60**share)
            mean, square = 0.8 * mean + 0.2 * slope, 0.95 * square + 0.05 * slope**2
            steady = mean / (1 - 0.8**step) / (np.sqrt(square / (1 - 0.95**step)) + 1e-12)
            capsules = capsules - pace * 0.03**share * steady
        return capsules

    def _enclosing(self, capsules: Floats) -> Floats:
        """With the least radii that hold every triangle whole, and without any that holds none."""
        capsules = np.round(capsules / GRAIN) * GRAIN
        beyond = _triangles_beyond(capsules, self._surface)
        # A triangle that lies across two capsules would widen one of them for nothing.
        out = beyond.min(axis=0) > GRAIN
        finer = self._surface.only(out).split(max(self._size / 150, 0.003))
        widening = np.full(len(capsules), -np.inf)
        for gaps in chain([beyond[:, ~out]], (_triangles_beyond(capsules, part) for part in finer)):
            np.maximum.at(widening, gaps.argmin(axis=0), gaps.min(axis=0))
        capsules[:, 6] += GRAIN * (np.floor(widening / GRAIN) + 2)
        return np.asarray(capsules[widening > -np.inf].round(4) + 0.0)


def _offsets(capsules: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """From each capsule's axis to each point: the way (..., k, 3, n), its length, and where along."""
    start, axis = capsules[..., :3, None], capsules[..., 3:6, None] - capsules[..., :3, None]
    way = np.ascontiguousarray(points[:, :3].T) - start
    along = np.clip((way * axis).sum(-2) / np.maximum((axis * axis).sum(-2), 1e-12), 0, 1)
    way -= along[..., None, :] * axis
    return way, np.sqrt((way * way).sum(-2)), along


def _beyond(capsules: Floats, points: Floats) -> Floats:
    """[capsule, point]: how far the padded point lies outside."""
    return np.asarray(_offsets(capsules, points)[1] + points[:, 3] - capsules[..., 6:])


def _triangles_beyond(capsules: Floats, surface: Surface) -> Floats:
    """[capsule, triangle]: how far its farthest corner lies outside."""
    corners = surface.corners()
    return np.array([_beyond(row, corners).reshape(-1, 3).max(axis=1) for row in capsules])


def _slope(capsules: Floats, points: Floats, probes: int, price: float) -> Floats:
    """The first `probes` points should be at their distance, and the others inside."""
    way, length, along = _offsets(capsules, points)
    beyond = length + points[:, 3] - capsules[..., 6:]
    error = beyond.min(axis=-2, keepdims=True)
    nearest = beyond == error
    error[..., probes:] = price * np.maximum(error[..., probes:], 0)
    pull = error * nearest
    shares = np.stack([1 - along, along], axis=-2) * (pull / np.maximum(length, 1e-9))[..., None, :]
    ends = (shares @ way.swapaxes(-1, -2)).reshape(*capsules.shape[:-1], 6)
    return -np.concatenate([ends, pull.sum(axis=-1, keepdims=True)], axis=-1)


def _widened(capsules: Floats, points: Floats) -> Floats:
    return np.asarray(capsules + np.eye(7)[6] * _beyond(capsules, points).min(axis=0).max())


def _axes(points: Floats) -> Floats:
    """The principal ones as rows, the longest first."""
    centred = points - points.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ centred)[1].T[::-1])


def _thinned(points: Floats, pitch: float) -> Floats:
    """One in each cube of a grid: the most padded."""
    points = points[np.argsort(-points[:, 3], kind="stable")]
    cubes = ((points[:, :3] - points[:, :3].min(axis=0)) / pitch).astype(np.int64)
    return points[np.unique(cubes @ (1, 1 << 20, 1 << 40), return_index=True)[1]]


def _spread(points: Floats, count: int) -> Floats:
    """Each the farthest from those before it."""
    places = np.ascontiguousarray(points[:, :3].T)
    chosen, nearest = [0], np.full(len(points), np.inf)
    for _ in range(min(count, len(points)) - 1):
        nearest = np.minimum(nearest, ((places - places[:, chosen[-1], None]) ** 2).sum(axis=0))
        chosen.append(int(nearest.argmax()))
    return points[chosen]
