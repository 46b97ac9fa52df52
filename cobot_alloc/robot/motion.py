"""What the arm does for each task.

Every motion leaves from home and ends there. So the space that a task sweeps does not depend on
the order of tasks, and a waiting arm never stands over the operator's work.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Robot, Task
from cobot_alloc.errors import InputError
from cobot_alloc.robot.home import default_home
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.reach import Reach
from cobot_alloc.robot.trajectory import Leg, move
from cobot_alloc.safety.law import speed_law

SHORTEST_DWELL = 0.2


@dataclass(frozen=True)
class Motion:
    steps: tuple[Leg | str, ...]
    """Legs, and between them the names of services to call."""

    @property
    def legs(self) -> list[Leg]:
        return [step for step in self.steps if isinstance(step, Leg)]

    @property
    def duration(self) -> float:
        """At full speed, without the time that services take."""
        return sum(leg.duration for leg in self.legs)


class Motions:
    """A cell's arm, its home, and the motion of each task that has a cobot time."""

    def __init__(self, cell: Cell) -> None:
        self.arm = load_arm(cell)
        self.law = speed_law(cell)
        assert cell.robot is not None
        self._reach = Reach(self.arm, cell.robot)
        tasks = [task for task in cell.tasks if task.cobot is not None]
        untaught = [task for task in tasks if not task.motion]
        places = np.array([task.position for task in untaught], float).reshape(-1, 3)
        middle = np.mean([task.position for task in tasks] or [(0.0, 0.0, 0.0)], axis=0)
        try:
            self.home = self._home(cell.robot, places, middle)
        except ValueError as error:
            raise InputError(f"{cell.path}: robot.home: {error}") from None
        self.by_task: dict[str, Motion] = {}
        self.impossible: dict[str, str] = {}
        """Why the cobot cannot do a task, although the cell file gives it a time."""
        over, down, found = self._reach.postures(self.home, places)
        postures = {t.id: (over[i], down[i]) for i, t in enumerate(untaught) if found[i]}
        for task in tasks:
            try:
                steps = self._taught(task) if task.motion else self._default(task, postures)
                self.by_task[task.id] = Motion(tuple(steps))
            except ValueError as error:
                self.impossible[task.id] = str(error)

    @property
    def services(self) -> set[str]:
        return {
            step
            for motion in self.by_task.values()
            for step in motion.steps
            if isinstance(step, str)
        }

    def leg(self, start: Floats, end: Floats) -> Leg:
        """A timed move. Raises ValueError if it would not stay above the bench."""
        leg = move(self.arm, self.law, start, end)
        if not self._reach.above_bench(leg.postures()).all():
            raise ValueError("the arm would pass through the bench")
        return leg

    def _home(self, robot: Robot, places: Floats, middle: Floats) -> Floats:
        if robot.home is None:
            return default_home(self._reach, places, middle)
        home = self.arm.posture(robot.home)
        if not self._reach.above_bench(home):
            raise ValueError("puts the arm through the bench")
        return home

    def _default(self, task: Task, postures: dict[str, tuple[Floats, Floats]]) -> list[Leg | str]:
        """Approach, dwell and retreat. The dwell fills the task's time."""
        if task.id not in postures:
            raise ValueError("its position is out of the arm's reach with the tool pointing down")
        path = [self.home, *postures[task.id]]
        out = [self.leg(start, end) for start, end in pairwise(path)]
        back = [Leg(leg.end, leg.start, leg.duration, leg.ramp) for leg in reversed(out)]
        dwell = max(SHORTEST_DWELL, (task.cobot or 0) - 2 * sum(leg.duration for leg in out))
        return [*out, *([task.call] if task.call else []), Leg(path[-1], path[-1], dwell), *back]

    def _taught(self, task: Task) -> list[Leg | str]:
        steps: list[Leg | str] = []
        q = self.home
        for step in task.motion:
            if step.joints is not None:
                target = self.arm.posture(step.joints)
                steps.append(self.leg(q, target))
                q = target
            else:
                steps.append(step.call or Leg(q, q, step.dwell or 0.0))
        return [*steps, self.leg(q, self.home)]
