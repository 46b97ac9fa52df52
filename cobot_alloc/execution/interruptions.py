"""What becomes of the cobot's task when its motion fails, or the executor is restarted."""

from typing import TYPE_CHECKING

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.errors import InputError
from cobot_alloc.execution.journal import Journal
from cobot_alloc.execution.runner import MotionEnd

if TYPE_CHECKING:
    from cobot_alloc.execution.executor import Executor


def failed(executor: "Executor", end: MotionEnd) -> None:
    if end.robot_at_fault:
        executor.cobot_fault = end.failure
    task = executor.busy.get(COBOT)
    executor.tell(f"the cobot failed{f' at `{task}`' if task else ''}: {end.failure}")
    untouched = cut_short(executor, end)
    executor.record("fault", why=end.failure, task=task)
    if untouched and (group := executor.handed_with(untouched)) == list(
        executor.links.group[untouched]
    ):
        executor.hand_over(group)


def cut_short(executor: "Executor", end: MotionEnd) -> str | None:
    """Interrupt the cobot's task. Returns it if nothing of it has been done yet."""
    runner, joint, executor.joint = executor.runner, executor.joint, None
    task, worked, carrying = executor.busy.pop(COBOT, None), runner.worked, runner.carrying
    executor.retreating = executor.retreating or task or runner.at
    hands_on = joint is not None and joint.called_at is not None
    if joint:
        executor.busy.pop(OPERATOR, None)
    if task is not None:
        executor.interrupted[task] = end.failure
        if worked and not carrying:
            executor.interrupted[task] += f" (its tool step `{worked}` may have done its work)"
        if carrying or hands_on or end.tool_busy:
            executor.undecided = task
            executor.can_carry_on = end.robot_at_fault and not end.tool_busy
    if executor.retreating is not None and not executor.can_carry_on:
        runner.retreat()
    return None if worked or executor.undecided or end.part_missing else task


def check_cell(executor: "Executor", journal: Journal) -> None:
    cell, ledger = executor.rules.cell, executor.ledger
    if ledger.cell != cell.fingerprint or ledger.variant not in (cell.variants or [None]):
        raise InputError(
            f"{journal.path}: holds an unfinished cycle of other tasks than {cell.path} "
            "has; finish it with the earlier cell file, or move the journal away"
        )


def find_the_arm(executor: "Executor") -> None:
    """After a restart it may stand in the last motion that the journal knows of."""
    ledger = executor.ledger
    came_from, task = [None, None, *ledger.arm_tasks][-2:]
    if task not in executor.rules.cell.task_by_id or not (ledger.open or ledger.scrapped):
        return
    if task not in ledger.done or executor.rules.motions.direct:
        executor.retreating = task
        executor.runner.retreat(task, came_from)
    if task in ledger.started and ledger.started[task].resource != OPERATOR:
        executor.undecided = task
        executor.runner.carrying = task if executor.rules.grips(task) else executor.runner.carrying
