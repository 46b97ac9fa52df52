"""What the arm does for each task.

Every motion leaves from home and ends there. So the space that a task sweeps does not depend on
the order of tasks, and a waiting arm never stands over the operator's work.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.errors import InputError
from cobot_alloc.robot.inverse import reach_down, turned_toward
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.trajectory import Leg, move
from cobot_alloc.safety.law import speed_law

SHORTEST_DWELL = 0.2
RESTARTS = 24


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
        self._robot = cell.robot
        try:
            self.home = self._home(cell)
        except ValueError as error:
            raise InputError(f"{cell.path}: robot.home: {error}") from None
        self.by_task: dict[str, Motion] = {}
        self.impossible: dict[str, str] = {}
        """Why the cobot cannot do a task, although the cell file gives it a time."""
        tasks = [task for task in cell.tasks if task.cobot is not None]
        postures = self._postures([task for task in tasks if not task.motion])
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
        if not self._above_bench(leg.postures()).all():
            raise ValueError("the arm would pass through the bench")
        return leg

    def _above_bench(self, q: Floats) -> Floats:
        heights = self.arm.points(q)[..., 2].min(axis=-1)
        # The base stands on the bench and the wrist's last link carries the tool down to it.
        links = self.arm.links
        body = (links > 1) & (links < len(self.arm.joints) - 1)
        needed = np.where(body, self.arm.radii / 2, np.where(links > 1, -1e-3, -np.inf))
        return np.asarray((heights >= needed).all(axis=-1))

    def _home(self, cell: Cell) -> Floats:
        if self._robot.home is not None:
            home = self.arm.posture(self._robot.home)
            if not self._above_bench(home):
                raise ValueError("puts the arm through the bench")
            return home
        folded = np.array(self.arm.folded)
        positions = [task.position for task in cell.tasks if task.cobot is not None]
        middle = np.mean(positions or [(0.0, 0.0, 0.0)], axis=0)
        if self._robot.urdf is None:
            return np.asarray(turned_toward(self.arm, folded, middle[None])[0])
        target = 0.7 * middle + 0.3 * self.arm.base[:3, 3] + (0, 0, 0.25)
        found = self._search(target, folded)
        return folded if found is None else found

    def _search(self, target: Floats, near: Floats) -> Floats | None:
        """The posture nearest to `near` among those found from seeded restarts."""
        seeds = near + np.random.default_rng(0).uniform(-2, 2, (RESTARTS, len(near)))
        q, arrived = reach_down(self.arm, np.tile(target, (RESTARTS, 1)), seeds)
        q = q[arrived & self._above_bench(np.linspace(near, q, 9)).all(axis=0)]
        return q[np.linalg.norm(q - near, axis=1).argmin()] if len(q) else None

    def _postures(self, tasks: list[Task]) -> dict[str, tuple[Floats, Floats]]:
        """Above and at each task that the tool can reach."""
        if not tasks:
            return {}
        at = np.array([task.position for task in tasks], float)
        at[:, 2] = np.maximum(at[:, 2], self._robot.clearance)
        above = at + np.array([0, 0, self._robot.approach])
        over, found = reach_down(self.arm, above, turned_toward(self.arm, self.home, above))
        if self._robot.urdf is not None:
            for index in np.flatnonzero(~found):
                if (posture := self._search(above[index], self.home)) is not None:
                    over[index], found[index] = posture, True
        down, arrived = reach_down(self.arm, at, over)
        return {t.id: (over[i], down[i]) for i, t in enumerate(tasks) if found[i] and arrived[i]}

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
