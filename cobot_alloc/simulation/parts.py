"""The parts on a simulated bench, and who carries them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.geometry import Capsules
from cobot_alloc.simulation.renderer import Body, Colour

PART_RADIUS = 0.022
PART_TOUCH = 0.08
TOOL_TOUCH = 0.035
PART_COLOURS: tuple[Colour, Colour] = ((60, 60, 65), (40, 170, 220))
CARRIED_COLOURS: tuple[Colour, ...] = ((40, 170, 220), (60, 60, 170), (225, 225, 230), (60, 60, 65))


@dataclass(eq=False)
class Part:
    tasks: tuple[str, str]
    """That fetch it and that put it down, which may be one."""
    source: Floats
    goal: Floats
    half: Floats
    """From its middle to one end."""
    radius: float
    colour: Colour
    place: Floats
    state: Literal["in_tray", "in_hand", "in_gripper", "placed"] = "in_tray"


class Parts:
    """A task with a `pick` has a part, and so has one that closes the gripper for its follower.

    Whoever reaches the place of any other task leaves a small part there, or swaps it.
    """

    def __init__(self, cell: Cell, motions: Motions) -> None:
        self._motions = motions
        self._gripper = cell.robot.gripper if cell.robot else None
        links, tasks = Links(cell.tasks), cell.task_by_id
        ends = [(task, task) for task in cell.tasks if task.pick]
        if self._gripper:
            leaders = (tasks[name] for name in links.follower)
            grips = (task for task in leaders if task.call == self._gripper.close and not task.pick)
            ends += [(task, tasks[links.follower[task.id]]) for task in grips]
        kinds = {kind: n for n, kind in enumerate(dict.fromkeys(_kind(task) for task, _ in ends))}
        self.parts = [_part(first, last, kinds[_kind(first)]) for first, last in ends]
        moved = {name for part in self.parts for name in part.tasks}
        self._places = np.array([t.position for t in cell.tasks if t.id not in moved]).reshape(
            -1, 3
        )
        self._touched = np.zeros(len(self._places), bool)
        self._visits = np.zeros(len(self._places), int)

    @property
    def carried(self) -> str:
        """The task whose part is in the gripper, or "" for none."""
        return next((part.tasks[0] for part in self.parts if part.state == "in_gripper"), "")

    def refill(self) -> None:
        """A new cycle: the unit has gone, and the trays are full."""
        for part in self.parts:
            part.state, part.place = "in_tray", part.source

    def tool_step(self, name: str, q: Floats) -> None:
        if self._gripper and name == self._gripper.close:
            self._grip(self._tip(q), PART_TOUCH)
        elif self._gripper and name == self._gripper.open:
            for part in self.parts:
                if part.state == "in_gripper":
                    part.state, part.place = "placed", self._tip(q)

    def bodies(self, q: Floats, hand: Floats, task: str | None) -> list[Body]:
        """As they are with the arm at `q`, and the operator's hand on `task`."""
        tip = self._tip(q)
        if self._gripper is None:
            self._grip(tip, TOOL_TOUCH)
        shapes = [self._shape(part, q, tip, hand, task) for part in self.parts]
        touched = (
            np.linalg.norm(self._places[:, None] - [tip, hand], axis=2).min(axis=1) < PART_TOUCH
        )
        self._visits += touched & ~self._touched
        self._touched, lying = touched, self._visits > 0
        left = Capsules.spheres(self._places[lying], PART_RADIUS)
        return [
            (left, [PART_COLOURS[n % 2] for n in self._visits[lying]]),
            (Capsules.join(shapes), [part.colour for part in self.parts]),
        ]

    def _tip(self, q: Floats) -> Floats:
        return np.asarray(self._motions.arm.tool(q)[:3, 3])

    def _grip(self, tip: Floats, within: float) -> None:
        lying = [part for part in self.parts if part.state == "in_tray"]
        nearest = min(lying, key=lambda part: _apart(part.place, tip), default=None)
        if nearest and not self.carried and _apart(nearest.place, tip) < within:
            nearest.state = "in_gripper"

    def _shape(
        self, part: Part, q: Floats, tip: Floats, hand: Floats, task: str | None
    ) -> Capsules:
        if part.state == "in_tray" and task in part.tasks and _apart(hand, part.place) < PART_TOUCH:
            part.state = "in_hand"
        if part.state == "in_hand":
            part.place = hand - (0, 0, PART_RADIUS)
            if task == part.tasks[1] and _apart(hand, part.goal) < PART_TOUCH:
                part.state, part.place = "placed", part.goal
        if part.state == "in_gripper":
            part.place = tip
            if self._gripper is None and _apart(tip, part.goal) < TOOL_TOUCH:
                part.state, part.place = "placed", part.goal
            elif (loaded := self._motions.loaded(part.tasks[0])).part is not None:
                start, end = loaded.points(q)[-1]
                part.half = (
                    (end - start) / (np.linalg.norm(end - start) + 1e-9) * _apart(part.half, 0)
                )
        return Capsules(
            (part.place - part.half)[None], (part.place + part.half)[None], np.array([part.radius])
        )


def _kind(task: Task) -> str:
    """Copies of a task, and tasks that differ only in a number, have parts of one colour."""
    return task.id.rstrip("#_0123456789")


def _part(first: Task, last: Task, kind: int) -> Part:
    size = np.array(first.part or (2 * PART_RADIUS,) * 3)
    radius = float(np.sort(size)[1]) / 2
    half = np.eye(3)[size.argmax()] * (size.max() / 2 - radius)
    source, colour = np.array(first.places[0]), CARRIED_COLOURS[kind % len(CARRIED_COLOURS)]
    return Part((first.id, last.id), source, np.array(last.position), half, radius, colour, source)


def _apart(one: Floats, other: Floats | float) -> float:
    return float(np.linalg.norm(one - other))
