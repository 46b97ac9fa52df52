"""Between a plan's slots and a job's orders and timelines."""

from collections.abc import Sequence
from typing import NamedTuple

from cobot_alloc.cell.model import OPERATOR, Resource, occupied
from cobot_alloc.planning.events.job import WAY_NAMES, Job
from cobot_alloc.planning.events.order import Order, repaired
from cobot_alloc.planning.events.timeline import Timeline
from cobot_alloc.planning.plan import Slot

DIGITS = 6


class Entry(NamedTuple):
    """A slot without its times. A list of them is an order that no job has numbered."""

    id: str
    resource: Resource
    waits: bool


def entries_of(slots: Sequence[Slot]) -> list[Entry]:
    """`slots` are in order of start. One that starts after a gap, as another ends, waits for it."""
    ends = {round(slot.end, DIGITS) for slot in slots}
    free: dict[Resource, float] = {}
    entries = []
    for slot in slots:
        start, resources = round(slot.start, DIGITS), occupied(slot.resource)
        waits = start in ends and start > max(free.get(resource, 0.0) for resource in resources)
        entries.append((start, Entry(slot.id, slot.resource, waits)))
        free.update(dict.fromkeys(resources, round(slot.end, DIGITS)))
    return [entry for _, entry in sorted(entries, key=lambda pair: (pair[0], not pair[1].waits))]


def order_of(job: Job, entries: Sequence[Entry]) -> Order:
    """Raises Deadlock."""
    ways, waits, tasks = [0] * len(job), 0, []
    running = {task for task, _, _ in job.running}
    for entry in entries:
        task = job.number[entry.id]
        ways[task] = WAY_NAMES.index(entry.resource)
        if task not in running:
            tasks.append(task)
            waits |= entry.waits << task
    return Order(repaired(job, tasks, ways), ways, waits)


def slots_of(timeline: Timeline) -> list[Slot]:
    """In order of start, and the tasks under way first."""
    job, lanes = timeline.job, timeline.lanes
    tasks = [*(task for task, _, _ in job.running), *timeline.order(0).tasks]
    return [
        Slot(job.ids[k], WAY_NAMES[lanes.ways[k]], timeline.start[k], timeline.end[k])
        for k in tasks
    ]


def with_way_home(slots: list[Slot], makespan: float) -> list[Slot]:
    """A cycle ends with the arm at home. That last move counts toward the task that it leaves,
    unless another starts meanwhile; then it counts toward the one that ends last."""
    last = max(slots, key=lambda slot: slot.end)
    if last.end >= makespan:
        return slots
    arm = next((slot for slot in reversed(slots) if slot.resource != OPERATOR), last)
    longer = arm if slots[-1].start < arm.end else last
    return [Slot(s.id, s.resource, s.start, makespan) if s is longer else s for s in slots]
