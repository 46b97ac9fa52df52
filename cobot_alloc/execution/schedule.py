"""The plan as an order of events: who does what next, and what that must wait for."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, Cell, Resource
from cobot_alloc.errors import InputError
from cobot_alloc.planning.plan import Plan, Slot
from cobot_alloc.robot.motion import Motions

SLACK = 1e-6
WORTH_WAITING = 0.5
"""The operator keeps a planned wait where starting early would slow the cobot below this. The cobot
never gains by waiting for speed, since it is slowed only while the two are near."""


class Rules:
    """What the cell allows, whatever the plan says."""

    def __init__(self, cell: Cell, motions: Motions, separations: Floats) -> None:
        self.cell = cell
        self.motions = motions
        self._separations = separations
        self._index = {task.id: index for index, task in enumerate(cell.tasks)}

    def can(self, resource: Resource, task: str) -> bool:
        if resource == COBOT:
            return task in self.motions.by_task
        return self.cell.task_by_id[task].operator is not None

    def speed(self, resource: Resource, task: str, other: str) -> float:
        """The cobot's override while `resource` does `task` and the other one does `other`."""
        pair = (task, other) if resource == OPERATOR else (other, task)
        separation = self._separations[self._index[pair[0]], self._index[pair[1]]]
        return self.motions.law.override(float(separation))

    def check(self, plan: Plan, needed: Collection[str]) -> None:
        """Raises InputError unless the plan can carry the `needed` tasks out in this cell."""
        slots = {slot.id: slot for slot in plan.tasks}
        strangers = slots.keys() - self._index.keys()
        if plan.cell not in ("", self.cell.fingerprint) or strangers:
            raise InputError(f"the plan was made for another cell than {self.cell.name}")
        if len(slots) != len(plan.tasks):
            raise InputError("the plan holds a task twice")
        for task in needed:
            if task not in slots:
                raise InputError(f"the plan leaves `{task}` out")
            if not self.can(slots[task].resource, task):
                raise InputError(
                    f"the plan gives `{task}` to the {slots[task].resource}, who cannot do it"
                )
            if slots[task].end <= slots[task].start:
                raise InputError(f"the plan gives `{task}` no time")
        for task in needed:
            for earlier in self.cell.task_by_id[task].after:
                if earlier in needed and slots[earlier].start >= slots[task].start:
                    raise InputError(f"the plan starts `{task}` before `{earlier}`")


class Schedule:
    """Every wait is for a task under way or for one planned earlier, so none can be circular."""

    def __init__(self, rules: Rules, plan: Plan, offset: float = 0.0) -> None:
        self._rules = rules
        self.makespan = offset + plan.makespan
        self.slots = {
            slot.id: replace(slot, start=slot.start + offset, end=slot.end + offset)
            for slot in sorted(plan.tasks, key=lambda slot: slot.start)
        }

    def reassign(self, task: str, resource: Resource) -> None:
        self.slots[task] = replace(self.slots[task], resource=resource)

    def queue(self, closed: Collection[str], held: Collection[str]) -> list[Slot]:
        """The tasks still to start, in order, without those that are held or depend on one."""
        stuck, queue = set(held), []
        for slot in self.slots.values():
            if slot.id in closed or slot.id in stuck:
                continue
            if stuck.isdisjoint(self._rules.cell.task_by_id[slot.id].after):
                queue.append(slot)
            else:
                stuck.add(slot.id)
        return queue

    def blocker(
        self, slot: Slot, queue: list[Slot], done: Collection[str], busy: Mapping[Resource, str]
    ) -> str | None:
        """The task that `slot` must wait for, if any."""
        for earlier in self._rules.cell.task_by_id[slot.id].after:
            if earlier not in done:
                return earlier
        other: Resource = COBOT if slot.resource == OPERATOR else OPERATOR
        if other in busy and self._rules.speed(slot.resource, slot.id, busy[other]) == 0:
            return busy[other]
        ahead = [s for s in queue if s.resource == other]
        if other in busy and busy[other] in self.slots:
            ahead.insert(0, self.slots[busy[other]])
        for planned in ahead:
            if planned.end > slot.start + SLACK or planned.start >= slot.start:
                break
            speed = self._rules.speed(slot.resource, slot.id, planned.id)
            if speed == 0 or (slot.resource == OPERATOR and speed < WORTH_WAITING):
                return planned.id
        return None
