"""When to ask for a new plan, and whether to take the answer. The cell runs on meanwhile."""

import math

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.schedule import Schedule
from cobot_alloc.planning.plan import Plan, Progress, Running

DRIFT = 0.5
DRIFT_SHARE = 0.1
"""Of a task's planned time, where that is more than DRIFT seconds."""
PATIENCE = 2.0
OVERDUE_SHARE = 0.15
"""How much of an overdue task is taken to be left."""


class Replanner:
    def __init__(self, executor: Executor) -> None:
        self.serial = 0
        self._executor = executor
        self._asked: Progress | None = None
        self._asked_at = -math.inf
        self._asked_revision = -1
        self._basis = Progress()
        """The state for which the schedule in force was made."""
        self._cycle = 0

    def request(self) -> Progress | None:
        """The state to plan from, if a new plan is due. `serial` identifies the request."""
        cell = self._executor
        if cell.ledger.cycle != self._cycle:
            self._cycle, self._basis = cell.ledger.cycle, Progress()
            self._asked, self._asked_at = None, -math.inf
        recent = cell.time - self._asked_at < PATIENCE
        if cell.state != "running" or (
            recent and (self._asked or cell.revision == self._asked_revision)
        ):
            return None
        progress = self._progress()
        left = len(cell.rules.cell.tasks) - len(progress.done) - len(progress.running)
        if not left or not (progress.barred != self._basis.barred or self._drifted()):
            return None
        self.serial += 1
        self._asked, self._asked_at, self._asked_revision = progress, cell.time, cell.revision
        return progress

    def answer(self, serial: int, plan: Plan) -> bool:
        """Follow the plan, unless the cell has moved on. Raises InputError for an unusable one."""
        cell, asked = self._executor, self._asked
        if serial != self.serial or asked is None:
            return False
        self._asked = None
        if cell.revision != self._asked_revision:
            return False
        cell.rules.check(
            plan, cell.rules.cell.task_by_id.keys() - asked.done - set(cell.busy.values())
        )
        cell.follow(Schedule(cell.rules, plan, self._asked_at))
        self._basis, self._asked_revision = asked, cell.revision
        return True

    def _progress(self) -> Progress:
        cell = self._executor
        tasks, ledger = cell.rules.cell.task_by_id, cell.ledger
        running = []
        if task := cell.busy.get(OPERATOR):
            stated = tasks[task].operator or 0.0
            left = stated - (cell.time - ledger.started[task].start)
            running.append(Running(task, OPERATOR, max(left, OVERDUE_SHARE * stated)))
        if task := cell.busy.get(COBOT):
            running.append(Running(task, COBOT, max(cell.runner.remaining, 0.05)))
        barred = set(ledger.barred)
        if cell.cobot_fault:
            barred |= {(task, COBOT) for task in tasks if cell.rules.can(OPERATOR, task)}
        return Progress(
            frozenset(ledger.done), tuple(running), frozenset(barred), cell.next_task(OPERATOR)
        )

    def _drifted(self) -> bool:
        cell = self._executor
        assert cell.schedule is not None
        ends = dict.fromkeys(cell.busy.values(), cell.time)
        ends |= {task: work.end or 0.0 for task, work in cell.ledger.done.items()}
        for task in ends.keys() & cell.schedule.slots.keys():
            slot = cell.schedule.slots[task]
            late = ends[task] - slot.end
            drift = abs(late) if task in cell.ledger.done else late
            if drift > max(DRIFT, DRIFT_SHARE * (slot.end - slot.start)):
                return True
        return False
