"""The free paths of each untaught task, before they are timed: to its places, and with its part."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Task, Vector
from cobot_alloc.robot.collision.checker import Collisions
from cobot_alloc.robot.motion_planning.carrying import Carrier
from cobot_alloc.robot.motion_planning.paths import (
    joined,
    plain_paths,
    shortened,
)
from cobot_alloc.robot.motion_planning.places import Place, PlaceFinder, by_home
from cobot_alloc.robot.motion_planning.reach import Reach
from cobot_alloc.robot.motion_planning.targets import Target, spun_for, targets_of
from cobot_alloc.robot.motion_planning.winding import whole_turns

USUAL_TILT = math.radians(5)
"""Sought where the cell file gives no `max_tilt`."""
ANY_TILT = 3.1
"""Half a turn, however it is rounded."""


@dataclass(frozen=True, eq=False)
class TaskPath:
    first: Place
    last: Place
    """The same as `first`, unless a part is fetched."""
    crossing: Floats | None = None
    """With the part, from over the first place to over the last."""

    @property
    def carry(self) -> Floats:
        assert self.crossing is not None
        return joined([self.first.rise, self.crossing, self.last.rise[::-1]])


class TaskPaths:
    """All is found when it is made. Tasks go by their ids."""

    def __init__(
        self, cell: Cell, reach: Reach, home: Floats, checker: Callable[[str], Collisions]
    ) -> None:
        """`checker` gives the collisions of the arm with a task's part, and for "" without any."""
        self._cell, self._reach, self._home, self._arm = cell, reach, home, reach.arm
        self._tasks = {t.id: t for t in cell.tasks if t.cobot is not None or t.together is not None}
        self._bare = checker("")
        self._finders: dict[str, PlaceFinder] = {}
        self.by_task: dict[str, TaskPath] = {}
        self.impossible: dict[str, str] = {}
        """Why a task has no path."""
        self.tilted: dict[str, str] = {}
        """Where and by how much a task that has a path tilts its part."""
        self.handovers: dict[tuple[str, str], Floats] = {}
        """The crossing from a task that grips a part to the one that `follows` it."""
        self.holding: dict[tuple[str | None, str | None], str] = {}
        """For each move between two such tasks, or between one and home, the task that follows."""
        self._find_places(checker)
        pairs = list(self._holding_between())
        carriers = {
            name: name for name, path in self.by_task.items() if path.first is not path.last
        }
        carriers |= {
            task.id: follower.id for leader, follower in pairs for task in (leader, follower)
        }
        for name, carrier in carriers.items():
            self._change(name, self._carrier(carrier).placed)
        self._choose_turns(carriers)
        for name, path in list(self.by_task.items()):
            if path.first is not path.last:
                self._find_carry(self._tasks[name], path)
        for leader, follower in pairs:
            if leader.id in self.by_task:
                self._find_handover(leader, follower)

    def tolerance(self, task: str) -> float:
        most = self._max_tilt(self._tasks[task]) or USUAL_TILT
        return most if most < ANY_TILT else math.inf

    def crossing(self, came_from: str, task: str) -> Floats:
        """The corners of the path from over one task's end to over the next one's start."""
        if (came_from, task) in self.handovers:
            return self.handovers[came_from, task]
        leaving, coming = self.by_task[came_from].last, self.by_task[task].first
        way = plain_paths(self._bare, leaving.over[None], coming.over[None])[0]
        # The ways home are free, so no search is needed while the arm waits for its next move.
        return shortened(self._bare, by_home(leaving, coming)) if way is None else way

    def _find_places(self, checker: Callable[[str], Collisions]) -> None:
        """Those of the tasks that carry the same part, or none, are found together."""
        by_part: dict[Vector | None, list[Task]] = {}
        for task in self._tasks.values():
            if not task.motion:
                by_part.setdefault(task.part, []).append(task)
        seed = spun_for(self._arm, self._home, self._tasks.values())
        for tasks in by_part.values():
            loaded = checker(tasks[0].id)
            finder = PlaceFinder(self._reach, self._home, seed, self._bare, loaded, len(tasks))
            places = iter(finder.at([target for task in tasks for target in targets_of(task)]))
            for task in tasks:
                own = list(islice(places, len(task.places)))
                ends = [place for place in own if isinstance(place, Place)]
                if len(ends) == len(own):
                    self.by_task[task.id], self._finders[task.id] = (
                        TaskPath(ends[0], ends[-1]),
                        finder,
                    )
                else:
                    self.impossible[task.id] = next(c for c in own if isinstance(c, str))

    def _change(self, task: str, change: Callable[[Place, Target], Place]) -> None:
        path, targets = self.by_task[task], targets_of(self._tasks[task])
        places = list(map(change, (path.first, path.last), targets))
        self.by_task[task] = TaskPath(places[0], places[-1])

    def _carrier(self, task: str) -> Carrier:
        return Carrier(self._finders[task], self._home, self.tolerance(task))

    def _choose_turns(self, carriers: dict[str, str]) -> None:
        """`carriers` has, for each task that holds a part, the task whose tolerance counts."""
        places = dict.fromkeys(p for path in self.by_task.values() for p in (path.first, path.last))
        numbers = {place: number for number, place in enumerate(places, 1)}
        ends = {name: (numbers[p.first], numbers[p.last]) for name, p in self.by_task.items()}
        rises = [self._home[None], *(place.rise for place in places)]
        level = {number for name in carriers for number in ends[name]}
        added = whole_turns(self._arm, rises, self._cell, ends, level)

        def wound(name: str, place: Place, _: Target) -> Place:
            other = self._finders[name].wound(place, added[numbers[place]])
            changed = other is not place and name in carriers
            return self._carrier(carriers[name]).placed(other) if changed else other

        for name in ends if added.any() else ():
            self._change(name, partial(wound, name))

    def _find_carry(self, task: Task, path: TaskPath) -> None:
        carrier = self._carrier(task.id)
        self.by_task[task.id] = path = TaskPath(
            *carrier.carry(path.first, path.last, targets_of(task))
        )
        if path.crossing is None:
            cause = (
                "no free path was found on which to carry its part from its pick to its position"
            )
            self._refuse(task, cause)
        else:
            self._judge(task, [path.carry], [path.first.homeward, path.last.homeward])

    def _holding_between(self) -> Iterator[tuple[Task, Task]]:
        """Tasks that `follows` joins, from one that may grip up to one that lets go."""
        gripper = self._reach.robot.gripper
        followers = {task.follows: task for task in self._tasks.values() if not task.pick}
        for task in self._tasks.values():
            if task.pick or not task.call or (gripper and task.call != gripper.close):
                continue
            leader = task
            while follower := followers.pop(leader.id, None):
                if leader.id in self.by_task and follower.id in self.by_task:
                    yield leader, follower
                if follower.call and (gripper is None or follower.call == gripper.open):
                    break
                leader = follower

    def _find_handover(self, leader: Task, follower: Task) -> None:
        leaving, coming, taken = self.by_task[leader.id].last, self.by_task[follower.id].first, []
        if self._cell.direct_moves:
            # Within a chain, the path from the task before ends at the leader's posture.
            settled = (None, leader.id) in self.holding
            targets = [None if settled else targets_of(leader)[0], *targets_of(follower)]
            leaving, coming, crossing = self._carrier(follower.id).carry(leaving, coming, targets)
            self.by_task[leader.id] = TaskPath(leaving, leaving)
            self.by_task[follower.id] = TaskPath(coming, coming)
            taken.append(by_home(leaving, coming) if crossing is None else crossing)
            self.handovers[leader.id, follower.id] = taken[0]
        moves = (leader.id, follower.id), (leader.id, None), (None, follower.id)
        self.holding |= dict.fromkeys(moves, follower.id)
        # The arm goes home to wait.
        if not taken or leader.wait or follower.uses or len(follower.before) > 1:
            taken.append(by_home(leaving, coming))
        self._judge(follower, taken, [by_home(leaving, coming)])

    def _max_tilt(self, task: Task) -> float | None:
        return task.max_tilt or self._reach.robot.max_tilt

    def _judge(self, task: Task, taken: list[Floats], retreats: list[Floats]) -> None:
        level = self._carrier(task.id).level(taken[0][0], taken[0][-1])
        tilt, after = (max(level.worst(self._arm, w) for w in ways) for ways in (taken, retreats))
        if tilt > level.tolerance:
            cause = "no path was found on which its part stays level, and the free one tilts it by "
            cause += f"{math.degrees(tilt):.0f} degrees"
            if self._max_tilt(task):
                self._refuse(task, f"{cause}, which is more than `max_tilt`")
            else:
                self.tilted[task.id] = f"{cause}; give `max_tilt` to allow that or to forbid it"
        elif after > level.tolerance:
            self.tilted[task.id] = (
                "its part stays level, but if a failure sends the arm home with it, that tilts it by "
                f"{math.degrees(after):.0f} degrees; set robot.home to suit it, or raise `max_tilt`"
            )

    def _refuse(self, task: Task, cause: str) -> None:
        del self.by_task[task.id]
        self.impossible[task.id] = cause
