"""The parts on a simulated bench, and who carries them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import Cell, Task, Vector
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.motion_planning.targets import targets_of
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
    size: Vector | None
    first_turn: Floats
    """Its rotation in the tray, where it lies as the tool takes it."""
    colour: Colour
    made: bool
    """It is fetched from the place of another task, whose work it is."""
    place: Floats
    turn: Floats
    state: Literal["in_tray", "in_hand", "in_gripper", "placed"] = "in_tray"

    def capsule(self) -> Capsules:
        size = np.array(self.size or (2 * PART_RADIUS,) * 3)
        radius = float(np.sort(size)[1]) / 2
        half = self.turn[:, size.argmax()] * (size.max() / 2 - radius)
        return Capsules((self.place - half)[None], (self.place + half)[None], np.array([radius]))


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
        self.parts = [_part(first, last, kinds[_kind(first)], tasks) for first, last in ends]
        moved = {name for part in self.parts for name in part.tasks}
        fixed = [task.position for task in cell.tasks if task.id not in moved]
        self.fixed_places = np.array(fixed).reshape(-1, 3)
        """Of the tasks that move no part."""
        self._touched = np.zeros(len(fixed), bool)
        self._visits = np.zeros(len(fixed), int)

    @property
    def carried(self) -> str:
        """The task whose part is in the gripper, or "" for none."""
        return next((part.tasks[0] for part in self.parts if part.state == "in_gripper"), "")

    def refill(self) -> None:
        """A new cycle: the unit has gone, and the trays are full."""
        for part in self.parts:
            part.state, part.place, part.turn = "in_tray", part.source, part.first_turn

    def tool_step(self, name: str, q: Floats) -> None:
        if self._gripper and name == self._gripper.close:
            self._grip(self._tip(q), PART_TOUCH)
        elif self._gripper and name == self._gripper.open:
            for part in self.parts:
                if part.state == "in_gripper":
                    part.state, part.place = "placed", self._tip(q)

    def follow(self, q: Floats, hand: Floats, task: str | None) -> None:
        """Move them along with the arm at `q`, and with the operator's hand on `task`."""
        tool = self._motions.arm.tool(q)
        if self._gripper is None:
            self._grip(tool[:3, 3], TOOL_TOUCH)
        for part in self.parts:
            self._carry(part, tool, hand, task)

    def bodies(self, q: Floats, hand: Floats, task: str | None) -> list[Body]:
        """As they are once they have followed."""
        self.follow(q, hand, task)
        apart = np.linalg.norm(self.fixed_places[:, None] - [self._tip(q), hand], axis=2)
        touched = apart.min(axis=1) < PART_TOUCH
        self._visits += touched & ~self._touched
        self._touched, lying = touched, self._visits > 0
        left = Capsules.spheres(self.fixed_places[lying], PART_RADIUS)
        return [
            (left, [PART_COLOURS[n % 2] for n in self._visits[lying]]),
            (Capsules.join([p.capsule() for p in self.parts]), [p.colour for p in self.parts]),
        ]

    def _tip(self, q: Floats) -> Floats:
        return np.asarray(self._motions.arm.tool(q)[:3, 3])

    def _grip(self, tip: Floats, within: float) -> None:
        lying = [part for part in self.parts if part.state == "in_tray"]
        nearest = min(lying, key=lambda part: _apart(part.place, tip), default=None)
        if nearest and not self.carried and _apart(nearest.place, tip) < within:
            nearest.state = "in_gripper"

    def _carry(self, part: Part, tool: Floats, hand: Floats, task: str | None) -> None:
        if part.state == "in_tray" and task in part.tasks and _apart(hand, part.place) < PART_TOUCH:
            part.state = "in_hand"
        if part.state == "in_hand":
            part.place = hand - (0, 0, PART_RADIUS)
            if task == part.tasks[1] and _apart(hand, part.goal) < PART_TOUCH:
                part.state, part.place = "placed", part.goal
        if part.state == "in_gripper":
            part.place, part.turn = tool[:3, 3], tool[:3, :3]
            if self._gripper is None and _apart(part.place, part.goal) < TOOL_TOUCH:
                part.state, part.place = "placed", part.goal


def _kind(task: Task) -> str:
    """Copies of a task, and tasks that differ only in a number, have parts of one colour."""
    return task.id.rstrip("#_0123456789")


def _part(first: Task, last: Task, kind: int, tasks: Mapping[str, Task]) -> Part:
    source, wanted = np.array(first.places[0]), targets_of(first)[0].turn
    turn = np.eye(3) if wanted is None else wanted
    made = any(t.position == first.pick and t is not first for t in tasks.values())
    colour, goal = CARRIED_COLOURS[kind % len(CARRIED_COLOURS)], np.array(last.position)
    return Part((first.id, last.id), source, goal, first.part, turn, colour, made, source, turn)


def _apart(one: Floats, other: Floats) -> float:
    return float(np.linalg.norm(one - other))
