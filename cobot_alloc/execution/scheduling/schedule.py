"""The plan in force, as an order of events: who does what next, and which waits it intends."""

from collections.abc import Mapping
from dataclasses import replace

from cobot_alloc.cell.model import OPERATOR, RESOURCES, Resource
from cobot_alloc.planning.plan import Plan, Slot

SLACK = 1e-6


class Schedule:
    def __init__(self, plan: Plan, offset: float, settled: Mapping[str, Resource]) -> None:
        """`offset` is the time in the cycle at which the plan begins. The `settled` tasks keep
        their resource, and those that the plan leaves out come first: they may yet be undone."""
        self.makespan = offset + plan.makespan
        self.planned = {slot.id for slot in plan.tasks}
        slots = [Slot(t, way, 0.0, 0.0) for t, way in settled.items() if t not in self.planned]
        slots += (
            replace(slot, start=slot.start + offset, end=slot.end + offset)
            for slot in sorted(plan.tasks, key=lambda slot: (slot.start, slot.resource != OPERATOR))
        )
        self.slots = {slot.id: slot for slot in slots}
        self.ways = {slot.id: settled.get(slot.id, slot.resource) for slot in slots}
        self.gaps: dict[tuple[str, Resource], float] = {}
        """For how long the plan leaves a resource idle before a task."""
        for resource in RESOURCES:
            free = 0.0
            for slot in plan.lane(resource):
                self.gaps[slot.id, resource], free = max(0.0, slot.start - free), slot.end

    def waits_for(self, slot: Slot, other: Slot) -> bool:
        """Whether the plan keeps the resource of `slot` idle until the very end of `other`."""
        idles = self.gaps.get((slot.id, slot.resource), 0.0) > SLACK
        return idles and abs(slot.start - other.end) <= SLACK
