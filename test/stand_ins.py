"""Stand-ins for a joint_trajectory_controller and a UR driver, with the real ones' rules.

They live in the test's own node, so a test can look at them and change their mood.
"""

import time
from functools import partial

import numpy as np
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import SpeedScalingFactor
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Int32
from trajectory_msgs.msg import JointTrajectory
from ur_msgs.srv import SetSpeedSliderFraction

from cobot_alloc.ros.base import LATCHED
from cobot_alloc.ros.convert import header, trajectory_of
from cobot_alloc.simulation.arm import SimArm


class Robot:
    """An arm that starts at an override of 1 and keeps the last one forever."""

    def __init__(self, link, motions):
        self.link, self.names = link, motions.arm.names
        self.arm = SimArm(motions.law, motions.home)
        self.arm.override = 1.0
        self.received, self.arrived = [], []
        """When each trajectory came, and when the arm ended one."""
        self.told_to_stop = []
        self._states = link.node.create_publisher(JointState, "joint_states", 5)
        self._stepped = time.monotonic()
        link.every(0.01, self.step)

    @property
    def moving(self):
        return np.abs(self.arm.rates).max() > 0.05

    @property
    def has_far_to_go(self):
        return self.arm._path is not None and self.arm._path.times[-1] - self.arm._time > 1

    def step(self):
        elapsed, self._stepped = time.monotonic() - self._stepped, time.monotonic()
        was_busy = not self.arm.idle
        self.arm.step(elapsed)
        if was_busy and self.arm.idle:
            self.arrived.append(time.monotonic())
        # As on a UR, the joints are not in the arm's order.
        names, positions = zip(
            *sorted(zip(self.names, self.arm.q.tolist(), strict=True)), strict=True
        )
        self._states.publish(
            JointState(header=header(self.link.now()), name=names, position=positions)
        )

    def scale(self, value):
        self.arm.override = value
        if value == 0:
            self.told_to_stop.append(time.monotonic())

    def follow(self, message):
        self.received.append(time.monotonic())
        self.arm.follow(trajectory_of(message, self.names))


class TopicRobot(Robot):
    def __init__(self, link, motions, percent=False):
        super().__init__(link, motions)
        link.listen(JointTrajectory, "joint_trajectory", self.follow, 5)
        link.listen(
            Int32 if percent else Float64,
            "robot/speed",
            lambda m: self.scale(m.data / (100 if percent else 1)),
        )


class ActionRobot(Robot):
    controller = "joint_trajectory_controller"

    def __init__(self, link, motions):
        self.active, self.rejected, self._goal, self._server = True, 0, None, None
        super().__init__(link, motions)
        self.start()
        link.closers.append(self.shut_down)

    def start(self):
        self._server = ActionServer(
            self.link.node,
            FollowJointTrajectory,
            f"{self.controller}/follow_joint_trajectory",
            self._execute,
            goal_callback=self._judge,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def shut_down(self):
        """As when the controller's process dies: the goal never gets a result."""
        self.arm.cancel()
        if self._server:
            self._server.destroy()
        self._goal = self._server = None

    def protective_stop(self):
        self.active = False
        self.arm.cancel()
        self._end(
            "abort", FollowJointTrajectory.Result(error_code=-1, error_string="protective stop")
        )

    def step(self):
        super().step()
        if self._goal and self._goal[0].is_cancel_requested:
            self._end("canceled")
        elif self._goal and self.arm.idle:
            self._end("succeed")
        elif self._goal:
            self._goal[0].publish_feedback(FollowJointTrajectory.Feedback())

    def _judge(self, goal):
        try:
            trajectory_of(goal.trajectory, self.names)
            acceptable = self.active and not any(goal.trajectory.points[-1].velocities)
        except ValueError:
            acceptable = False
        self.rejected += not acceptable
        return GoalResponse.ACCEPT if acceptable else GoalResponse.REJECT

    def _cancel(self, _):
        self.arm.cancel()
        self.told_to_stop.append(time.monotonic())
        return CancelResponse.ACCEPT

    async def _execute(self, handle):
        if handle.is_cancel_requested:
            handle.canceled()
            return FollowJointTrajectory.Result()
        self._end("abort", FollowJointTrajectory.Result(error_code=-1, error_string="preempted"))
        self.follow(handle.request.trajectory)
        self._goal = handle, Future(executor=self.link.node.executor)
        return await self._goal[1]

    def _end(self, how, result=None):
        if self._goal:
            (handle, done), self._goal = self._goal, None
            getattr(handle, how)()
            done.set_result(result or FollowJointTrajectory.Result())


class Ros2ControlRobot(ActionRobot):
    def __init__(self, link, motions):
        super().__init__(link, motions)
        topic = f"{self.controller}/speed_scaling_input"
        link.listen(SpeedScalingFactor, topic, lambda message: self.scale(message.factor), LATCHED)


class UrRobot(ActionRobot):
    controller = "scaled_joint_trajectory_controller"

    def __init__(self, link, motions):
        self.delay, self.slider_works = 0.02, True
        self.requests, self.most_in_flight, self._calls = [], 0, []
        super().__init__(link, motions)
        name = "io_and_status_controller/set_speed_slider"
        link.node.create_service(
            SetSpeedSliderFraction, name, self._slide, callback_group=ReentrantCallbackGroup()
        )

    def step(self):
        super().step()
        while self._calls and self._calls[0][0] <= time.monotonic():
            self._calls.pop(0)[1]()

    async def _slide(self, request, response):
        self.requests.append(request.speed_slider_fraction)
        due = Future(executor=self.link.node.executor)
        self._calls.append((time.monotonic() + self.delay, partial(due.set_result, None)))
        self.most_in_flight = max(self.most_in_flight, len(self._calls))
        await due
        response.success = self.slider_works and 0.01 <= request.speed_slider_fraction <= 1
        if response.success:
            self.scale(request.speed_slider_fraction)
        return response


ROBOTS = {"topics": TopicRobot, "ros2_control": Ros2ControlRobot, "ur": UrRobot}
