"""When to ask for a new plan, and whether to take the answer. The cell runs on meanwhile."""

import math

from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, Resource
from cobot_alloc.execution.executor import Executor
from cobot_alloc.planning.plan import Plan, Progress, Running

DRIFT = 0.5
DRIFT_SHARE = 0.1
"""Of a task's planned time, where that is more than DRIFT seconds."""
PATIENCE = 2.0
OVERDUE_SHARE = 0.15
"""How much of an overdue task is taken to be left."""
LEAST_LEFT = 0.05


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
        # Who must do the rest of an interrupted task's group is for a person to decide.
        if any(len(cell.links.group[task]) > 1 for task in cell.interrupted):
            return None
        left = len(cell.links.tasks) - len(cell.ledger.done) - len(set(cell.busy.values()))
        if not left or not self._outdated():
            return None
        self.serial += 1
        self._asked = self._progress()
        self._asked_at, self._asked_revision = cell.time, cell.revision
        return self._asked

    def answer(self, serial: int, plan: Plan) -> bool:
        """Follow the plan, unless the cell has moved on. Raises InputError for an unusable one."""
        cell, asked = self._executor, self._asked
        if serial != self.serial or asked is None:
            return False
        self._asked = None
        if cell.revision != self._asked_revision:
            return False
        needed = cell.links.tasks.keys() - asked.done - {task.id for task in asked.running}
        cell.rules.check(plan, needed, asked)
        try:
            cell.follow(plan, self._asked_at)
        except OSError:
            return False
        self._basis, self._asked_revision = asked, cell.revision
        return True

    def _outdated(self) -> bool:
        basis, cell = self._basis, self._executor
        held_up = cell.next_task(OPERATOR) if OPERATOR in cell.waits else None
        return (
            self._barred() != basis.barred
            or not basis.done <= cell.ledger.done.keys()
            or (held_up is not None and held_up == basis.operator_next)
            or self._drifted()
        )

    def _progress(self) -> Progress:
        cell = self._executor
        done, tasks = cell.ledger.done, cell.links.tasks
        waits = ((t, (work.end or 0.0) + tasks[t].wait - cell.time) for t, work in done.items())
        return Progress(
            done=frozenset(done),
            running=tuple(self._running(task) for task in dict.fromkeys(self._under_way())),
            barred=self._barred(),
            # A next task that is held up must not keep the operator from other work.
            operator_next=cell.next_task(OPERATOR) if OPERATOR in cell.busy else None,
            done_by=frozenset((task, work.resource) for task, work in done.items()),
            waits=tuple((task, left) for task, left in waits if tasks[task].wait and left > 0),
            holding=cell.undecided if cell.runner.carrying and not cell.cobot_fault else None,
            arm_at=cell.runner.at,
            variant=cell.variant,
        )

    def _under_way(self) -> list[str]:
        return [task for r in (OPERATOR, COBOT) if (task := self._executor.busy.get(r))]

    def _running(self, task: str) -> Running:
        cell = self._executor
        work, joint = cell.ledger.started[task], cell.joint
        stated = cell.links.tasks[task].time(work.resource) or 0.0
        if work.resource == OPERATOR:
            left = max(stated - (cell.time - work.start), OVERDUE_SHARE * stated)
            return Running(task, OPERATOR, left)
        left = cell.runner.remaining
        if joint and joint.took is None:
            spent = 0.0 if joint.called_at is None else cell.time - joint.called_at
            left += max(stated - spent, OVERDUE_SHARE * stated)
        return Running(task, BOTH if joint else COBOT, max(left, LEAST_LEFT))

    def _barred(self) -> frozenset[tuple[str, Resource]]:
        """A failed cobot is barred from every group that the operator could do from its start.

        It is not where a chain of the operator's needs the cobot in its middle.
        """
        cell = self._executor
        barred = set(cell.ledger.barred)
        if cell.cobot_fault:
            links, begun = cell.links, cell.ledger.begun
            manual = [
                task
                for task, group in links.group.items()
                if (len(group) == 1 or links.bound_to(task, begun) is None)
                and all(cell.rules.can(OPERATOR, member) for member in group)
            ]
            if cell.chains_allow(manual):
                barred |= {(task, COBOT) for task in manual}
        return frozenset(barred)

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
