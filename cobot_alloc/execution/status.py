"""The executor's state as JSON, for the operator's page, logs and reports."""

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.commands import can_be_taken
from cobot_alloc.execution.corrections import last_confirmed
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.prompts import instruction, prompt_for
from cobot_alloc.topics.executor import (
    CobotLane,
    ExecutorStatus,
    Interruption,
    OperatorTask,
    TaskRow,
)

STATUS_VERSION = 1


def status(executor: Executor) -> ExecutorStatus:
    ledger, cell = executor.ledger, executor.rules.cell
    return {
        "version": STATUS_VERSION,
        "cell": cell.fingerprint,
        "state": executor.state,
        "ready": executor.ready,
        "cycle": ledger.cycle,
        "completed": ledger.cycle > 0 and not ledger.open and not ledger.scrapped,
        "scrapped": ledger.scrapped,
        "variant": executor.variant,
        "next_variant": executor.next_variant,
        "undoable": last_confirmed(executor),
        "simulated": executor.simulated,
        "journal": str(executor.journal.path.resolve()) if executor.journal else None,
        "time": round(executor.time, 3),
        "stamp": executor.inputs.now,
        "planned_makespan": executor.plan.makespan if executor.plan else None,
        "expected_makespan": executor.schedule.makespan if executor.schedule else None,
        "operator": operator_task(executor),
        "cobot": _cobot(executor),
        "speed": executor.inputs.speed.value,
        "speed_fault": executor.inputs.speed.fault,
        "robot_fault": executor.inputs.gate.fault,
        "speed_limit": executor.inputs.gate.limit,
        "notice": executor.notice,
        "interrupted": [_interruption(executor, task) for task in executor.interrupted],
        "tasks": _tasks(executor),
        "task_times": ledger.task_times(cell),
    }


def operator_task(executor: Executor) -> OperatorTask:
    """The part of the status that a display or a lamp at the bench needs."""
    prompt, about = prompt_for(executor)
    wait = executor.waits.get(OPERATOR)
    return {
        "task": executor.busy.get(OPERATOR),
        "next": executor.next_task(OPERATOR),
        "waits_for": wait.task if wait else None,
        "cycle": executor.ledger.cycle,
        "step_back": executor.step_back,
        "instruction": instruction(executor),
        "prompt": prompt,
        "about": about,
        "together": executor.joint is not None and OPERATOR in executor.busy,
        "wait_until": wait.until if wait else None,
    }


def _cobot(executor: Executor) -> CobotLane:
    wait, following = executor.waits.get(COBOT), executor.next_task(COBOT)
    return {
        "task": executor.busy.get(COBOT),
        "next": following,
        "waits_for": wait.task if wait else None,
        "fault": executor.cobot_fault,
        "astray": executor.runner.astray,
        "waiting": cobot_waiting(executor),
        "carrying": executor.runner.carrying,
        "offer": next((t for t in can_be_taken(executor)[:1] if _operator_can(executor, t)), None),
    }


def _operator_can(executor: Executor, task: str) -> bool:
    group = (member for member in executor.links.group[task] if member not in executor.ledger.done)
    return all(executor.rules.can(OPERATOR, member) for member in group)


def _interruption(executor: Executor, task: str) -> Interruption:
    stays, own = task == executor.undecided, executor.ledger.started[task].resource == OPERATOR
    choices = {
        "carry_on": stays and executor.can_carry_on,
        "mark_done": True,
        "retry": True,
        "take_over": not own and _operator_can(executor, task),
    }
    return {
        "id": task,
        "why": executor.interrupted[task],
        "holds_part": stays and bool(executor.runner.carrying),
        "choices": [action for action, possible in choices.items() if possible],
    }


def cobot_waiting(executor: Executor) -> str:
    """Why the arm is not at work. It is empty only while the arm moves or dwells as planned."""
    inputs, runner = executor.inputs, executor.runner
    if executor.cobot_fault:
        return executor.cobot_fault
    if executor.state == "paused":
        return "the cell is paused"
    if executor.state == "idle":
        return "; ".join(filter(None, ["the cell has not been started", inputs.gate.fault]))
    if executor.undecided:
        return f"the arm stays where it is until `{executor.undecided}` is decided"
    if COBOT not in executor.busy and executor.retreating is None:
        if wait := executor.waits.get(COBOT):
            return f"the cobot's next task waits for `{wait.task}`"
        if executor.interrupted:
            return f"the cobot has no task until `{next(iter(executor.interrupted))}` is decided"
        return "the cobot has no more tasks in this cycle"
    if runner.holding and OPERATOR in executor.busy:
        return runner.waiting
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
    slots = executor.schedule.slots.values() if executor.schedule and ledger.open else ()
    rows += [
        {"id": s.id, "state": "waiting", "resource": s.resource, "start": s.start, "end": s.end}
        for s in slots
        if s.id not in ledger.done and s.id not in ledger.started
    ]
    return rows
