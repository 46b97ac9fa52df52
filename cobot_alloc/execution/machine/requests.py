"""What people can ask of the executor: the events that each request comes to, or why it is refused.

Nothing here changes anything, so the page's buttons are found by asking.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, get_args

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR
from cobot_alloc.execution.following.runner import Arm, MotionEnd
from cobot_alloc.execution.machine import events as e
from cobot_alloc.execution.machine import records as r
from cobot_alloc.execution.machine.bookkeeping import snapshot
from cobot_alloc.execution.machine.interruptions import cut_short, untouched
from cobot_alloc.execution.machine.remaining_work import adoption, can_finish, queue
from cobot_alloc.execution.machine.states import JOINT, States, Unit
from cobot_alloc.execution.machine.transition import transition
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.planning.plan import Plan
from cobot_alloc.topics.executor import ProblemKind

DOUBLE_PRESS = 0.8
LONGEST_NOTE = 500

Answer = tuple[str, list[r.Event]]


class Refused(Exception):
    """The request does not fit the cell's state."""


class Request(NamedTuple):
    task: str | None = None
    """The task that is meant, so that a late or repeated request cannot hit another."""
    variant: str | None = None
    kind: str | None = None
    text: str | None = None


@dataclass(frozen=True)
class Requests:
    rules: Rules
    states: States
    arm: Arm
    time: float
    plans: Mapping[str | None, Plan]
    units: int = 1
    """How many good units one start makes; 0 is without end."""

    def answer(self, action: str, request: Request) -> Answer:
        """Raises Refused."""
        if action not in ACTIONS:
            raise Refused(f"`{action}` is not one of: {', '.join(ACTIONS)}")
        return ACTIONS[action](self, request)

    def accepts(self, action: str, task: str | None = None) -> bool:
        try:
            return bool(self.answer(action, Request(task, self.states.next_variant, "other")))
        except Refused:
            return False

    def next_unit(self, variant: str | None) -> list[r.Event]:
        plan, number = self.plans[variant], self.states.unit.opening.number + 1
        opening = r.Cycle(number, self.rules.cell.fingerprint, variant, plan.makespan)
        return [opening, *adoption(self.rules, Unit(opening), plan)]

    def last_confirmed(self) -> tuple[Unit, str] | None:
        """The task whose Done `undo_done` would take back. A restart leaves none until Start."""
        states, unit = self.states, self.states.unit
        if states.operator.state == "clearing" and states.operator.task:
            return unit, states.operator.task
        unit = unit if unit.done else states.units[0]
        manual = [task for task, work in unit.done.items() if work.resource != COBOT]
        return (unit, manual[-1]) if manual and unit.schedule and unit.state != "scrapped" else None

    def not_begun(self) -> list[str]:
        """The cobot's tasks that could change hands. While it works, it keeps a begun group."""
        states, begun = self.states, self.states.unit.begun
        if states.cell == "idle" or states.unit.state != "open":
            return []
        if states.cobot.fault:
            return [t for t, way in states.unit.ways.items() if way != OPERATOR and t not in begun]
        tasks = (slot.id for slot in queue(self._links, states) if slot.resource != OPERATOR)
        return [task for task in tasks if not self._links.bound_to(task, begun)]

    def hand_over(self, task: str) -> list[r.Event]:
        """All that is left of the task's group goes to the operator. Empty if they cannot do that."""
        sure = self.states.unit.sure
        group = [member for member in self._links.group[task] if member not in sure]
        if not all(self.rules.can(OPERATOR, member) for member in group):
            return []
        events: list[r.Event] = []
        for member in group:
            events += [r.Bar(member, COBOT), r.Undo(member), *self._decided(member, False)]
        return events if self.keeps_chains(events) else []

    @property
    def _links(self) -> Links:
        return self.rules.links(self.states.variant)

    def _start(self, request: Request) -> Answer:
        states, unit = self.states, self.states.unit
        if states.cell != "idle":
            raise Refused(f"the cell is already {states.cell}")
        variant = self._variant(request.variant or states.next_variant)
        if (plan := self.plans.get(states.variant if unit.state == "open" else variant)) is None:
            raise Refused("there is no plan for this cell yet")
        opening = (
            adoption(self.rules, unit, plan) if unit.state == "open" else self.next_unit(variant)
        )
        events = [e.ChooseVariant(variant), *opening, e.Run(self.units or math.inf)]
        return f"cycle {unit.opening.number + (unit.state != 'open')} started", events

    def _choose_variant(self, request: Request) -> Answer:
        if request.variant is None:
            raise Refused("name a `variant`")
        variant = self._variant(request.variant)
        return f"the next unit will be {variant}", [e.ChooseVariant(variant)]

    def _variant(self, name: str | None) -> str | None:
        known = self.rules.cell.variants
        if name is not None and name not in known:
            raise Refused(f"there is no variant {name}; the cell has: {', '.join(known) or 'none'}")
        return name

    def _pause(self, _: Request) -> Answer:
        if self.states.cell == "idle":
            raise Refused("the cell is not running")
        return "paused", [e.Pause()]

    def _resume(self, _: Request) -> Answer:
        if self.states.cell != "paused" and not self.states.cobot.fault:
            raise Refused("nothing is paused")
        return "resumed", [e.Resume()]

    def _recover(self, _: Request) -> Answer:
        if not self.arm.astray:
            raise Refused("the arm is not off its path")
        if self.states.cell != "running" or self.states.cobot.fault:
            raise Refused("resume first")
        if self.arm.cannot_crawl:
            raise Refused(self.arm.cannot_crawl)
        return "the arm may crawl back", [e.Recover()]

    def _confirm(self, request: Request) -> Answer:
        states, named = self.states, request.task
        task = states.busy.get(OPERATOR)
        if task is None or named not in (None, task):
            raise Refused(
                f"`{named}` is not the operator's task" if named else "the operator has no task"
            )
        if states.cell == "paused":
            raise Refused("the cell is paused, so its instruction is hidden; resume first")
        work = states.unit.started[task]
        stated = self._links.tasks[task].time(work.resource) or 0.0
        if self.time - states.operator.confirmed_at < min(DOUBLE_PRESS, stated / 2):
            raise Refused(f"taken as a double press: `{task}` has only just begun")
        took = round(self.time - work.start, 3)
        return f"`{task}` is done", [e.Confirm() if work.resource == BOTH else r.Finish(task, took)]

    def _undo_done(self, request: Request) -> Answer:
        if (last := self.last_confirmed()) is None:
            raise Refused("there is no Done to undo")
        unit, task = last
        if request.task not in (None, task):
            raise Refused("only the last Done can be undone")
        if task not in unit.done and not self.arm.holding:
            raise Refused("the cobot is letting go; undo it in a moment")
        answer = f"`{task}` is not done yet"
        return answer, self._reopening(unit, task) if task in unit.done else [r.Reopen(task)]

    def _reopening(self, unit: Unit, task: str) -> list[r.Event]:
        """The task is under way again, and what began on the strength of its Done is cut short."""
        states, arm, links = self.states, self.arm, self.rules.links(unit.opening.variant)
        if later := [other for other in unit.done if task in links.tasks[other].before]:
            raise Refused(f"`{later[0]}` has been done since; report a problem, or scrap the unit")
        cobots, begun_anew = states.busy.get(COBOT), unit is not states.unit
        at_work = cobots and (arm.worked or arm.carrying or arm.processing or arm.holding)
        if begun_anew and (at_work or states.unit.interrupted):
            raise Refused("the cobot has begun the next unit; report a problem instead")
        events: list[r.Event] = []
        if cobots and (begun_anew or self._in_the_way(cobots, task)):
            end = MotionEnd(f"`{task}` was not done yet", True, bool(arm.tool))
            event = cut_short(states, arm, end, by_undo=True)
            events += [event, r.Undo(cobots)] if untouched(event) else [event]
        if states.operator.state == "working" and states.operator.task:
            events.append(r.Undo(states.operator.task))
        if unit.state == "open":
            return self._checked([*events, r.Reopen(task)])
        time = round(unit.time + (self.time if begun_anew else 0.0), 4)
        events.append(r.Reopen(task, snapshot(unit), time=time))
        return [*events, *adoption(self.rules, unit, self.plans[unit.opening.variant])]

    def _in_the_way(self, cobots: str, task: str) -> bool:
        """Whether the cobot's task could not have begun while `task` was under way."""
        links = self._links
        if self.states.cobot.state in JOINT or self.states.unit.done[task].resource == BOTH:
            return True
        job = self.rules.constraints(self.states.variant)
        return task in links.tasks[cobots].before or job.clash(task, cobots)

    def _report_problem(self, request: Request) -> Answer:
        task = request.task or self.states.busy.get(OPERATOR)
        if task is not None and task not in self.rules.cell.task_by_id:
            raise Refused(f"there is no task `{task}`")
        kind, text = _reason(request)
        return "the problem has been recorded", [r.Problem(kind, task, text)]

    def _scrap(self, request: Request) -> Answer:
        unit, busy = self.states.unit, self.states.busy
        if unit.state != "open":
            raise Refused("no unit is being made")
        if request.kind is None:
            raise Refused("a scrap cannot be undone, so it must give the `kind` of its reason")
        task, part = busy.get(OPERATOR) or busy.get(COBOT), self.arm.carrying or None
        return f"unit {unit.opening.number} is scrapped", [r.Scrap(*_reason(request), task, part)]

    def _take_over(self, request: Request) -> Answer:
        unit = self.states.unit
        tasks = [task for task in unit.interrupted if unit.started[task].resource != OPERATOR]
        for task in tasks if request.task in tasks else [*tasks, *self.not_begun()]:
            if request.task in (None, task) and (events := self.hand_over(task)):
                return f"the operator takes `{task}` over", events
        if self.states.cell == "idle":
            raise Refused("the cell is not running")
        raise Refused(
            "only a cobot task that is not under way, and that the operator can do with the tasks "
            "that are tied to it, can be taken over"
        )

    def _retry(self, request: Request) -> Answer:
        task = self._interrupted(request.task)
        events = [r.Undo(task), *self._decided(task, keeps_part=self.arm.carrying != task)]
        return f"`{task}` will be done again", self._checked(events)

    def _mark_done(self, request: Request) -> Answer:
        task, links = self._interrupted(request.task), self._links
        self._after_its_predecessors(task)
        # A task that only grips a part leaves it in the gripper for the one that follows.
        passes_on = task in links.follower and links.tasks[task].pick is None
        keeps_part = passes_on and self.arm.carrying == task
        part = task if keeps_part else None
        part = part if task == self.states.cobot.undecided else self.states.in_gripper
        events = [r.Finish(task, None, part), *self._decided(task, keeps_part)]
        return f"`{task}` counts as done", self._checked(events)

    def _carry_on(self, request: Request) -> Answer:
        states = self.states
        task = self._interrupted(request.task or states.cobot.undecided)
        if task != states.cobot.task or states.cobot.state != "halted":
            raise Refused(f"`{task}` cannot go on from where it was cut short")
        self._after_its_predecessors(task)
        current = states.busy.get(OPERATOR)
        if current and (states.is_joint(task) or self._links.shared(task, current)):
            raise Refused(f"finish `{current}` first")
        return f"the cobot carries on with `{task}`", self._checked([e.CarryOn(task)])

    def _after_its_predecessors(self, task: str) -> None:
        """One of them may have had its Done taken back."""
        for earlier in self._links.tasks[task].before:
            if earlier not in self.states.unit.done:
                raise Refused(f"finish `{earlier}` first")

    def _interrupted(self, named: str | None) -> str:
        for task in self.states.unit.interrupted:
            if named in (None, task):
                return task
        raise Refused(f"`{named}` is not interrupted" if named else "no task is interrupted")

    def _decided(self, task: str, keeps_part: bool) -> list[r.Event]:
        return [e.Decide(keeps_part)] if task == self.states.cobot.undecided else []

    def keeps_chains(self, events: list[r.Event]) -> bool:
        """No request may leave the unit with no way to its end. This is why a cell never hangs."""
        links, states = self._links, self.states
        for event in events if links.follower else ():
            states = transition(states, event)[0]
        return can_finish(links, states.unit) or not can_finish(links, self.states.unit)

    def _checked(self, events: list[r.Event]) -> list[r.Event]:
        if not self.keeps_chains(events):
            raise Refused("that would put other work between a task and the one that follows it")
        return events


def _reason(request: Request) -> tuple[str, str]:
    """A browser can send half of an emoji, which is no text."""
    kinds, text = get_args(ProblemKind), (request.text or "").strip()[:LONGEST_NOTE]
    if request.kind not in (None, *kinds):
        raise Refused(f"`kind` must be one of: {', '.join(kinds)}")
    return request.kind or "other", text.encode(errors="replace").decode()


ACTIONS: dict[str, Callable[[Requests, Request], Answer]] = {
    "start": Requests._start,
    "pause": Requests._pause,
    "resume": Requests._resume,
    "confirm": Requests._confirm,
    "take_over": Requests._take_over,
    "retry": Requests._retry,
    "mark_done": Requests._mark_done,
    "recover": Requests._recover,
    "carry_on": Requests._carry_on,
    "undo_done": Requests._undo_done,
    "report_problem": Requests._report_problem,
    "scrap": Requests._scrap,
    "choose_variant": Requests._choose_variant,
}
