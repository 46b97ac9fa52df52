"""Free paths between postures, as their corners in joint space."""

from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.checker import Collisions
from cobot_alloc.robot.motion_planning.inverse_kinematics import lifted
from cobot_alloc.robot.motion_planning.rrt_connect import detour

RISES = (0.08, 0.16, 0.28, 0.42)
"""Metres by which the tool may go up first, to cross over what is in its way."""
CORNER = 0.05
"""What a corner costs, in the units of `length`."""


def length(corners: Floats) -> float:
    """Of a way, in radians."""
    return float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())


def plain_paths(collisions: Collisions, starts: Floats, ends: Floats) -> list[Floats | None]:
    """For each pair: straight, or else up, across and down. None where neither is free."""
    margins = collisions.margins(starts, ends)
    straight = collisions.free(starts, ends, margins)
    ways = [
        np.array(way) if free else None for *way, free in zip(starts, ends, straight, strict=True)
    ]
    blocked = np.flatnonzero(~straight)
    for rise in RISES:
        if not len(blocked):
            break
        found = _over_the_top(collisions, starts[blocked], ends[blocked], margins[blocked], rise)
        for index, way in zip(blocked, found, strict=True):
            ways[index] = way
        blocked = blocked[[way is None for way in found]]
    return ways


def searched_path(collisions: Collisions, start: Floats, end: Floats, checks: int) -> Floats | None:
    """For a pair without a plain way. `checks` limits the search, at about 1 ms each."""
    margin = float(collisions.margins(start[None], end[None])[0])
    if collisions.room(np.array([start, end])).min() < margin:
        return None
    corners = detour(collisions, start, end, margin, checks)
    return None if corners is None else shortened(collisions, corners)


def shortened(collisions: Collisions, corners: Floats) -> Floats:
    """The shortest free way through some of a free way's corners."""
    if len(corners) < 3:
        return corners
    firsts, seconds = np.triu_indices(len(corners), 1)
    margin = collisions.margins(corners[:1], corners[-1:])[0]
    usable = (seconds == firsts + 1) | collisions.free(corners[firsts], corners[seconds], margin)
    costs = np.linalg.norm(corners[seconds] - corners[firsts], axis=1) + CORNER
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [0])}
    for first, second, cost in zip(firsts[usable], seconds[usable], costs[usable], strict=True):
        so_far, passed = best[first]
        if second not in best or so_far + cost < best[second][0]:
            best[second] = so_far + cost, [*passed, second]
    return corners[best[len(corners) - 1][1]]


def joined(ways: Sequence[Floats]) -> Floats:
    """One way from several, without a corner twice in a row."""
    corners = np.concatenate(ways)
    distinct = np.append(True, np.abs(np.diff(corners, axis=0)).max(axis=1) > 1e-9)
    return np.asarray(corners[distinct])


def raised(arm: Arm, starts: Floats, ends: Floats, rise: float) -> Floats:
    """Four corners for each pair: the lower end goes up by `rise`, and the other at least as high."""
    both, count = np.concatenate([starts, ends]), len(starts)
    heights = arm.tool(both)[:, 2, 3]
    level = np.tile(np.minimum(heights[:count], heights[count:]) + rise, 2)
    up = lifted(arm, both, np.maximum(level - heights, 0.0))
    return np.stack([starts, up[:count], up[count:], ends], axis=1)


def _over_the_top(
    collisions: Collisions, starts: Floats, ends: Floats, margins: Floats, rise: float
) -> list[Floats | None]:
    corners = raised(collisions.arm, starts, ends, rise)
    free = collisions.free(corners[:, 1], corners[:, 2], margins)
    for first in (0, 2):
        if len(left := np.flatnonzero(free)):
            free[left] = collisions.free(
                corners[left, first], corners[left, first + 1], margins[left]
            )
    return [joined([way]) if found else None for way, found in zip(corners, free, strict=True)]
