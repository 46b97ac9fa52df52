"""When to ask for a new plan, and whether to take the answer. The cell runs on meanwhile."""

import math

from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, Resource
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.machine.remaining_work import adoption
from cobot_alloc.execution.scheduling.chains import finishable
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
        self._opening = executor.unit.opening

    def request(self) -> Progress | None:
        """The state to plan from, if a new plan is due. `serial` identifies the request."""
        cell, unit = self._executor, self._executor.unit
        if unit.opening is not self._opening:
            self._opening, self._basis = unit.opening, Progress()
            self._asked, self._asked_at = None, -math.inf
        recent = cell.time - self._asked_at < PATIENCE
        if recent and (self._asked or cell.revision == self._asked_revision):
            return None
        if cell.state != "running" or unit.state != "open":
            return None
        left = len(cell.links.tasks) - len(unit.done) - len(set(cell.busy.values()))
        if not left or not self._outdated() or not self._plannable():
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
        events = adoption(cell.rules, cell.unit, plan, self._asked_at)
        if not cell.requests().keeps_chains(events):
            return False
        try:
            cell.commit(events)
        except OSError:
            return False
        self._basis, self._asked_revision = asked, cell.revision
        return True

    def _plannable(self) -> bool:
        """A plan has every interrupted task done again, and each group's rest by one resource."""
        unit, groups = self._executor.unit, self._executor.links.group
        ways, sure = unit.ways, unit.sure
        rests = ({ways[task] for task in group if task not in sure} for group in {*groups.values()})
        undecided = any(len(groups[task]) > 1 for task in unit.interrupted)
        return not undecided and all(len(rest) < 2 for rest in rests) and self._chains_allow([])

    def _outdated(self) -> bool:
        basis, look = self._basis, self._executor.look()
        head = look.heads[OPERATOR]
        return (
            self._barred() != basis.barred
            or not basis.done <= self._executor.unit.done.keys()
            or (head is not None and head.id == basis.operator_next and OPERATOR in look.waits)
            or self._drifted()
        )

    def _progress(self) -> Progress:
        cell, cobot = self._executor, self._executor.states.cobot
        done, tasks, head = cell.unit.done, cell.links.tasks, cell.look().heads[OPERATOR]
        waits = ((t, (work.end or 0.0) + tasks[t].wait - cell.time) for t, work in done.items())
        return Progress(
            done=frozenset(done),
            running=tuple(map(self._running, dict.fromkeys(cell.busy.values()))),
            barred=self._barred(),
            # A next task that is held up must not keep the operator from other work.
            operator_next=head.id if head and OPERATOR in cell.busy else None,
            done_by=frozenset((task, work.resource) for task, work in done.items()),
            waits=tuple((task, left) for task, left in waits if tasks[task].wait and left > 0),
            holding=cobot.undecided if cell.runner.carrying and not cobot.fault else None,
            arm_at=cobot.task if cobot.state == "parked" else None,
            variant=cell.states.variant,
        )

    def _running(self, task: str) -> Running:
        cell = self._executor
        work, operator = cell.unit.started[task], cell.states.operator
        stated = cell.links.tasks[task].time(work.resource) or 0.0
        if work.resource == OPERATOR:
            left = max(stated - (cell.time - work.start), OVERDUE_SHARE * stated)
            return Running(task, OPERATOR, left)
        left = cell.runner.remaining
        if work.resource == BOTH and operator.state != "clearing":
            spent = cell.time - operator.called_at if operator.state == "together" else 0.0
            left += max(stated - spent, OVERDUE_SHARE * stated)
        return Running(task, work.resource, max(left, LEAST_LEFT))

    def _barred(self) -> frozenset[tuple[str, Resource]]:
        """A failed cobot is barred from every group that the operator could do from its start.

        It is not where a chain of the operator's needs the cobot in its middle.
        """
        cell = self._executor
        barred = cell.unit.barred
        if cell.states.cobot.fault:
            links, begun = cell.links, cell.unit.begun
            manual = [
                task
                for task, group in links.group.items()
                if (len(group) == 1 or links.bound_to(task, begun) is None)
                and all(cell.rules.can(OPERATOR, member) for member in group)
            ]
            barred = barred.union(manual) if self._chains_allow(manual) else barred
        return frozenset((task, COBOT) for task in barred)

    def _chains_allow(self, manual: list[str]) -> bool:
        """Whether the chains could be finished if the operator did these tasks."""
        links, unit = self._executor.links, self._executor.unit
        if not links.follower:
            return True
        moved: dict[str, Resource] = {task: OPERATOR for task in manual if task not in unit.sure}
        return finishable(links, unit.ways | moved, unit.sure, ())

    def _drifted(self) -> bool:
        cell, unit = self._executor, self._executor.unit
        assert unit.schedule is not None
        ends = dict.fromkeys(cell.busy.values(), cell.time)
        ends |= {task: work.end or 0.0 for task, work in unit.done.items()}
        for task in ends.keys() & unit.schedule.planned:
            slot = unit.schedule.slots[task]
            late = ends[task] - slot.end
            drift = abs(late) if task in unit.done else late
            if drift > max(DRIFT, DRIFT_SHARE * (slot.end - slot.start)):
                return True
        return False
