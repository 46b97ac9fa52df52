"""What a failed motion, or a restart, comes to for the cobot's task."""

from cobot_alloc.cell.model import OPERATOR
from cobot_alloc.execution.following.runner import Arm, MotionEnd
from cobot_alloc.execution.machine.events import CutShort, Restart
from cobot_alloc.execution.machine.states import States
from cobot_alloc.execution.scheduling.rules import Rules


def cut_short(states: States, arm: Arm, end: MotionEnd, by_undo: bool = False) -> CutShort:
    """The arm stays where it is if it may hold a part, be held by the operator, or be at work."""
    stays = arm.carrying or states.cobot.state in ("holding", "releasing") or end.tool_busy
    can_go_on = end.robot_at_fault and not end.tool_busy
    worked = "" if arm.carrying else arm.tool or arm.worked
    return CutShort(
        end.failure,
        "leave" if not stays else "halt" if can_go_on else "strand",
        "undo" if by_undo else "robot" if end.robot_at_fault else "tool",
        f" (its tool step `{worked}` may have done its work)" if worked else "",
    )


def untouched(event: CutShort) -> bool:
    """Nothing of the task has been done, so it can be begun afresh with nobody asked."""
    return event.arm == "leave" and not event.note


def restart(rules: Rules, states: States) -> Restart:
    """The arm may stand in the last motion that the journal knows of."""
    cell, unit, carrying = rules.cell, states.unit, states.in_gripper or ""
    came_from, task = unit.arm_tasks
    known = task in cell.task_by_id and unit.state in ("open", "scrapped")
    if not known or (task in unit.done and not rules.motions.direct):
        task = None
    if task in unit.started and unit.started[task].resource != OPERATOR and rules.grips(task):
        carrying = task
    variant = unit.opening.variant if unit.opening.variant in cell.variants else None
    return Restart(cell.variant(variant), task, came_from, carrying)
