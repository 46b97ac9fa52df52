"""The separation of every pair of an operator's task and a cobot's, as the monitor will see it."""

from itertools import product

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.motion import Motion, Motions
from cobot_alloc.robot.operator import stance
from cobot_alloc.safety.geometry import HAND_RADIUS, Capsules, pose_matrix, ray_spans

ARM_SAMPLES = 4
PIXEL_ERROR = 0.03
"""What the monitor's coarse pixels and a working hand's own movement add to the hand's size."""
SPACING = 0.12
"""Between the points that stand for a sweep, along each link and along the way."""
LARGEST_TURN = 0.25
"""Between two postures, summed over the joints, so that each point moves nearly straight."""
BLOCK = 50_000
"""Distances worked out at once: few enough to stay in the cache, and on one thread."""


def task_separations(cell: Cell, motions: Motions | None) -> Floats:
    """Entry [i, j]: the least separation while the operator does task i and the cobot task j.

    Without a robot it is the distance between the two positions. With one it is measured from the
    operator's arm to all that the cobot sweeps from home and back; infinite where it has no motion.
    """
    positions = np.array([task.position for task in cell.tasks]).reshape(-1, 3)
    if motions is None:
        squares = sum(np.subtract.outer(axis, axis) ** 2 for axis in positions.T)
        return np.asarray(np.sqrt(squares))
    return _to_sweeps(cell, motions, operator_as_seen(cell, positions), len(positions))


def waiting_separations(cell: Cell, motions: Motions | None) -> Floats:
    """From each task's sweep to the operator at their station; infinite if no camera sees that.

    An operator who has no `station` in the cell file steps back while waiting, and is asked to.
    """
    station = stance(cell).station
    seen = not cell.cameras or any(_in_view(camera, station) for camera in cell.cameras)
    if motions is None or cell.operator.station is None or not seen:
        return np.full(len(cell.tasks), np.inf)
    body = _as_seen(cell, (station[None], station[None]), station[None])
    return np.asarray(_to_sweeps(cell, motions, body, 1)[0])


def operator_as_seen(cell: Cell, positions: Floats) -> Capsules:
    """Capsules that cover the reaching arm, with the margins that the monitor takes off.

    Capsule k belongs to position k % len(positions). A camera without depth smears each point of
    the arm along its ray.
    """
    standing = stance(cell)
    hands = standing.hands(positions)
    shoulders = standing.shoulders(hands)
    points = np.linspace(hands, shoulders, ARM_SAMPLES).reshape(-1, 3)
    return _as_seen(cell, (hands, shoulders), points)


def _as_seen(cell: Cell, body: tuple[Floats, Floats], points: Floats) -> Capsules:
    spans = [body]
    for camera in cell.cameras:
        if camera.depth is None:
            origin = np.array(camera.pose.xyz)
            spans.append(ray_spans(origin, points - origin, cell.operator.hand_heights))
    starts, ends = (np.vstack(side) for side in zip(*spans, strict=True))
    radius = HAND_RADIUS + PIXEL_ERROR + cell.safety.margin + cell.monitor.hysteresis
    return Capsules(starts, ends, np.full(len(starts), radius))


def _in_view(camera: Camera, point: Floats) -> bool:
    """Whether a hand at `point` could show. The picture is taken as centred on the lens."""
    lens = camera.intrinsics
    if lens is None or any(lens.distortion):
        return True
    x, y, z, _ = np.linalg.inv(pose_matrix(camera.pose)) @ np.append(point, 1.0)
    across, down = abs(x) - HAND_RADIUS, abs(y) - HAND_RADIUS
    return bool(across * lens.fx <= z * lens.cx and down * lens.fy <= z * lens.cy)


def _to_sweeps(cell: Cell, motions: Motions, operator: Capsules, places: int) -> Floats:
    """[place, task], never more than the true distance at any moment of the motion."""
    segments = Segments(operator)
    result = np.full((len(cell.tasks), places), np.inf)
    for row, task in zip(result, cell.tasks, strict=True):
        if task.id in motions.by_task:
            points, first, between, radii = _sweep(motions.arm, motions.by_task[task.id])
            squares = (
                segments.squared_distances(points).reshape(len(points), -1, places).min(axis=1)
            )
            squares = np.minimum.reduceat(squares, first) - between[:, None]
            row[:] = (np.sqrt(np.maximum(squares, 0)) - radii[:, None]).min(axis=0)
    return np.asarray(np.maximum(result.T - operator.radii[0], 0.0))


def _sweep(arm: Arm, motion: Motion) -> tuple[Floats, Floats, Floats, Floats]:
    """The paths of points on the capsules' axes, and each capsule's first path, allowance and radius.

    Anywhere on a straight line between two points h apart, the squared distance to any body is
    at most h²/4 less than at the nearer of them. The allowance sums that along and across a link,
    and the radius grows by the most that a point's path can bulge from the straight line.
    """
    legs = {frozenset([leg.start.tobytes(), leg.end.tobytes()]): leg for leg in motion.legs}
    paths, stride, bulge = [], 0.0, 0.0
    for leg in [leg for leg in legs.values() if leg.moves] or motion.legs[:1]:
        turn = float(np.abs(leg.end - leg.start).sum())
        count = 2 + int(turn / LARGEST_TURN)
        ends = arm.points(leg.postures(2 * count - 1))
        # Every other posture is kept if that is close enough; the rest measure the bulge.
        half_way = np.linalg.norm(np.diff(ends, axis=0), axis=-1).max()
        keep = max(1, min(count - 1, int(SPACING / max(2 * half_way, 1e-9)))) * 2
        kept = np.unique([*range(0, len(ends), keep), len(ends) - 1])
        at = np.interp(np.arange(len(ends)), kept, np.arange(len(kept)))
        low = np.minimum(at.astype(int), len(kept) - 2)
        share = (at - low)[:, None, None, None]
        chords = (1 - share) * ends[kept[low]] + share * ends[kept[low + 1]]
        bulge = max(bulge, float(np.linalg.norm(ends - chords, axis=-1).max()))
        stride = max(stride, float(np.linalg.norm(np.diff(ends[kept], axis=0), axis=-1).max()))
        paths.append(ends[kept])
    ends = np.concatenate(paths)
    lengths = np.linalg.norm(ends[0, :, 1] - ends[0, :, 0], axis=-1)
    pieces = np.maximum(np.ceil(lengths / SPACING), 1).astype(int)
    shape = np.repeat(np.arange(len(pieces)), pieces + 1)
    first = np.cumsum(pieces + 1) - pieces - 1
    share = ((np.arange(len(shape)) - first[shape]) / pieces[shape])[:, None]
    points = ((1 - share) * ends[:, shape, 0] + share * ends[:, shape, 1]).swapaxes(0, 1)
    return points, first, ((lengths / pieces) ** 2 + stride**2) / 4, arm.radii + 1.5 * bulge + 1e-3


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
