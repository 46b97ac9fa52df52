"""The executor's state as JSON, for the operator's page, logs and reports."""

from cobot_alloc.cell.model import COBOT, OPERATOR, Cell, Resource
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.machine.requests import ACTIONS
from cobot_alloc.execution.machine.states import Timings
from cobot_alloc.execution.reporting.prompts import ANSWERS, in_words, prompt_for, questions
from cobot_alloc.topics.executor import ExecutorStatus, Lane, TaskRow, TaskTime

STATUS_VERSION = 1


def status(executor: Executor) -> ExecutorStatus:
    """Whatever it offers has been put to the states as a request, and was accepted."""
    states, unit, cell, inputs = (
        executor.states,
        executor.unit,
        executor.rules.cell,
        executor.inputs,
    )
    requests, asked, runner = executor.requests(), questions(executor), executor.runner
    offer = next((t for t in requests.not_begun()[:1] if requests.accepts("take_over", t)), None)
    named = {"take_over" if offer else "", *(answer for each in asked.values() for answer in each)}
    accepts = [a for a in ACTIONS if (a in named if a in ANSWERS else requests.accepts(a))]
    last, wait = requests.last_confirmed(), executor.look().waits.get(OPERATOR)
    prompt, about = prompt_for(executor, next(filter(asked.get, asked), None))
    return {
        "version": STATUS_VERSION,
        "cell": cell.fingerprint,
        "state": "idle" if states.cell == "off" else states.cell,
        "ready": executor.ready,
        "accepts": accepts,
        "cycle": unit.opening.number,
        "completed": unit.state == "complete",
        "scrapped": unit.state == "scrapped",
        "variant": states.variant,
        "next_variant": states.next_variant,
        "undoable": last[1] if last and "undo_done" in accepts else None,
        "simulated": executor.simulated,
        "journal": str(executor.journal.path) if executor.journal else None,
        "time": round(executor.time, 3),
        "stamp": inputs.now,
        "planned_makespan": executor.plan.makespan if executor.plan else None,
        "expected_makespan": unit.schedule.makespan if unit.schedule else None,
        "operator": {
            **_lane(executor, OPERATOR),
            "cycle": unit.opening.number,
            "step_back": executor.step_back,
            "instruction": in_words(cell, prompt, about),
            "prompt": prompt,
            "about": about,
            "together": states.operator.state == "together",
            "wait_until": wait.until if wait else None,
        },
        "cobot": {
            **_lane(executor, COBOT),
            "fault": states.cobot.fault,
            "astray": runner.astray,
            "waiting": cobot_waiting(executor),
            "carrying": runner.carrying,
            "offer": offer,
        },
        "speed": inputs.speed.value,
        "speed_fault": inputs.speed.fault,
        "robot_fault": inputs.gate.fault,
        "speed_limit": inputs.gate.limit,
        "notice": executor.notice,
        "interrupted": [
            {
                "id": task,
                "why": unit.interrupted[task],
                "holds_part": task == states.cobot.undecided and bool(runner.carrying),
                "choices": choices,
            }
            for task, choices in asked.items()
        ],
        "tasks": _tasks(executor),
        "task_times": task_times(states.timings, cell),
    }


def task_times(timings: Timings, cell: Cell) -> list[TaskTime]:
    """Measured against stated. The cobot's are scaled to full speed, as the cell file's are."""
    return [
        {
            "id": task,
            "resource": resource,
            "count": count,
            "measured": round(total / count, 3),
            "stated": cell.task_by_id[task].time(resource) or None,
        }
        for (task, resource), (count, total) in timings.items()
        if task in cell.task_by_id and count > 0
    ]


def cobot_waiting(executor: Executor) -> str:
    """Why the arm is not at work. It is empty only while the arm moves or dwells as planned."""
    inputs, runner, cobot = executor.inputs, executor.runner, executor.states.cobot
    if cobot.fault:
        return cobot.fault
    if executor.state == "paused":
        return "the cell is paused"
    if executor.state == "idle":
        return "; ".join(filter(None, ["the cell has not been started", inputs.gate.fault]))
    if cobot.undecided:
        return f"the arm stays where it is until `{cobot.undecided}` is decided"
    if cobot.state in ("free", "parked"):
        if wait := executor.look().waits.get(COBOT):
            return f"the cobot's next task waits for `{wait.task}`"
        if interrupted := next(iter(executor.unit.interrupted), None):
            return f"the cobot has no task until `{interrupted}` is decided"
        return "the cobot has no more tasks in this cycle"
    if cobot.state == "holding":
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


def _lane(executor: Executor, resource: Resource) -> Lane:
    head, wait = executor.look().heads[resource], executor.look().waits.get(resource)
    return {
        "task": executor.busy.get(resource),
        "next": head.id if head else None,
        "waits_for": wait.task if wait else None,
    }


def _tasks(executor: Executor) -> list[TaskRow]:
    """Actual times where a task has them, and the schedule's where it has not."""
    unit, ways = executor.unit, executor.unit.ways
    rows: list[TaskRow] = [
        {"id": task, "state": "done", "resource": w.resource, "start": w.start, "end": w.end or 0.0}
        for task, w in unit.done.items()
    ]
    rows += [
        {
            "id": task,
            "state": "interrupted" if task in unit.interrupted else "running",
            "resource": work.resource,
            "start": work.start,
            "end": round(executor.time, 3),
        }
        for task, work in unit.started.items()
    ]
    slots = unit.schedule.slots.values() if unit.schedule and unit.state == "open" else ()
    rows += [
        {"id": s.id, "state": "waiting", "resource": ways[s.id], "start": s.start, "end": s.end}
        for s in slots
        if s.id not in unit.done and s.id not in unit.started
    ]
    return rows
