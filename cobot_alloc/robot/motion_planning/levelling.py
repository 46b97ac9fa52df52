"""Free paths on which a carried part stays level."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.checker import Collisions
from cobot_alloc.robot.collision.level import Level
from cobot_alloc.robot.motion_planning.inverse_kinematics import upright
from cobot_alloc.robot.motion_planning.paths import RISES, joined, raised, searched_path, shortened

SHARE = 0.8
"""Of the tolerance, a path's corners may use this. The rest is for blends, and between two checks."""
PIECE = 0.3
"""The most that a joint turns between two corners that are set level, in radians."""


def level_path(
    collisions: Collisions, level: Level, start: Floats, end: Floats, checks: int
) -> Floats | None:
    """Straight, or up and across and down, or else from a search of so many `checks`."""
    collisions = collisions.keeping(level.within(SHARE))
    margin = collisions.margins(start[None], end[None])[0]
    for rise in (0.0, *RISES):
        [(_, first, second, _)] = raised(collisions.arm, start[None], end[None], rise)
        path = joined([start[None], _set_level(collisions.arm, level, first, second), end[None]])
        if len(path) == 1 or collisions.free(path[:-1], path[1:], margin).all():
            return shortened(collisions, path)
    return searched_path(collisions, start, end, checks)


def connected(arm: Arm, level: Level, start: Floats, end: Floats) -> bool:
    """Whether a level path is at hand if nothing is in the way. None is where the wrist must flip."""
    return level.worst(arm, _set_level(arm, level, start, end)) <= SHARE * level.tolerance


def _set_level(arm: Arm, level: Level, start: Floats, end: Floats) -> Floats:
    """The straight path, with corners that are bent to the nearest level postures."""
    return upright(arm, level, np.linspace(start, end, 2 + int(np.abs(end - start).max() / PIECE)))
