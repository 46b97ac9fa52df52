"""Putting mistakes right: a Done that came too soon, and a unit that is scrapped."""

from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.ledger import Record, StartedTask


class Refused(Exception):
    """The request does not fit the cell's state. Nothing has changed."""


def last_confirmed(executor: Executor) -> str | None:
    """The task whose Done `undo_done` would take back."""
    if executor.joint and executor.joint.took is not None:
        return executor.joint.id
    done = _last_cycle(executor)[1]
    return next((task for task in reversed(done) if done[task].resource != COBOT), None)


def undo_done(executor: Executor, task: str) -> None:
    """The task is under way again, and whatever began on the strength of its Done is cut short."""
    if executor.joint and executor.joint.id == task:
        _hold_on(executor, task)
        return
    ended, done = _last_cycle(executor)
    tasks = executor.rules.links(ended["opening"]["variant"] if ended else executor.variant).tasks
    if later := [other for other in done if task in tasks[other].before]:
        raise Refused(f"`{later[0]}` has been done since; report a problem, or scrap the unit")
    runner, begun_anew = executor.runner, ended is not None and executor.ledger.open
    at_work = COBOT in executor.busy and (runner.worked or runner.carrying or runner.processing)
    if begun_anew and (at_work or runner.holding or executor.interrupted):
        raise Refused("the cobot has begun the next unit; report a problem instead")
    if begun_anew or _cobot_in_the_way(executor, task):
        executor.recall(f"`{task}` was not done yet")
    if current := executor.busy.get(OPERATOR):
        executor.take_back(current)
        del executor.busy[OPERATOR]
    if ended is None:
        executor.record("reopen", task=task)
    else:
        _reopen_cycle(executor, task, ended)
    if executor.ledger.started[task].resource == BOTH:
        executor.interrupted[task] = "its Done was taken back after the cobot had let go"
    else:
        executor.busy[OPERATOR] = task
    executor.waits = {}


def scrap(executor: Executor, kind: str, text: str) -> None:
    """End the cycle without a unit. The arm stays where it is until the next start."""
    runner = executor.runner
    task = executor.busy.get(OPERATOR) or executor.busy.get(COBOT)
    executor.record("scrap", kind=kind, text=text, task=task, in_gripper=runner.carrying or None)
    away = executor.retreating or executor.busy.get(COBOT) or runner.at
    if away is not None:
        runner.fail("the unit was scrapped")
        runner.retreat()
    executor.state, executor.retreating = "idle", away
    executor.busy, executor.interrupted, executor.waits = {}, {}, {}
    executor.joint = executor.undecided = executor.ended_cycle = None
    executor.can_carry_on = False


def _last_cycle(executor: Executor) -> tuple[Record | None, dict[str, StartedTask]]:
    """What has been done in the cycle of the last Done, and its snapshot if it has ended."""
    ledger, ended = executor.ledger, executor.ended_cycle
    if ended is not None and not (ledger.open and ledger.done):
        return ended, {task: StartedTask(*work) for task, work in ended["done"].items()}
    return None, ledger.done if executor.state != "idle" else {}


def _hold_on(executor: Executor, task: str) -> None:
    assert executor.joint is not None
    if not executor.runner.holding:
        raise Refused("the cobot is letting go; undo it in a moment")
    executor.record("reopen", task=task)
    executor.joint.took, executor.busy[OPERATOR] = None, task


def _cobot_in_the_way(executor: Executor, task: str) -> bool:
    """Whether the cobot's task could not have begun while `task` was under way."""
    links, cobots = executor.links, executor.busy.get(COBOT)
    return cobots is not None and bool(
        executor.joint
        or executor.ledger.done[task].resource == BOTH
        or task in links.tasks[cobots].before
        or links.shared(task, cobots)
        or executor.rules.speed(OPERATOR, task, cobots) == 0
    )


def _reopen_cycle(executor: Executor, task: str, ended: Record) -> None:
    time = ended["time"] + (executor.time if executor.ledger.open else 0.0)
    executor.record("reopen", time=round(time, 4), task=task, ended_cycle=ended)
    executor.set_clock(time)
    executor.ended_cycle = None
    executor.cycles_left += 1
    executor.open_cycle()
    if executor.state == "idle":
        executor.state = "running"
