"""A tool step as a goal for a gripper's action, of either type that ros2_controllers has."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient

from cobot_alloc.errors import InputError
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.interfaces import interface

PLAIN, PARALLEL = TYPES = parameters.TOOL_TYPE.options
"""gripper_controllers has the first, and parallel_gripper_controller, which follows it, the second."""
LOOK_PERIOD = 0.1
UNMOVED = 0.01
"""Of the way that the fingers were to go."""


class GripperAction:
    """One gripper's controller, which its steps share."""

    def __init__(self, ros: NodeHandle, name: str) -> None:
        self.name, self.kind = name, ""
        self.client: Any = None
        self.stated_effort = 0.0
        """The highest of its steps'."""
        self.position = math.nan
        """Where the fingers last stopped."""
        self.opened_to = math.nan
        """Where they are known to stand open, if they do."""
        self._ros, self._own_effort = ros, 0.0
        self._parameters = ros.node.create_client(
            GetParameters, f"{name.rpartition('/')[0] or name}/get_parameters"
        )
        self._asked = False
        ros.closers.append(lambda: self.client.destroy())
        ros.every(LOOK_PERIOD, self._look)

    def connect(self, expected: str) -> None:
        """A controller that is there tells its type by its topics."""
        node = self._ros.node
        feedback = node.resolve_topic_name(f"{self.name}/_action/feedback")
        offered = {info.topic_type for info in node.get_publishers_info_by_topic(feedback)}
        found = [kind for kind in TYPES if f"control_msgs/action/{kind}_FeedbackMessage" in offered]
        kind = found[0] if len(found) == 1 else expected
        if kind != self.kind:
            action = interface(f"control_msgs/action/{kind}")
            if self.client is not None:
                self.client.destroy()
            self.kind, self.client = kind, ActionClient(node, action, self.name)

    def goal(self, position: float, effort: float) -> Any:
        """An `effort` of 0 is none stated. The older controller would take it for no force at all."""
        goal = interface(f"control_msgs/action/{self.kind}").Goal()
        if self.kind == PARALLEL:
            goal.command.position, goal.command.effort = [position], [effort] if effort else []
            return goal
        effort = effort or self.stated_effort or self._own_effort
        if not effort:
            self._ros.log.warning(
                f"{self.name} gets a max_effort of 0, which some grippers take for no force: "
                "set tools.NAME.max_effort",
                once=True,
            )
        goal.command.position, goal.command.max_effort = position, effort
        return goal

    def _look(self) -> None:
        """The controller may come up later than this node."""
        if not self.client.server_is_ready():
            self._asked = False
            self.connect(self.kind)
        elif not self._asked and self._parameters.service_is_ready():
            self._asked, request = True, GetParameters.Request(names=["max_effort"])
            self._parameters.call_async(request).add_done_callback(self._hear_effort)

    def _hear_effort(self, answer: Any) -> None:
        self._own_effort = max(
            (value.double_value for value in answer.result().values), default=0.0
        )


class GripperStep:
    """A stop cancels the goal, which holds the fingers where they are. Going on sends it again."""

    def __init__(self, ros: NodeHandle, name: str, action: GripperAction, end: str) -> None:
        """`end` is what the cell file implies that the fingers stop at."""
        self._action = action
        self._position = ros.parameter(parameters.TOOL_POSITION.of_tool(name))
        if not math.isfinite(self._position):
            raise InputError(
                f"parameter tools.{name}.position: give the position for the gripper to go to"
            )
        self._effort = ros.parameter(parameters.TOOL_EFFORT.of_tool(name))
        self._end = ros.parameter(replace(parameters.TOOL_END, default=end).of_tool(name))
        action.stated_effort = max(action.stated_effort, self._effort)
        action.connect(ros.parameter(parameters.TOOL_TYPE.of_tool(name)))
        self._goal: object = None
        self._handle: Any = None
        self._outcome = Outcome("pending")

    def start(self) -> None:
        action = self._action
        if not action.client.server_is_ready():
            self._outcome = Outcome("failed", f"nothing offers the action {action.name}")
            return
        self._goal, self._outcome = object(), Outcome("pending")
        answer = action.client.send_goal_async(action.goal(self._position, self._effort))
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
        action, result = self._action, answer.result().result
        parallel = action.kind == PARALLEL
        at = next(iter(result.state.position), math.nan) if parallel else result.position
        self._handle = None
        self._outcome = self._judge(answer.result().status, result, at)
        action.position = at
        if result.reached_goal or not self._still_at(action.opened_to, at):
            opened = result.reached_goal and self._end == "position"
            action.opened_to = self._position if opened else math.nan

    def _judge(self, status: int, result: Any, at: float) -> Outcome:
        """A controller calls it a stall when the fingers stand for a moment, as they do at first."""
        action, succeeded = self._action, status == GoalStatus.STATUS_SUCCEEDED
        if not result.stalled or result.reached_goal:
            if not succeeded:
                return Outcome("failed", "the gripper gave its goal up")
            return Outcome("empty" if result.reached_goal and self._end == "part" else "succeeded")
        if self._end == "position":
            why = f"the gripper is jammed at {at:.3g}, and does not open to {self._position:g}"
            return Outcome("failed", why, tentative=True)
        if self._end == "part" and self._still_at(action.opened_to, at):
            why = "the gripper has not begun to close within gripper.time; is it switched on?"
            return Outcome("failed", why, tentative=True)
        if not succeeded:
            advice = "if it is meant to close on a part, set its controller's allow_stalling"
            return Outcome("failed", f"the gripper stalled; {advice}")
        return Outcome("succeeded", tentative=self._still_at(action.position, at))

    def _still_at(self, start: float, at: float) -> bool:
        """False where either is not known."""
        return abs(at - start) < UNMOVED * abs(self._position - start)
