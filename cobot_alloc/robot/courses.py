"""The postures and the free ways of each untaught task, before they are timed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose, Task, Vector
from cobot_alloc.robot.collision import FINEST, Collisions
from cobot_alloc.robot.inverse import TOOL_DOWN, lifted
from cobot_alloc.robot.reach import Reach
from cobot_alloc.robot.ways import joined, plain_ways, searched_way
from cobot_alloc.safety.geometry import pose_matrix

CHECKS = 1500
"""The most that one search for a way may take."""
MOST_POSTURES = 4
MOST_SEARCHES = 2
"""Of the postures at one place, so many are tried, and for so many a way is searched."""
MOST_STAGES = 4
PART_GAP = 1e-3


@dataclass(frozen=True, eq=False)
class Place:
    """Ways are the corners of free paths, a posture in each row."""

    rise: Floats
    """From the tool at its work up to where it may leave sideways."""
    homeward: Floats
    """From there to home."""

    @property
    def down(self) -> Floats:
        return np.asarray(self.rise[0])

    @property
    def over(self) -> Floats:
        return np.asarray(self.rise[-1])

    @property
    def way_home(self) -> Floats:
        return np.concatenate([self.rise, self.homeward[1:]])


@dataclass(frozen=True, eq=False)
class Course:
    first: Place
    last: Place
    """The same as `first`, unless a part is fetched."""
    crossing: Floats | None = None
    """With the part, from over the first place to over the last."""

    @property
    def carry(self) -> Floats:
        assert self.crossing is not None
        return joined([self.first.rise, self.crossing, self.last.rise[::-1]])


@dataclass(frozen=True, eq=False)
class Target:
    key: str
    """The task's key that gives it."""
    point: Floats
    turn: Floats | None
    """The tool's rotation. None: down, at any yaw."""


class Courses:
    """Finds them for tasks that carry the same part, or none. The plain ones are found all at once."""

    def __init__(self, reach: Reach, home: Floats, bare: Collisions, loaded: Collisions) -> None:
        self._reach, self._home, self._bare, self._loaded = reach, home, bare, loaded

    def of(self, tasks: Sequence[Task]) -> dict[str, Course | str]:
        """Each task's course, or why it has none."""
        places = iter(self._places([target for task in tasks for target in self._targets(task)]))
        found: dict[str, Course | str] = {}
        for task in tasks:
            own = list(islice(places, len(task.places)))
            ends = [place for place in own if isinstance(place, Place)]
            causes = [cause for cause in own if isinstance(cause, str)]
            found[task.id] = causes[0] if causes else Course(ends[0], ends[-1])
        fetching = {
            n: c for n, c in found.items() if isinstance(c, Course) and c.first is not c.last
        }
        if fetching:
            overs = np.array(
                [(course.first.over, course.last.over) for course in fetching.values()]
            )
            plain = plain_ways(self._loaded, overs[:, 0], overs[:, 1])
            for (name, course), way in zip(fetching.items(), plain, strict=True):
                found[name] = self._with_crossing(course, way)
        return found

    def _targets(self, task: Task) -> Iterator[Target]:
        # The part lies along the cell's axes, so its place on the tool is known only at a set yaw.
        at_position = task.orientation or ((0.0, 0.0, 0.0) if task.part else None)
        if task.pick is not None:
            yield _target("pick", task.pick, task.pick_orientation or at_position)
        yield _target("position", task.position, at_position)

    def _places(self, targets: list[Target]) -> list[Place | str]:
        points = self._settled(targets)
        over, down = np.empty((2, len(targets), len(self._home)))
        found = np.zeros(len(targets), bool)
        turned = np.array([target.turn is not None for target in targets])
        for rows in filter(len, map(np.flatnonzero, (~turned, turned))):
            turns = np.array([targets[row].turn for row in rows]) if turned[rows[0]] else None
            over[rows], down[rows], found[rows] = self._reach.postures(
                self._home, points[rows], turns=turns
            )
        places: dict[int, Place] = {}
        if len(rows := np.flatnonzero(found)):
            rows = rows[self._can_rise(down[rows], over[rows])]
        if len(rows):
            ways = plain_ways(self._loaded, over[rows], np.tile(self._home, (len(rows), 1)))
            for row, way in zip(rows.tolist(), ways, strict=True):
                if way is not None:
                    places[row] = Place(np.array([down[row], over[row]]), way)
        usual = [[(over[row], down[row])] if found[row] else [] for row in range(len(targets))]
        return [
            places.get(row) or self._awkward_place(target, points[row], usual[row])
            for row, target in enumerate(targets)
        ]

    def _settled(self, targets: list[Target]) -> Floats:
        """Where the tip goes: no nearer to what lies under it than the tool and the part allow."""
        points = np.array([target.point for target in targets])
        least = np.full(len(points), self._reach.robot.clearance)
        if (part := self._loaded.arm.part) is not None:
            upward = np.array([TOOL_DOWN[2] if t.turn is None else t.turn[2] for t in targets])
            least = np.maximum(least, np.abs(upward) @ part / 2 + PART_GAP)
        points[:, 2] = np.maximum(points[:, 2], self._bare.boxes.floors(points) + least)
        return points

    def _can_rise(self, down: Floats, over: Floats) -> Floats:
        return self._loaded.free_to_rest(down, over) & (self._loaded.room(over) >= FINEST)

    def _awkward_place(
        self, target: Target, point: Floats, usual: list[tuple[Floats, Floats]]
    ) -> Place | str:
        """With another posture, a higher rise or a search, where the plain way will not do."""
        # With the tool down, the usual search has already found a posture if there is one.
        worth_more = usual or target.turn is not None
        postures = usual + self._reach.other_postures(self._home, point, target.turn) if worth_more else []
        if not postures:
            how = "pointing down" if target.turn is None else "in this orientation"
            return f"its {target.key} is out of the arm's reach with the tool {how}"
        rises = list(islice(filter(len, (self._rise(*pair) for pair in postures)), MOST_POSTURES))
        if not rises:
            cause = (
                self._loaded.touched(np.array(postures[0])) or "the tool has no room to come down"
            )
            return f"at its {target.key} {cause}"
        # The usual posture is worth a search before one that turns the arm inside out.
        for index, rise in enumerate(rises):
            way = plain_ways(self._loaded, rise[-1:], self._home[None])[0]
            if way is None and index < MOST_SEARCHES:
                way = searched_way(self._loaded, rise[-1], self._home, CHECKS)
            if way is not None:
                return Place(rise, way)
        return self._without_the_part(rises[0], target)

    def _without_the_part(self, rise: Floats, target: Target) -> Place | str:
        """A way home should have room for the part, which a failure may leave in the gripper."""
        way = None
        if self._loaded is not self._bare:
            way = plain_ways(self._bare, rise[-1:], self._home[None])[0]
            way = searched_way(self._bare, rise[-1], self._home, CHECKS) if way is None else way
        if way is not None:
            return Place(rise, way)
        cause = (
            self._bare.touched(np.array([self._home, rise[-1]])) or "the arm would pass too near"
        )
        return f"no free path was found from home to its {target.key}; going straight, {cause}"

    def _rise(self, over: Floats, down: Floats) -> Floats:
        """Up in stages until the tool's whole capsule is free. Empty if it is not, or is blocked."""
        stages, arm = [down, over], self._loaded.arm
        while self._loaded.free_to_rest(stages[-2][None], stages[-1][None])[0]:
            if self._loaded.room(stages[-1][None])[0] >= FINEST:
                return np.array(stages)
            if len(stages) > MOST_STAGES:
                break
            stages.append(lifted(arm, stages[-1][None], np.array([0.06]))[0])
        return np.empty((0, len(down)))

    def _with_crossing(self, course: Course, way: Floats | None) -> Course | str:
        start, end = course.first.over, course.last.over
        if way is None:
            way = searched_way(self._loaded, start, end, CHECKS)
        if way is None:
            by_home = joined([course.first.homeward, course.last.homeward[::-1]])
            way = None if self._loaded.touched(by_home) else by_home
        if way is None:
            return "no free path was found on which to carry its part from its pick to its position"
        return Course(course.first, course.last, way)


def _target(key: str, point: Vector, rpy: Vector | None) -> Target:
    turn = None if rpy is None else pose_matrix(Pose(rpy=rpy))[:3, :3] @ TOOL_DOWN
    return Target(key, np.array(point, float), turn)
