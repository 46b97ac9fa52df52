"""What people can ask of the executor, and when each request is refused."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import get_args

from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR
from cobot_alloc.execution.corrections import Refused, last_confirmed, scrap, undo_done
from cobot_alloc.execution.executor import Executor
from cobot_alloc.topics.executor import ProblemKind

DOUBLE_PRESS = 0.8
DECISIONS = ("take_over", "retry", "mark_done", "undo_done")
LONGEST_NOTE = 500


@dataclass(frozen=True)
class Request:
    task: str | None = None
    """The task that is meant, so that a late or repeated request cannot hit another."""
    variant: str | None = None
    kind: str | None = None
    text: str | None = None


DETAILS = tuple(field.name for field in fields(Request))


@dataclass
class Commands:
    executor: Executor
    cycles: int = 1
    """How many good units one start makes; 0 is without end."""
    _last: tuple[str, float] = ("", -math.inf)

    def perform(
        self, action: str, task: str | None = None, **details: str | None
    ) -> tuple[bool, str]:
        """Whether the request was accepted, and the answer. `details` are those of a `Request`."""
        try:
            if action not in ACTIONS:
                raise Refused(f"`{action}` is not one of: {', '.join(ACTIONS)}")
            now = self.executor.inputs.now
            # Without a task's name, a second press would decide about the next task in line.
            again = action == self._last[0] and 0 <= now - self._last[1] < DOUBLE_PRESS
            if again and task is None and action in DECISIONS:
                raise Refused("taken as a double press")
            answer = ACTIONS[action](self, Request(task, **details))
            self._last = action, now
        except Refused as refusal:
            return False, str(refusal)
        except OSError as error:
            return False, f"the journal cannot be written: {error.strerror or error}"
        self.executor.tell(answer)
        self.executor.revision += 1
        return True, answer

    def _start(self, request: Request) -> str:
        cell = self.executor
        if cell.state != "idle":
            raise Refused(f"the cell is already {cell.state}")
        variant = self._variant(request.variant or cell.next_variant)
        if (cell.variant if cell.ledger.open else variant) not in cell.plans:
            raise Refused("there is no plan for this cell yet")
        cell.next_variant = variant
        cell.open_cycle()
        cell.runner.stop()
        cell.state = "running"
        if cell.cycles_left <= 0:
            cell.cycles_left = self.cycles or math.inf
        return f"cycle {cell.ledger.cycle} started"

    def _choose_variant(self, request: Request) -> str:
        if request.variant is None:
            raise Refused("name a `variant`")
        self.executor.next_variant = self._variant(request.variant)
        return f"the next unit will be {request.variant}"

    def _variant(self, name: str | None) -> str | None:
        known = self.executor.rules.cell.variants
        if name is not None and name not in known:
            raise Refused(f"there is no variant {name}; the cell has: {', '.join(known) or 'none'}")
        return name

    def _pause(self, _: Request) -> str:
        if self.executor.state == "idle":
            raise Refused("the cell is not running")
        self.executor.state = "paused"
        return "paused"

    def _resume(self, _: Request) -> str:
        cell = self.executor
        if cell.state != "paused" and not cell.cobot_fault:
            raise Refused("nothing is paused")
        if cell.state == "paused":
            cell.state = "running"
        cell.cobot_fault = ""
        return "resumed"

    def _recover(self, _: Request) -> str:
        cell = self.executor
        if not cell.runner.astray:
            raise Refused("the arm is not off its path")
        if cell.state != "running" or cell.cobot_fault:
            raise Refused("resume first")
        try:
            cell.runner.agree()
        except ValueError as error:
            raise Refused(str(error)) from None
        return "the arm may crawl back"

    def _confirm(self, request: Request) -> str:
        cell, named = self.executor, request.task
        task = cell.busy.get(OPERATOR)
        if task is None or named not in (None, task):
            raise Refused(
                f"`{named}` is not the operator's task" if named else "the operator has no task"
            )
        if cell.state == "paused":
            raise Refused("the cell is paused, so its instruction is hidden; resume first")
        work = cell.ledger.started[task]
        stated = cell.rules.cell.task_by_id[task].time(work.resource) or 0.0
        if cell.time - cell.confirmed_at < min(DOUBLE_PRESS, stated / 2):
            raise Refused(f"taken as a double press: `{task}` has only just begun")
        if cell.joint and cell.joint.id == task:
            cell.joint.took = cell.time - (cell.joint.called_at or 0.0)
        else:
            cell.finish(task, cell.time - work.start)
        del cell.busy[OPERATOR]
        cell.confirmed_at = cell.time
        return f"`{task}` is done"

    def _undo_done(self, request: Request) -> str:
        task = last_confirmed(self.executor)
        if task is None or request.task not in (None, task):
            raise Refused(
                "only the last Done can be undone" if task else "there is no Done to undo"
            )
        undo_done(self.executor, task)
        return f"`{task}` is not done yet"

    def _report_problem(self, request: Request) -> str:
        cell = self.executor
        task = request.task or cell.busy.get(OPERATOR)
        if task is not None and task not in cell.rules.cell.task_by_id:
            raise Refused(f"there is no task `{task}`")
        kind, text = _reason(request)
        cell.record("problem", kind=kind, task=task, text=text)
        return "the problem has been recorded"

    def _scrap(self, request: Request) -> str:
        if not self.executor.ledger.open:
            raise Refused("no unit is being made")
        if request.kind is None:
            raise Refused("a scrap cannot be undone, so it must give the `kind` of its reason")
        scrap(self.executor, *_reason(request))
        return f"unit {self.executor.ledger.cycle} is scrapped"

    def _take_over(self, request: Request) -> str:
        cell = self.executor
        if cell.state == "idle":
            raise Refused("the cell is not running")
        for task in [*cell.interrupted, *can_be_taken(cell)]:
            if request.task in (None, task) and (group := cell.handed_with(task)):
                cell.hand_over(group)
                return f"the operator takes `{task}` over"
        raise Refused(
            "only a cobot task that is not under way, and that the operator can do with the tasks "
            "that are tied to it, can be taken over"
        )

    def _retry(self, request: Request) -> str:
        cell, task = self.executor, self._interrupted(request.task)
        cell.take_back(task)
        cell.decide(task, keeps_part=cell.runner.carrying != task)
        return f"`{task}` will be done again"

    def _mark_done(self, request: Request) -> str:
        cell, task = self.executor, self._interrupted(request.task)
        self._after_its_predecessors(task)
        # A task that only grips a part leaves it in the gripper for the one that follows.
        passes_on = task in cell.links.follower and cell.links.tasks[task].pick is None
        keeps_part = passes_on and cell.runner.carrying == task
        cell.finish(task, None, task if keeps_part else "")
        cell.decide(task, keeps_part)
        return f"`{task}` counts as done"

    def _carry_on(self, request: Request) -> str:
        cell = self.executor
        task = self._interrupted(request.task or cell.undecided)
        if task != cell.undecided or not cell.can_carry_on:
            raise Refused(f"`{task}` cannot go on from where it was cut short")
        self._after_its_predecessors(task)
        joint, current = cell.ledger.started[task].resource == BOTH, cell.busy.get(OPERATOR)
        if current and (joint or cell.links.shared(task, current)):
            raise Refused(f"finish `{current}` first")
        cell.cobot_fault = ""
        cell.carry_on()
        return f"the cobot carries on with `{task}`"

    def _after_its_predecessors(self, task: str) -> None:
        """One of them may have had its Done taken back."""
        for earlier in self.executor.links.tasks[task].before:
            if earlier not in self.executor.ledger.done:
                raise Refused(f"finish `{earlier}` first")

    def _interrupted(self, named: str | None) -> str:
        for task in self.executor.interrupted:
            if named in (None, task):
                return task
        raise Refused(f"`{named}` is not interrupted" if named else "no task is interrupted")


def can_be_taken(executor: Executor) -> list[str]:
    """The cobot's tasks that have not begun. While it works, it keeps a group that it has begun."""
    if executor.schedule is None or executor.state == "idle":
        return []
    begun, failed = executor.ledger.begun, bool(executor.cobot_fault)
    slots = executor.schedule.slots.values() if failed else executor.queue()
    tasks = [slot.id for slot in slots if slot.resource in (COBOT, BOTH) and slot.id not in begun]
    return [task for task in tasks if failed or not executor.links.bound_to(task, begun)]


def _reason(request: Request) -> tuple[str, str]:
    kinds = get_args(ProblemKind)
    if request.kind not in (None, *kinds):
        raise Refused(f"`kind` must be one of: {', '.join(kinds)}")
    return request.kind or "other", (request.text or "").strip()[:LONGEST_NOTE]


ACTIONS: dict[str, Callable[[Commands, Request], str]] = {
    "start": Commands._start,
    "pause": Commands._pause,
    "resume": Commands._resume,
    "confirm": Commands._confirm,
    "take_over": Commands._take_over,
    "retry": Commands._retry,
    "mark_done": Commands._mark_done,
    "recover": Commands._recover,
    "carry_on": Commands._carry_on,
    "undo_done": Commands._undo_done,
    "report_problem": Commands._report_problem,
    "scrap": Commands._scrap,
    "choose_variant": Commands._choose_variant,
}
NEED_DETAILS = ("scrap", "choose_variant")
"""These have no service, since a Trigger carries nothing."""
