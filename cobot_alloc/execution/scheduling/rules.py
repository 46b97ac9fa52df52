"""What the cell allows of a schedule, whatever the plan says."""

from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, Cell, Resource
from cobot_alloc.errors import InputError
from cobot_alloc.execution.scheduling.chains import Chains
from cobot_alloc.planning.dispatch.constraints import Constraints, bits, stop_distance
from cobot_alloc.planning.plan import Plan, Progress, Slot
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separation.pairs import move_separations
from cobot_alloc.robot.steps import Process


class Rules:
    def __init__(self, cell: Cell, motions: Motions, separations: Floats) -> None:
        self.cell = cell
        self.motions = motions
        self._separations = separations
        self._index = {task.id: index for index, task in enumerate(cell.tasks)}
        self._links: dict[str | None, Links] = {}
        self._stop_distance = stop_distance(motions.law)
        self._constraints: dict[str | None, Constraints] = {}
        self._blocks: dict[tuple[Constraints, str | None, str | None], int] = {}

    def links(self, variant: str | None) -> Links:
        """Raises InputError for a variant that the cell does not have."""
        if variant not in self._links:
            self._links[variant] = Links.of(self.cell, variant)
        return self._links[variant]

    def can(self, resource: Resource, task: str) -> bool:
        if resource == OPERATOR:
            return self.cell.task_by_id[task].operator is not None
        return task in (self.motions.together if resource == BOTH else self.motions.by_task)

    def grips(self, task: str) -> bool:
        """Whether the gripper closes in this task."""
        motion = self.motions.by_task.get(task) or self.motions.together[task]
        return any(isinstance(step, Process) and step.grips for step in motion.steps)

    def speed(self, resource: Resource, task: str, other: str) -> float:
        """The cobot's override while `resource` does `task` and the other one does `other`."""
        pair = (task, other) if resource == OPERATOR else (other, task)
        separation = self._separations[self._index[pair[0]], self._index[pair[1]]]
        return self.motions.law.override(float(separation))

    def constraints(self, variant: str | None) -> Constraints:
        if variant not in self._constraints:
            links = self.links(variant)
            rows = [self._index[task] for task in links.tasks]
            stops = self._separations[np.ix_(rows, rows)] < self._stop_distance
            self._constraints[variant] = Constraints(links, links.tasks, stops, {})
        return self._constraints[variant]

    def blocks(self, job: Constraints, came_from: str | None, task: str | None) -> int:
        """The operator's tasks within the stop distance of a motion between two. None is home."""
        if (key := (job, came_from, task)) not in self._blocks:
            least = self._separations[:, [self._index[t] for t in key[1:] if t]].min(axis=1)
            if came_from and task:
                least = np.minimum(
                    least, move_separations(self.cell, self.motions, came_from, task)
                )
            self._blocks[key] = bits(least[[self._index[t] for t in job.ids]] < self._stop_distance)
        return self._blocks[key]

    def prepare(self, plan: Plan) -> None:
        """Find the plan's direct moves now, since one may take longer than a heartbeat."""
        job = self.constraints(self.cell.variant(plan.variant))
        for before, slot in pairwise(plan.lane(COBOT) if self.motions.direct else ()):
            self.blocks(job, before.id, slot.id)

    def check(
        self, plan: Plan, needed: Collection[str] | None = None, progress: Progress | None = None
    ) -> None:
        """Raises InputError unless the plan can carry the `needed` tasks out, by default all.

        Waits, tools and distances are not judged, since dispatch keeps them in any order.
        """
        slots = {slot.id: slot for slot in plan.tasks}
        if plan.cell not in ("", self.cell.fingerprint) or slots.keys() - self._index.keys():
            raise InputError(f"the plan was made for another cell than {self.cell.name}")
        progress = progress or Progress(variant=plan.variant)
        links = self.links(progress.variant)
        if len(slots) != len(plan.tasks):
            raise InputError("the plan holds a task twice")
        if strangers := slots.keys() - links.tasks.keys():
            raise InputError(f"the plan holds `{min(strangers)}`, which is not in this variant")
        needed = links.tasks if needed is None else needed
        for task in needed:
            self._check_slot(task, slots.get(task))
        for task in needed:
            for earlier in links.tasks[task].before:
                if earlier in needed and slots[earlier].start >= slots[task].start:
                    raise InputError(f"the plan starts `{task}` before `{earlier}`")
        _check_links(links, {task: slots[task].resource for task in needed}, progress)

    def _check_slot(self, task: str, slot: Slot | None) -> None:
        if slot is None:
            raise InputError(f"the plan leaves `{task}` out")
        if not self.can(slot.resource, task):
            who = "both together" if slot.resource == BOTH else f"the {slot.resource}"
            raise InputError(f"the plan gives `{task}` to {who}, who cannot do it")
        if slot.end <= slot.start:
            raise InputError(f"the plan gives `{task}` no time")


def _check_links(links: Links, planned: Mapping[str, Resource], progress: Progress) -> None:
    begun = dict(progress.done_by) | {task.id: task.resource for task in progress.running}
    ways = begun | dict(planned)
    handed_over = {member for task, _ in progress.barred for member in links.group[task]}
    for task in planned.keys() - handed_over:
        for other in links.group[task]:
            if ways.get(other, ways[task]) != ways[task]:
                raise InputError(f"the plan gives `{task}` and `{other}` to different resources")
    whole = ways.keys() == links.tasks.keys()
    if whole and not Chains(links, ways).completable(begun):
        raise InputError("the plan puts other work between a task and the one that follows it")
