"""What people can ask of the executor, and when each request is refused."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.executor import Executor

DOUBLE_PRESS = 0.8
DECISIONS = ("take_over", "retry", "mark_done")


class Refused(Exception):
    """The request does not fit the cell's state. Nothing has changed."""


@dataclass
class Commands:
    """A request may name its task, so that a late or repeated one cannot hit another task."""

    executor: Executor
    cycles: int = 1
    """How many cycles one start runs; 0 is without end."""
    _last: tuple[str, float] = ("", -math.inf)

    def perform(self, action: str, task: str | None = None) -> tuple[bool, str]:
        try:
            if action not in ACTIONS:
                raise Refused(f"`{action}` is not one of: {', '.join(ACTIONS)}")
            now = self.executor.inputs.now
            # Without a task's name, a second press would decide about the next task in line.
            if (
                task is None
                and action in DECISIONS
                and action == self._last[0]
                and 0 <= now - self._last[1] < DOUBLE_PRESS
            ):
                raise Refused("taken as a double press")
            answer = ACTIONS[action](self, task)
            self._last = action, now
        except Refused as refusal:
            return False, str(refusal)
        except OSError as error:
            return False, f"the journal cannot be written: {error.strerror or error}"
        self.executor.tell(answer)
        self.executor.revision += 1
        return True, answer

    def _start(self, _: str | None) -> str:
        cell = self.executor
        if cell.state != "idle":
            raise Refused(f"the cell is already {cell.state}")
        if cell.plan is None:
            raise Refused("there is no plan for this cell yet")
        cell.open_cycle()
        cell.runner.stop()
        cell.state, cell.cycles_left = "running", self.cycles or math.inf
        return f"cycle {cell.ledger.cycle} started"

    def _pause(self, _: str | None) -> str:
        if self.executor.state == "idle":
            raise Refused("the cell is not running")
        self.executor.state = "paused"
        return "paused"

    def _resume(self, _: str | None) -> str:
        cell = self.executor
        if cell.state != "paused" and not cell.cobot_fault:
            raise Refused("nothing is paused")
        if cell.state == "paused":
            cell.state = "running"
        cell.cobot_fault = ""
        return "resumed"

    def _recover(self, _: str | None) -> str:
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

    def _confirm(self, named: str | None) -> str:
        cell = self.executor
        task = cell.busy.get(OPERATOR)
        if task is None or named not in (None, task):
            raise Refused(
                f"`{named}` is not the operator's task" if named else "the operator has no task"
            )
        stated = cell.rules.cell.task_by_id[task].operator or 0.0
        if cell.time - cell.confirmed_at < min(DOUBLE_PRESS, stated / 2):
            raise Refused(f"taken as a double press: `{task}` has only just begun")
        cell.finish(OPERATOR, cell.time - cell.ledger.started[task].start)
        cell.confirmed_at = cell.time
        return f"`{task}` is done"

    def _take_over(self, named: str | None) -> str:
        cell = self.executor
        if cell.state == "idle":
            raise Refused("the cell is not running")
        waiting = [*cell.interrupted, *(s.id for s in cell.queue() if s.resource == COBOT)]
        for task in waiting:
            if named in (None, task) and cell.rules.can(OPERATOR, task):
                cell.hand_over(task)
                return f"the operator takes `{task}` over"
        raise Refused(
            "only a cobot task that is not under way, and that the operator can do, can be taken over"
        )

    def _retry(self, named: str | None) -> str:
        task = self._interrupted(named)
        self.executor.record("undo", task=task)
        del self.executor.interrupted[task]
        return f"`{task}` will be done again"

    def _mark_done(self, named: str | None) -> str:
        task = self._interrupted(named)
        self.executor.record("finish", task=task)
        del self.executor.interrupted[task]
        return f"`{task}` counts as done"

    def _interrupted(self, named: str | None) -> str:
        for task in self.executor.interrupted:
            if named in (None, task):
                return task
        raise Refused(f"`{named}` is not interrupted" if named else "no task is interrupted")


ACTIONS: dict[str, Callable[[Commands, str | None], str]] = {
    "start": Commands._start,
    "pause": Commands._pause,
    "resume": Commands._resume,
    "confirm": Commands._confirm,
    "take_over": Commands._take_over,
    "retry": Commands._retry,
    "mark_done": Commands._mark_done,
    "recover": Commands._recover,
}
