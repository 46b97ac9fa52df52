"""A tool step as a goal for a gripper's action, of either type that ros2_controllers has."""

import math
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from cobot_alloc.errors import InputError
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.interfaces import interface

TYPES = ("GripperCommand", "ParallelGripperCommand")


class GripperStep:
    """A stop cancels the goal, which holds the fingers where they are. Going on sends it again."""

    def __init__(self, ros: NodeHandle, name: str, action: str) -> None:
        key = f"tools.{name}"
        kind = ros.parameter(f"{key}.type", TYPES[0], about=" or ".join(TYPES))
        if kind not in TYPES:
            raise InputError(f"parameter {key}.type: `{kind}` is not one of: {', '.join(TYPES)}")
        position = ros.parameter(
            f"{key}.position", math.nan, about="where the gripper's joint goes, in its own unit"
        )
        if not math.isfinite(position):
            raise InputError(
                f"parameter {key}.position: give the position for the gripper to go to"
            )
        effort = ros.parameter(
            f"{key}.max_effort", 0.0, least=0, about="0 leaves it to the controller"
        )
        action_type = interface(f"control_msgs/action/{kind}")
        self._request = action_type.Goal()
        command = self._request.command
        if kind == TYPES[0]:
            command.position, command.max_effort = position, effort
        else:
            command.position, command.effort = [position], [effort] if effort else []
        self._action, self._client = action, ActionClient(ros.node, action_type, action)
        ros.closers.append(self._client.destroy)
        self._goal: object = None
        self._handle: Any = None
        self._outcome = Outcome("pending")

    def start(self) -> None:
        if not self._client.server_is_ready():
            self._outcome = Outcome("failed", f"nothing offers the action {self._action}")
            return
        self._goal, self._outcome = object(), Outcome("pending")
        answer = self._client.send_goal_async(self._request)
        answer.add_done_callback(partial(self._hear_answer, self._goal))

    def outcome(self) -> Outcome:
        return self._outcome

    def stop(self) -> None:
        if self._handle is not None:
            self._handle.cancel_goal_async()
        self._goal = self._handle = None

    def resume(self) -> None:
        self.start()

    def _hear_answer(self, goal: object, answer: Any) -> None:
        handle = answer.result()
        if goal is not self._goal:
            if handle.accepted:
                handle.cancel_goal_async()
        elif handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._hear_result, goal))
        else:
            self._outcome = Outcome(
                "failed", "the gripper rejects the goal; is its controller active?"
            )

    def _hear_result(self, goal: object, answer: Any) -> None:
        if goal is not self._goal:
            return
        self._handle = None
        if answer.result().status == GoalStatus.STATUS_SUCCEEDED:
            self._outcome = Outcome("succeeded")
        elif answer.result().result.stalled:
            advice = "if it is meant to close on a part, set its controller's allow_stalling"
            self._outcome = Outcome("failed", f"the gripper stalled; {advice}")
        else:
            self._outcome = Outcome("failed", "the gripper gave its goal up")
