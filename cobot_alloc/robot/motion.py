"""What the arm does for each task, and between two.

With direct moves the arm goes from one task's end straight to the next task, and home only to
wait. Otherwise every motion leaves from home and ends there, as a taught motion always does.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Robot, Task, Vector
from cobot_alloc.errors import InputError
from cobot_alloc.robot.arm import Arm, Shape
from cobot_alloc.robot.collision.boxes import Boxes
from cobot_alloc.robot.collision.checker import Collisions
from cobot_alloc.robot.collision.level import Level
from cobot_alloc.robot.loading import load_arm, warn, with_part
from cobot_alloc.robot.motion_planning.blending import blended
from cobot_alloc.robot.motion_planning.home import default_home, home_among
from cobot_alloc.robot.motion_planning.paths import joined
from cobot_alloc.robot.motion_planning.reach import Reach
from cobot_alloc.robot.motion_planning.targets import spun_for
from cobot_alloc.robot.motion_planning.task_paths import TaskPaths
from cobot_alloc.robot.motion_planning.work_steps import Script, taught_steps
from cobot_alloc.robot.steps import Motion, MotionStep
from cobot_alloc.robot.trajectory import Leg, move, straight_legs
from cobot_alloc.safety.law import speed_law

__all__ = ["Motion", "Motions"]

# How far capsules may overlap each other and the bench, in metres.
STOUTNESS = 0.015
"""About what a capsule adds to its link. Cells that have run with straight trips keep them."""
VOUCHED = 0.045
"""For a motion that a person has taught."""
BLENDS_TILT = 0.95
"""Of a part's tolerance. The rest is for what lies between a blend's knots."""


class Motions:
    """A cell's arm, its home, and its motions. Tasks go by their ids, and None stands for home."""

    def __init__(self, cell: Cell) -> None:
        self.arm = load_arm(cell)
        self.law = speed_law(cell)
        self.direct = cell.direct_moves
        assert cell.robot is not None
        self.gripper, self._reach = cell.robot.gripper, Reach(self.arm, cell.robot)
        self._boxes = Boxes(cell.obstacles, self._reach.within_reach(self.arm.furniture))
        self._tasks = {t.id: t for t in cell.tasks if t.cobot is not None or t.together is not None}
        self._slack = 0.0 if self.direct or len(self._boxes) else STOUTNESS
        self._checkers: dict[tuple[Vector | None, float], Collisions] = {}
        try:
            self.home = self._home(cell.robot)
        except ValueError as error:
            hint = "; robot.ignore_links leaves out a link of the URDF" * bool(
                self._boxes.furniture.any()
            )
            raise InputError(f"{cell.path}: robot.home: {error}{hint}") from None
        self._paths = TaskPaths(cell, self._reach, self.home, self.collisions)
        self.impossible = dict(self._paths.impossible)
        """Why the arm cannot do a task, although the cell file gives it a time."""
        self.task_paths = self._paths.by_task
        """Of the untaught tasks."""
        self.tilted = self._paths.tilted
        """Where and by how much a task tilts its part, although it does not say so."""
        for name, cause in self.tilted.items():
            warn(cell.path, f"task `{name}`: {cause}")
        self.by_task: dict[str, Motion] = {}
        """The round trip from home of each task that the cobot can do alone."""
        self.together: dict[str, Motion] = {}
        """The same for joint tasks."""
        self._moves: dict[tuple[str | None, str | None], Motion] = {}
        self._carries: dict[str, list[Leg]] = {}
        self._motions: dict[tuple[str, str | None, bool], Motion] = {}
        self._tips: dict[str | None, Floats] = {}
        self._make_round_trips()

    @property
    def services(self) -> set[str]:
        trips = (*self.by_task.values(), *self.together.values())
        return {call for motion in trips for call in motion.calls}

    def fetches(self, task: str) -> bool:
        """Whether the arm comes down on a part for it, with a gripper that must be open."""
        return task in self.task_paths and self.task_paths[task].crossing is not None

    def loaded(self, task: str) -> Arm:
        """The arm with the part that it carries for `task`, if it carries one."""
        return self.collisions(task).arm

    def part(self, task: str) -> Shape | None:
        arm = self.loaded(task)
        return None if arm.part is None else arm.shapes[-1]

    def collisions(self, part: str = "") -> Collisions:
        """For the arm with the part of the task `part`."""
        return self._checker(part, self._slack)

    def leg(self, start: Floats, end: Floats, part: str = "") -> Leg:
        """A straight move beside a known path. Raises ValueError if it would touch anything."""
        if cause := self._checker(part, VOUCHED).touched(np.array([start, end]), leaving=True):
            raise ValueError(cause)
        return replace(move(self.loaded(part), self.law, start, end), part=part)

    def along(self, corners: Floats, part: str = "", holding: str = "") -> list[Leg]:
        """A free way, blended and timed. If it keeps a part level, so do its blends.

        `holding` is a task that holds a part which another has gripped.
        """
        collisions = self.collisions(part)
        if (task := part or holding) in self.task_paths:
            level = Level.between(self.arm, corners[0], corners[-1], self._paths.tolerance(task))
            if level.worst(self.arm, corners) <= BLENDS_TILT * level.tolerance:
                collisions = collisions.keeping(level.within(BLENDS_TILT))
        return blended(collisions, self.law, joined([corners]), part)

    def motion(self, task: str, came_from: str | None = None, joint: bool = False) -> Motion:
        """From the end of `came_from` to the end of `task`, in the task's stated time at least."""
        trip = (self.together if joint else self.by_task)[task]
        key = task, self._standing_at(came_from), joint
        if not self.direct or (task not in self.task_paths and key[1] is None):
            return trip
        if key not in self._motions:
            arrival = self.move(came_from, task).steps
            if task in self.task_paths:
                steps = self._script(task, joint).steps(arrival, self._carry(task), ())
            else:
                steps = (*arrival, *trip.steps)
            self._motions[key] = Motion(steps)
        return self._motions[key]

    def way_home(self, task: str | None) -> Motion:
        return self.move(task, None)

    def move(self, came_from: str | None, task: str | None) -> Motion:
        """From one task's end to where the next one's work begins. Empty without direct moves."""
        key = self._standing_at(came_from), self._standing_at(task)
        if key not in self._moves:
            holding = self._paths.holding.get(key, "")
            self._moves[key] = Motion(tuple(self.along(self._way(*key), holding=holding)))
        return self._moves[key]

    def estimate(self, came_from: str | None, task: str | None) -> float:
        """About the seconds of that move if nothing is in its way. It takes microseconds."""
        first, second = self._standing_at(came_from), self._standing_at(task)
        if first is None and second is None:
            return 0.0
        (_, start), (end, _) = self._ends(first), self._ends(second)
        rises = self._reach.robot.approach * ((first is not None) + (second is not None))
        ramp = self.law.v_r * self.law.terms.t_s_max / self.law.terms.v_max
        by_speed = float(np.linalg.norm(end - start) + 0.9 * rises) / self.law.v_r + 1.5 * ramp
        if self.arm.accelerations.min() == np.inf:
            return by_speed
        leaving = [self.home] * 2 if first is None else self.task_paths[first].last.rise[[0, -1]]
        coming = [self.home] * 2 if second is None else self.task_paths[second].first.rise[[-1, 0]]
        efforts = (np.abs(np.diff([*leaving, *coming], axis=0)) / self.arm.accelerations).max(
            axis=1
        )
        # From rest to rest each piece would take 2 sqrt(effort), and blending saves a little.
        return float(np.linalg.norm([by_speed, np.sqrt(3 * efforts).sum()], 4))

    def work_time(self, task: str, joint: bool = False) -> float:
        """The least that `task` takes once the arm has arrived, whatever its stated time."""
        if self._standing_at(task) is None:
            return self.motion(task, None, joint).duration
        script = replace(self._script(task, joint), stated=0.0)
        return Motion(script.steps((), self._carry(task), ())).duration

    def crossing(self, came_from: str, task: str) -> Floats:
        """The corners of the way from over one untaught task's end to over the next one's start."""
        return self._paths.crossing(came_from, task)

    def _standing_at(self, task: str | None) -> str | None:
        """None for a task that begins and ends at home."""
        return task if self.direct and task in self.task_paths else None

    def _way(self, came_from: str | None, task: str | None) -> Floats:
        if came_from is None:
            return self.home[None] if task is None else self.task_paths[task].first.way_home[::-1]
        leaving = self.task_paths[came_from].last
        if task is None:
            return leaving.way_home
        descent = self.task_paths[task].first.rise[::-1]
        return joined([leaving.rise, self.crossing(came_from, task), descent])

    def _ends(self, task: str | None) -> Floats:
        """The tool's tip over a task's first and last place."""
        if task not in self._tips:
            path = None if task is None else self.task_paths[task]
            overs = [self.home] * 2 if path is None else [path.first.over, path.last.over]
            self._tips[task] = self.arm.tool(np.array(overs))[:, :3, 3]
        return self._tips[task]

    def _carry(self, task: str) -> list[Leg]:
        if task not in self._carries:
            path = self.task_paths[task]
            self._carries[task] = [] if path.crossing is None else self.along(path.carry, task)
        return self._carries[task]

    def _script(self, task: str, joint: bool) -> Script:
        path, own = self.task_paths[task], self._tasks[task]
        stated = 0.0 if joint else own.cobot or 0.0
        return Script(own, self.gripper, path.first.down, path.last.down, stated, joint)

    def _checker(self, task: str, slack: float) -> Collisions:
        own = self._tasks.get(task)
        key = own.part if own else None, slack
        if key not in self._checkers:
            arm = with_part(self.arm, own) if own else self.arm
            self._checkers[key] = Collisions(arm, self._boxes, self.home, slack)
        return self._checkers[key]

    def _home(self, robot: Robot) -> Floats:
        if robot.home is not None:
            home = self.arm.posture(robot.home)
            if not self._reach.above_bench(home):
                raise ValueError("puts the arm through the bench")
            if cause := Collisions(self.arm, self._boxes, home).touched(home[None]):
                raise ValueError(f"there {cause}")
            return home
        tasks = self._tasks.values()
        places = [place for task in tasks if not task.motion for place in task.places]
        middle = np.mean([place for task in tasks for place in task.places] or [(0, 0, 0)], axis=0)
        home = default_home(self._reach, np.array(places, float).reshape(-1, 3), middle)
        home = spun_for(self.arm, home, tasks)
        return home_among(self._boxes, self._reach, home, middle) if len(self._boxes) else home

    def _make_round_trips(self) -> None:
        straight = self._straight_legs(name for name in self.task_paths if not self._blends(name))
        for name, task in self._tasks.items():
            for joint, trips in ((False, self.by_task), (True, self.together)):
                if name in self.impossible or (task.together if joint else task.cobot) is None:
                    continue
                try:
                    trips[name] = Motion(self._round_trip(task, joint, straight.get(name)))
                except ValueError as error:
                    self.impossible[name] = str(error)

    def _round_trip(
        self, task: Task, joint: bool, straight: Sequence[list[Leg]] | None
    ) -> tuple[MotionStep, ...]:
        if task.motion:
            return taught_steps(task, self.arm, self.home, self.gripper, self._taught_leg, joint)
        path, holding = self.task_paths[task.id], self._paths.holding
        out, carry, back = straight or (
            self.along(path.first.way_home[::-1], holding=holding.get((None, task.id), "")),
            self._carry(task.id),
            self.along(path.last.way_home, holding=holding.get((task.id, None), "")),
        )
        return self._script(task.id, joint).steps(out, carry, back)

    def _taught_leg(self, start: Floats, end: Floats, part: str) -> Leg:
        if cause := self._checker(part, VOUCHED).touched(np.array([start, end])):
            raise ValueError(cause)
        return replace(move(self.loaded(part), self.law, start, end), part=part)

    def _blends(self, task: str) -> bool:
        """Whether its round trip is blended.

        A straight trip to one place stops above it, as plans of the first release expect. With
        direct moves a round trip is never run, and only tells the planner what a task sweeps.
        """
        path = self.task_paths[task]
        return not self.direct and (path.crossing is not None or len(path.first.way_home) > 3)

    def _straight_legs(self, tasks: Iterable[str]) -> dict[str, Sequence[list[Leg]]]:
        """Each task's ways out, with its part, and back: from rest to rest, and timed at once."""
        by_arm: dict[Arm, dict[tuple[str, str], Floats]] = {self.arm: {}}
        for name in tasks:
            path = self.task_paths[name]
            by_arm[self.arm][name, "out"] = path.first.way_home[::-1]
            if path.crossing is not None:
                by_arm[self.arm][name, "back"] = path.last.way_home
                by_arm.setdefault(self.loaded(name), {})[name, "carry"] = path.carry
        legs: dict[tuple[str, str], list[Leg]] = {}
        for arm, ways in by_arm.items():
            legs.update(zip(ways, straight_legs(arm, self.law, list(ways.values())), strict=True))
        return {
            name: (
                out,
                [replace(leg, part=name) for leg in legs.get((name, "carry"), ())],
                legs.get((name, "back"))
                or [replace(x, start=x.end, end=x.start) for x in out[::-1]],
            )
            for (name, which), out in legs.items()
            if which == "out"
        }
