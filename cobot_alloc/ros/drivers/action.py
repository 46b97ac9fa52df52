"""Motion through a FollowJointTrajectory action, for ros2_control and Universal Robots."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient

from cobot_alloc.arrays import Floats
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.execution.following.follower import SILENCE
from cobot_alloc.robot.trajectory import Trajectory
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.convert import trajectory_message
from cobot_alloc.ros.drivers.endpoints import Endpoint, Endpoints
from cobot_alloc.ros.drivers.publishers import Publishers
from cobot_alloc.ros.interfaces import interface

CANCEL_PERIOD = 0.1
LOOK_PERIOD = 0.1
"""Between looks at the graph, which are not cheap."""
TIMING = "that safety.command_delay and safety.t_s_max are not shorter than the robot's own"
ADVICE = {
    "ros2_control": (
        "check that the controller's speed_scaling.state_interface is not set (a UR needs "
        "`driver: ur`), that its command_interfaces is [position] alone, that it obeys "
        f"speed_scaling_input at all (FANUC's does not), and {TIMING}"
    ),
    "ur": (
        "check that `controller` is one that follows the speed slider (the scaled one, or one with "
        f"speed_scaling.state_interface), that the robot takes the slider's value, and {TIMING}"
    ),
}


class Canceller:
    """Cancels every goal of a controller, whoever sent it: a request with no id and no stamp."""

    def __init__(self, ros: NodeHandle, action: Endpoint) -> None:
        self._client = ros.node.create_client(CancelGoal, f"{action.name}/_action/cancel_goal")
        self._request: Any = None
        self._sent = -math.inf

    def cancel(self) -> None:
        if self._request is not None:
            self._client.remove_pending_request(self._request)
        self._request, self._sent = self._client.call_async(CancelGoal.Request()), time.monotonic()

    def keep(self, stopped: bool) -> None:
        """Cancel at once and then again and again, for a goal that was still on its way."""
        if not stopped:
            self._sent = -math.inf
        elif time.monotonic() - self._sent >= CANCEL_PERIOD:
            self.cancel()


class ActionDriver:
    def __init__(
        self, ros: NodeHandle, robot: Endpoints, names: Sequence[str], on_result: Callable[[], None]
    ) -> None:
        self.pauses = robot.driver != "ur"
        self.advice = ADVICE[robot.driver]
        self._ros, self._names, self._on_result = ros, names, on_result
        self._type = interface(robot.motion.type)
        self._client = ActionClient(ros.node, self._type, robot.motion.name)
        ros.closers.append(self._client.destroy)
        self._canceller = Canceller(ros, robot.motion)
        self._goal: object = None
        self._outcome = Outcome("cancelled")
        self._heard = math.inf
        self._servers = Publishers(ros, f"{robot.motion.name}/_action/status")
        self._looked_at = -math.inf
        self._ready = self._restarted = False

    def connected(self) -> bool:
        """Not to a new controller before the executor knows of the restart."""
        self._look()
        return self._ready and not self._restarted

    def restarted(self) -> bool:
        self._look()
        restarted, self._restarted = self._restarted, False
        return restarted

    def _look(self) -> None:
        if time.monotonic() - self._looked_at >= LOOK_PERIOD:
            self._looked_at, self._ready = time.monotonic(), self._client.server_is_ready()
            self._restarted |= self._servers.newcomer()

    def send(self, trajectory: Trajectory) -> None:
        self._goal, self._outcome, self._heard = object(), Outcome("pending"), self._ros.now()
        request = self._type.Goal(trajectory=trajectory_message(self._names, trajectory))
        answer = self._client.send_goal_async(request, partial(self._hear_feedback, self._goal))
        answer.add_done_callback(partial(self._hear_answer, self._goal))

    def outcome(self) -> Outcome:
        if self._outcome.state == "pending" and (
            self._ros.now() - self._heard > SILENCE or not self.connected()
        ):
            return Outcome("failed", "the controller fell silent; it may have been restarted")
        return self._outcome

    def cancel(self) -> None:
        self._goal = None
        self._canceller.cancel()

    def halt(self) -> None:
        self._canceller.keep(stopped=True)

    def hold(self, q: Floats) -> None:
        """A cancelled controller holds its position by itself."""

    def _hear_answer(self, goal: object, answer: Any) -> None:
        handle = answer.result()
        if handle.accepted:
            handle.get_result_async().add_done_callback(partial(self._hear_result, goal))
        if goal is not self._goal:
            if handle.accepted:
                handle.cancel_goal_async()
        elif handle.accepted:
            self._heard = math.inf  # Not every controller sends feedback.
        else:
            self._outcome = Outcome(
                "rejected", "the controller rejects the trajectory; is it active?"
            )

    def _hear_feedback(self, goal: object, _: Any) -> None:
        if goal is self._goal:
            self._heard = self._ros.now()

    def _hear_result(self, goal: object, answer: Any) -> None:
        if goal is not self._goal:
            return
        status, result = answer.result().status, answer.result().result
        if status == GoalStatus.STATUS_CANCELED:
            self._outcome = Outcome("cancelled")
        elif status == GoalStatus.STATUS_SUCCEEDED and result.error_code == 0:
            self._outcome = Outcome("succeeded")
        else:
            why = result.error_string or f"error code {result.error_code}"
            self._outcome = Outcome("failed", f"the controller aborted the trajectory: {why}")
        self._on_result()
