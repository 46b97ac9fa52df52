"""The plan in force, as an order of events: who does what next, and which waits it intends."""

from collections.abc import Collection
from dataclasses import replace

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import RESOURCES, Resource
from cobot_alloc.planning.plan import Plan, Slot

SLACK = 1e-6


class DispatchList:
    def __init__(self, links: Links, plan: Plan, offset: float = 0.0) -> None:
        """`offset` is the time in the cycle at which the plan begins."""
        self._links = links
        self.makespan = offset + plan.makespan
        self.slots = {
            slot.id: replace(slot, start=slot.start + offset, end=slot.end + offset)
            for slot in sorted(plan.tasks, key=lambda slot: slot.start)
        }
        self.gaps: dict[tuple[str, Resource], float] = {}
        """For how long the plan leaves a resource idle before a task."""
        for resource in RESOURCES:
            free = 0.0
            for slot in plan.lane(resource):
                self.gaps[slot.id, resource], free = max(0.0, slot.start - free), slot.end

    def reassign(self, task: str, resource: Resource) -> None:
        """A task that had begun before the plan was made comes first."""
        if task not in self.slots:
            self.slots = {task: Slot(task, resource, 0.0, 0.0), **self.slots}
        self.slots[task] = replace(self.slots[task], resource=resource)

    def waits_for(self, slot: Slot, other: Slot) -> bool:
        """Whether the plan keeps the resource of `slot` idle until the very end of `other`."""
        idles = self.gaps.get((slot.id, slot.resource), 0.0) > SLACK
        return idles and abs(slot.start - other.end) <= SLACK

    def queue(self, closed: Collection[str], held: Collection[str]) -> list[Slot]:
        """The tasks still to start, in order, without those that are held or depend on one."""
        waiting = [slot for slot in self.slots.values() if slot.id not in closed]
        stuck, known = set(held), 0
        while len(stuck) > known:
            known = len(stuck)
            for slot in waiting:
                # A leader whose follower is held would tie its resource up.
                follower = self._links.follower.get(slot.id)
                if follower in stuck or not stuck.isdisjoint(self._links.tasks[slot.id].before):
                    stuck.add(slot.id)
        return [slot for slot in waiting if slot.id not in stuck]
