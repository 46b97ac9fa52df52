"""The executor's state as JSON, for the operator's page, logs and reports."""

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.executor import Executor
from cobot_alloc.topics.executor import ExecutorStatus, OperatorTask, TaskRow

STATUS_VERSION = 1


def status(executor: Executor) -> ExecutorStatus:
    ledger, cell = executor.ledger, executor.rules.cell
    return {
        "version": STATUS_VERSION,
        "cell": cell.fingerprint,
        "state": executor.state,
        "ready": executor.plan is not None,
        "cycle": ledger.cycle,
        "completed": ledger.cycle > 0 and not ledger.open,
        "time": round(executor.time, 3),
        "stamp": executor.inputs.now,
        "planned_makespan": executor.plan.makespan if executor.plan else None,
        "expected_makespan": executor.schedule.makespan if executor.schedule else None,
        "operator": operator_task(executor),
        "cobot": {
            "task": executor.busy.get(COBOT),
            "next": executor.next_task(COBOT),
            "waits_for": executor.waits.get(COBOT),
            "fault": executor.cobot_fault,
            "astray": executor.runner.astray,
            "waiting": cobot_waiting(executor),
        },
        "speed": executor.inputs.speed.value,
        "speed_fault": executor.inputs.speed.fault,
        "speed_limit": executor.inputs.gate.limit,
        "notice": executor.notice,
        "interrupted": [{"id": task, "why": why} for task, why in executor.interrupted.items()],
        "tasks": _tasks(executor),
        "task_times": ledger.task_times(cell),
    }


def operator_task(executor: Executor) -> OperatorTask:
    """The part of the status that a display or a lamp at the bench needs."""
    return {
        "task": executor.busy.get(OPERATOR),
        "next": executor.next_task(OPERATOR),
        "waits_for": executor.waits.get(OPERATOR),
        "cycle": executor.ledger.cycle,
        "step_back": executor.step_back,
        "instruction": instruction(executor),
    }


def instruction(executor: Executor) -> str:
    """What the operator should do now."""
    tasks = executor.rules.cell.task_by_id

    def label(task: str) -> str:
        return tasks[task].label or task

    if executor.state == "paused":
        return "Paused"
    if OPERATOR in executor.busy:
        return label(executor.busy[OPERATOR])
    if executor.step_back:
        return "Step back: the cobot needs room"
    if executor.interrupted:
        return f"Decide: is “{label(next(iter(executor.interrupted)))}” done, or to be done again?"
    if executor.cobot_fault:
        return "Check the cobot, then resume"
    if executor.runner.astray:
        return "Decide: may the cobot crawl back to its path?"
    if executor.state == "idle":
        return "Press Start" if executor.plan else "Waiting for a plan"
    waits_for = executor.waits.get(OPERATOR) or executor.busy.get(COBOT)
    return f"Wait for the cobot: {label(waits_for)}" if waits_for else "Wait for the cobot"


def cobot_waiting(executor: Executor) -> str:
    """Why the arm is not at work. It is empty only while the arm moves or dwells as planned."""
    inputs, runner = executor.inputs, executor.runner
    if executor.cobot_fault:
        return executor.cobot_fault
    if executor.state != "running":
        return (
            "the cell is paused" if executor.state == "paused" else "the cell has not been started"
        )
    if executor.undecided:
        return f"the arm stays where it is until `{executor.undecided}` is decided"
    if COBOT not in executor.busy and executor.retreating is None:
        if task := executor.waits.get(COBOT):
            return f"the cobot's next task waits for `{task}`"
        if executor.interrupted:
            return f"the cobot has no task until `{next(iter(executor.interrupted))}` is decided"
        return "the cobot has no more tasks in this cycle"
    if reason := runner.astray or inputs.speed.fault:
        return reason
    if inputs.joints is None:
        return "there are no joint states"
    if inputs.speed.value > 0 or runner.settling:
        return runner.waiting
    if inputs.allowed:
        return inputs.gate.stop or "the gate has not let the arm move yet"
    return "the monitor stops the arm"


def _tasks(executor: Executor) -> list[TaskRow]:
    """Actual times where a task has them, and the schedule's where it has not."""
    ledger = executor.ledger
    rows: list[TaskRow] = [
        {"id": task, "state": "done", "resource": w.resource, "start": w.start, "end": w.end or 0.0}
        for task, w in ledger.done.items()
    ]
    rows += [
        {
            "id": task,
            "state": "interrupted" if task in executor.interrupted else "running",
            "resource": work.resource,
            "start": work.start,
            "end": round(executor.time, 3),
        }
        for task, work in ledger.started.items()
    ]
    slots = executor.schedule.slots.values() if executor.schedule else ()
    rows += [
        {"id": s.id, "state": "waiting", "resource": s.resource, "start": s.start, "end": s.end}
        for s in slots
        if s.id not in ledger.done and s.id not in ledger.started
    ]
    return rows
