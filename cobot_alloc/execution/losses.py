"""What each moment of a cycle is lost to, if anything."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.execution.tally import Loss
from cobot_alloc.monitor.decision import NORMAL

if TYPE_CHECKING:
    from cobot_alloc.execution.executor import Executor


def losses(executor: "Executor") -> Iterator[tuple[Loss, float]]:
    """Each with the share of the time that it takes. The cobot has at most one."""
    if executor.state == "paused":
        yield Loss("paused"), 1.0
    if executor.state != "running":
        return
    if OPERATOR not in executor.busy:
        yield Loss("operator_waiting"), 1.0
    runner, speed = executor.runner, executor.inputs.speed.value
    holds_still = runner.holding and OPERATOR in executor.busy
    moves = (COBOT in executor.busy or executor.retreating is not None) and not holds_still
    pair = executor.busy.get(OPERATOR), executor.busy.get(COBOT)
    if cause := _fault(executor, moves):
        yield Loss("fault", cause), 1.0
    elif moves and speed == 0:
        yield Loss("stopped", *pair), 1.0
    elif moves and not runner.processing:
        yield Loss("slowed", *pair), 1 - speed
    elif COBOT not in executor.busy and executor.cobot_has_more:
        yield Loss("cobot_waiting"), 1.0


def _fault(executor: "Executor", moves: bool) -> str:
    inputs = executor.inputs
    if executor.cobot_fault:
        return "robot"
    if executor.undecided or (executor.interrupted and not moves and not executor.busy):
        return "decision"
    if executor.runner.astray:
        return "off_path"
    if not moves or inputs.speed.value > 0:
        return ""
    if inputs.speed.fault:
        return "no_joints" if inputs.joints is None else "watchdog"
    if inputs.gate.stop and inputs.allowed:
        return "gate"
    return "" if inputs.cause in NORMAL else inputs.cause
