"""The space that a motion sweeps, as points on the capsules' axes with allowances around them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.motion_planning.timing import Curve
from cobot_alloc.robot.separation.distances import Distances
from cobot_alloc.robot.trajectory import Leg

SPACING = 0.12
"""Between the points that stand for a sweep, along each link and along the way."""
LARGEST_TURN = 0.25
"""Between two postures, summed over the joints, so that each point moves nearly straight."""
KNOTS_APART = 3
"""Of a curve's close knots, every so many is kept."""


@dataclass(frozen=True, eq=False)
class LegSamples:
    """The capsules' ends at the postures that stand for one leg."""

    ends: Floats
    stride: float
    """The farthest that an end moves from one of these postures to the next."""
    bulge: float
    """The farthest that it was seen from the straight line between the two."""


def distances_to_sweeps(arm: Arm, motions: Sequence[Sequence[Leg]], operator: Distances) -> Floats:
    """[motion, place], never more than the true distance to the operator's axes at any moment.

    Anywhere on a straight line between two points h apart, the squared distance to any body is
    at most h²/4 less than at the nearer of them. That allowance is made along and across each
    link, and its radius grows by the most that a point's path can bulge from the straight line.
    """
    distinct = [_distinct(legs) for legs in motions]
    traces = _traces(arm, [leg for legs in distinct for leg in legs])
    shapes, shares, firsts, gaps = _points_on_axes(arm)
    result = np.empty((len(motions), operator.places))
    for row, legs in zip(result, distinct, strict=True):
        own = [traces[leg] for leg in legs]
        ends = np.concatenate([trace.ends for trace in own])[:, shapes]
        paths = ((1 - shares) * ends[:, :, 0] + shares * ends[:, :, 1]).swapaxes(0, 1)
        allowances = (gaps**2 + max(trace.stride for trace in own) ** 2) / 4
        radii = arm.radii + 1.5 * max(trace.bulge for trace in own) + 1e-3
        squares = np.minimum.reduceat(operator.squared(paths), firsts) - allowances[:, None]
        row[:] = (np.sqrt(np.maximum(squares, 0)) - radii[:, None]).min(axis=0)
    return result


def _distinct(legs: Sequence[Leg]) -> list[Leg]:
    """Without the dwells, and without a leg that only undoes another."""
    ways = {frozenset([leg.corners.tobytes(), leg.corners[::-1].tobytes()]): leg for leg in legs}
    return [leg for leg in ways.values() if leg.moves] or list(legs[:1])


def _points_on_axes(arm: Arm) -> tuple[Indices, Floats, Indices, Floats]:
    """Each point's capsule and place along it; each capsule's first point and gap between two."""
    lengths = np.array([np.linalg.norm(np.subtract(s.end, s.start)) for s in arm.shapes])
    pieces = np.maximum(np.ceil(lengths / SPACING), 1).astype(int)
    shapes = np.repeat(np.arange(len(pieces)), pieces + 1)
    firsts = np.cumsum(pieces + 1) - pieces - 1
    shares = (np.arange(len(shapes)) - firsts[shapes]) / pieces[shapes]
    return shapes, shares[:, None], firsts, lengths / pieces


def _traces(arm: Arm, legs: Sequence[Leg]) -> dict[Leg, LegSamples]:
    """Straight legs that need as many postures are traced together."""
    traces: dict[Leg, LegSamples] = {}
    alike: dict[int, list[Leg]] = {}
    for leg in legs:
        if isinstance(leg, Curve):
            [traces[leg]] = _thinned(arm.points(leg.knots)[None], KNOTS_APART)
        else:
            turn = float(np.abs(leg.end - leg.start).sum())
            alike.setdefault(2 + int(turn / LARGEST_TURN), []).append(leg)
    for count, group in alike.items():
        starts, stops = np.array([leg.corners for leg in group]).swapaxes(0, 1)
        # The postures half way between those that may be kept only measure the bulge.
        ends = arm.points(np.linspace(starts, stops, 2 * count - 1, axis=1))
        half_ways = _farthest(np.diff(ends, axis=1))
        skips = 2 * (SPACING / np.maximum(2 * half_ways, 1e-9)).clip(1, count - 1).astype(int)
        for skip in np.unique(skips):
            rows = np.flatnonzero(skips == skip)
            traces.update(
                zip([group[row] for row in rows], _thinned(ends[rows], skip), strict=True)
            )
    return traces


def _thinned(ends: Floats, skip: int) -> Iterator[LegSamples]:
    """From `ends` (legs, postures, capsules, 2, 3), with every `skip`th posture and the last."""
    count = ends.shape[1]
    kept = np.unique([*range(0, count, skip), count - 1])
    between = np.interp(np.arange(count), kept, np.arange(len(kept)))
    before = np.minimum(between.astype(int), len(kept) - 2)
    shares = (between - before)[:, None, None, None]
    chords = (1 - shares) * ends[:, kept[before]] + shares * ends[:, kept[before + 1]]
    strides, bulges = _farthest(np.diff(ends[:, kept], axis=1)), _farthest(ends - chords)
    return map(LegSamples, ends[:, kept], strides.tolist(), bulges.tolist())


def _farthest(shifts: Floats) -> Floats:
    """For each leg, the longest of its shifts."""
    squares = np.einsum("...i,...i->...", shifts, shifts)
    return np.asarray(np.sqrt(squares.reshape(len(shifts), -1).max(axis=1)))
