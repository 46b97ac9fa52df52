"""Paths for a task that carries a part, with other postures at its places where those keep it level."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.collision.level import Level
from cobot_alloc.robot.motion_planning.levelling import SHARE, connected, level_path
from cobot_alloc.robot.motion_planning.paths import joined, plain_paths, searched_path
from cobot_alloc.robot.motion_planning.places import Place, PlaceFinder, by_home
from cobot_alloc.robot.motion_planning.targets import Target

OTHER_POSTURES = 4
"""So many are tried at a place."""
MOST_FRUITLESS = 12
"""After so many places without a better posture, a large cell's other places keep theirs."""
# Shares of the checks of one search.
EFFORT, SLIGHT_EFFORT = 0.5, 0.15


@dataclass(frozen=True, eq=False)
class Carrier:
    """Each method prefers a level path, and settles for a free one. `tolerance` is in radians."""

    finder: PlaceFinder
    home: Floats
    tolerance: float

    def level(self, start: Floats, end: Floats) -> Level:
        return Level.between(self.finder.loaded.arm, start, end, self.tolerance)

    def placed(self, place: Place, target: Target | None = None) -> Place:
        """With a way home that is as level as home itself allows, since a failure sends the part there.

        With its `target`, the place may get another posture for that.
        """
        if self._holds(place.homeward):
            return place
        if (way := self._level_way(place.over, self.home)) is not None:
            return Place(place.rise, way)
        return self._refolded(place, target, self.home) or place

    def carry(
        self, first: Place, last: Place, targets: Sequence[Target | None]
    ) -> tuple[Place, Place, Floats | None]:
        """The two places and the path from over one to over the other, if there is any.

        A place whose target is given may get another posture.
        """
        loaded, round_home = self.finder.loaded, by_home(first, last)
        free = plain_paths(loaded, first.over[None], last.over[None])[0]
        if free is not None and self._holds(free):
            return first, last, free
        if (way := self._level_way(first.over, last.over)) is not None:
            return first, last, way
        may_go_home = not loaded.touched(round_home)
        if may_go_home and self._holds(round_home):
            return first, last, round_home
        if other := self._refolded(last, targets[1], first.over):
            onward = joined([other.homeward, first.homeward])
            return first, Place(other.rise, onward), other.homeward[::-1]
        if other := self._refolded(first, targets[0], last.over):
            return Place(other.rise, joined([other.homeward, last.homeward])), last, other.homeward
        if free is None:
            free = searched_path(loaded, first.over, last.over, self.finder.checks)
        return first, last, round_home if free is None and may_go_home else free

    def _refolded(self, place: Place, target: Target | None, goal: Floats) -> Place | None:
        """Another posture at the target, with a level path to `goal` in place of its way home."""
        if target is None or self.finder.fruitless >= MOST_FRUITLESS:
            return None
        loaded, level = self.finder.loaded, self.level(place.over, goal)
        rises = self.finder.other_rises(target, place, goal)
        rises.sort(key=lambda rise: float(np.linalg.norm(rise[-1] - goal)))
        hopeful = (rise for rise in rises if connected(loaded.arm, level, rise[-1], goal))
        for rise in islice(hopeful, OTHER_POSTURES):
            way = level_path(loaded, level, rise[-1], goal, int(SLIGHT_EFFORT * self.finder.checks))
            if way is not None:
                return Place(rise, way)
        self.finder.fruitless += 1
        return None

    def _level_way(self, start: Floats, end: Floats) -> Floats | None:
        collisions, level = self.finder.loaded, self.level(start, end)
        effort = EFFORT if connected(collisions.arm, level, start, end) else SLIGHT_EFFORT
        return level_path(collisions, level, start, end, int(effort * self.finder.checks))

    def _holds(self, way: Floats) -> bool:
        return (
            self.level(way[0], way[-1]).worst(self.finder.loaded.arm, way) <= SHARE * self.tolerance
        )
