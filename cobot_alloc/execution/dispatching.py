"""One look at a running cycle: which task may start now, and what the others wait for.

The cell's rules always hold. The plan's order and its waits hold until they would leave the
operator idle beside ready work, or the whole cell at a standstill.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, RESOURCES, Resource, occupied
from cobot_alloc.execution.chains import Chains, Owed
from cobot_alloc.execution.dispatch_list import SLACK, DispatchList
from cobot_alloc.execution.ledger import Ledger
from cobot_alloc.execution.schedule import Rules
from cobot_alloc.planning.plan import Slot

WORTH_WAITING = 0.5
"""Under the paper's rule, the operator keeps a planned wait where starting early would slow the
cobot below this. The cobot never gains by waiting, since it is slowed only while the two are near."""
PATIENCE = 1.0
"""Seconds for which the operator waits beyond the plan, so that a small delay keeps the order."""


@dataclass(frozen=True)
class Wait:
    task: str
    until: float | None = None
    """The time at which the `wait` of that task, which is finished, will be over."""


@dataclass(frozen=True)
class Situation:
    now: float
    ledger: Ledger
    queue: list[Slot]
    active: Mapping[Resource, str]
    """The task that takes each resource up. For an arm on its way home, the one that it left."""
    interrupted: Collection[str]
    arm_from: str | None
    """The task at whose place the arm stands, or which it is leaving on a direct move."""
    idle_since: float
    """When the operator last had a task."""


class Dispatcher:
    def __init__(self, rules: Rules, links: Links, schedule: DispatchList, at: Situation) -> None:
        self._rules, self._links, self._schedule, self._at = rules, links, schedule, at
        self.waits: dict[Resource, Wait] = {}
        self.look_again_at = math.inf
        """When the passing of time alone may let something start."""

    def next_start(self) -> Slot | None:
        """If there is none, `waits` says why."""
        heads = {resource: self.head(resource) for resource in RESOURCES}
        for slot in sorted(set(filter(None, heads.values())), key=_start_order):
            free = [r for r in occupied(slot.resource) if r not in self._at.active]
            if not free:
                continue
            wait = self._rule_against(slot) or self._plan_against(slot, heads)
            if wait is None:
                return slot
            self.waits |= {resource: wait for resource in free if heads[resource] is slot}
        if OPERATOR not in self._at.active and (other := self._other_work(heads[OPERATOR])):
            return other
        at_rest = not self._at.active and self._at.arm_from is None
        if at_rest and all(wait.until is None for wait in self.waits.values()):
            # After a hand-over or a retry the plan's order may contradict a chain.
            return next((slot for slot in self._at.queue if not self._rule_against(slot)), None)
        return None

    def head(self, resource: Resource) -> Slot | None:
        """The task that a resource is due to start next."""
        owed = self._owed.get(resource)
        return next((slot for slot in self._lane(resource) if owed in (None, slot.id)), None)

    def _lane(self, resource: Resource) -> Iterator[Slot]:
        return (slot for slot in self._at.queue if slot.resource in (resource, BOTH))

    @cached_property
    def _chains(self) -> Chains:
        planned = {task: slot.resource for task, slot in self._schedule.slots.items()}
        return Chains(self._links, planned | self._at.ledger.begun)

    @cached_property
    def _sure(self) -> set[str]:
        """The tasks that are done, or will be without anybody's decision."""
        return self._at.ledger.begun.keys() - self._at.interrupted

    @cached_property
    def _owed(self) -> Owed:
        return self._chains.owed(self._sure, self._at.interrupted) if self._links.follower else {}

    def _rule_against(self, slot: Slot) -> Wait | None:
        wait = self._predecessor(slot) or self._taken(slot) or self._too_near(slot)
        if wait is None and not self._may_tie_up(slot.id):
            done = self._at.ledger.done
            needed = self._links.needed_by_chain(slot.id, done) or set(self._owed.values())
            return Wait(min(needed, default=slot.id))
        return wait

    def _predecessor(self, slot: Slot) -> Wait | None:
        done, tasks = self._at.ledger.done, self._links.tasks
        before = tasks[slot.id].before
        if unfinished := [earlier for earlier in before if earlier not in done]:
            return Wait(unfinished[0])
        ends = (((done[t].end or 0.0) + tasks[t].wait, t) for t in before if tasks[t].wait)
        until, earlier = max(ends, default=(0.0, ""))
        if until <= self._at.now:
            return None
        self.look_again_at = min(self.look_again_at, until)
        return Wait(earlier, until)

    def _taken(self, slot: Slot) -> Wait | None:
        """Its resource has other work, or its tool is in use. An interrupted task keeps its tools."""
        for resource in occupied(slot.resource):
            if resource in self._at.active:
                return Wait(self._at.active[resource])
            if (owed := self._owed.get(resource, slot.id)) != slot.id:
                return Wait(owed)
        users = (task for task in self._at.ledger.started if self._links.shared(slot.id, task))
        return next(map(Wait, users), None)

    def _too_near(self, slot: Slot) -> Wait | None:
        """The two would come within the stop distance."""
        if slot.resource == BOTH:
            return None
        tasks = {**self._at.active, slot.resource: slot.id}
        operators, cobots, came_from = tasks.get(OPERATOR), tasks.get(COBOT), self._at.arm_from
        if operators is None:
            return None
        if cobots and self._rules.speed(OPERATOR, operators, cobots) == 0:
            return Wait(cobots if slot.resource == OPERATOR else operators)
        if came_from is None:
            return None
        if slot.resource == OPERATOR and self._rules.speed(OPERATOR, operators, came_from) == 0:
            return Wait(came_from)
        if cobots and self._rules.stops_move(operators, came_from, cobots):
            return Wait(cobots if slot.resource == OPERATOR else operators)
        return None

    def _may_tie_up(self, task: str) -> bool:
        leads = task in self._links.follower
        return not leads or self._chains.may_start(task, self._sure, self._owed)

    def _plan_against(self, slot: Slot, heads: Mapping[Resource, Slot | None]) -> Wait | None:
        if slot.resource == BOTH:
            return next((Wait(head.id) for head in heads.values() if head and head != slot), None)
        for other in self._planned_before(slot):
            if other.resource == BOTH or self._links.shared(slot.id, other.id):
                return Wait(other.id)
            if self._worth_waiting(slot, other):
                return Wait(other.id)
        return None

    def _planned_before(self, slot: Slot) -> Iterator[Slot]:
        """The other resource's unfinished tasks that the plan ends before this one starts."""
        for other in self._to_come(COBOT if slot.resource == OPERATOR else OPERATOR):
            if other.end > slot.start + SLACK or other.start >= slot.start:
                return
            yield other

    def _to_come(self, resource: Resource) -> Iterator[Slot]:
        task = self._at.active.get(resource)
        if task in self._schedule.slots and task not in self._at.ledger.done:
            yield self._schedule.slots[task]
        yield from self._lane(resource)

    def _worth_waiting(self, slot: Slot, other: Slot) -> bool:
        cell, speed = self._rules.cell, self._rules.speed(slot.resource, slot.id, other.id)
        if speed == 0:
            return True
        if cell.planning.slowdown == "overlap" or cell.direct_moves:
            return self._schedule.waits_for(slot, other)
        return slot.resource == OPERATOR and speed < WORTH_WAITING

    def _other_work(self, head: Slot | None) -> Slot | None:
        """What the operator can do while their next task is held up."""
        if head is None:
            return None
        now, gap = self._at.now, self._schedule.gaps.get((head.id, OPERATOR), 0.0)
        due = self._at.idle_since + gap
        ready = (
            slot
            for slot in self._lane(OPERATOR)
            if slot.resource == OPERATOR and not self._rule_against(slot)
        )
        if now < due + PATIENCE:
            self.look_again_at = min(self.look_again_at, due + PATIENCE)
            room = min(due, head.start) - now
            return next((slot for slot in ready if self._fills(slot, head, room)), None)
        # A chain that must wait in its middle would leave the operator just as idle.
        done = self._at.ledger.done
        return min(ready, key=lambda s: bool(self._links.needed_by_chain(s.id, done)), default=None)

    def _fills(self, slot: Slot, head: Slot, room: float) -> bool:
        """Whether the task fits into a wait that the plan intends, and costs the cobot nothing."""
        stated = self._links.tasks[slot.id].operator or 0.0
        if slot is head or stated > room or slot.id in self._links.follower:
            return False
        return all(
            self._rules.speed(OPERATOR, slot.id, other.id) == 1
            and not self._links.shared(slot.id, other.id)
            for other in self._to_come(COBOT)
            if other.start < head.start
        )


def _start_order(slot: Slot) -> tuple[float, bool, str]:
    return slot.start, slot.resource != OPERATOR, slot.id
