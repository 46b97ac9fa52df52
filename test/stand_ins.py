"""Stand-ins for a joint_trajectory_controller and a UR driver, with the real ones' rules.

The rules are those seen of ros2_controllers 4.42 and ur_controllers 3.8 on mock hardware. The
stand-ins live in the test's own node, so a test can look at them and change their mood.
"""

import time
from functools import partial

import numpy as np
from control_msgs.action import FollowJointTrajectory, GripperCommand
from control_msgs.msg import SpeedScalingFactor
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.parameter import Parameter
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64, Int32
from trajectory_msgs.msg import JointTrajectory
from ur_dashboard_msgs.msg import RobotMode, SafetyMode
from ur_msgs.srv import SetSpeedSliderFraction

from cobot_alloc.ros.base import LATCHED
from cobot_alloc.ros.convert import header, trajectory_of
from cobot_alloc.simulation.arm import SimArm

FEEDBACK_PERIOD = 0.05
UNCONFIRMED_SLIDER = 0.55


class Robot:
    """An arm that starts at an override of 1, keeps the last one forever, and stops dead."""

    def __init__(self, link, motions):
        self.link, self.names, self._law = link, motions.arm.names, motions.law
        self.obeys = True
        """False: it takes the override and goes on at full speed, with no word of that."""
        self.received, self.arrived = [], []
        """When each trajectory came, and when the arm ended one."""
        self.told_to_stop = []
        self._stepped = time.monotonic()
        self.come_up(motions.home)
        link.every(0.01, self.step)

    @property
    def moving(self):
        return np.abs(self.arm.rates).max() > 0.05

    @property
    def has_far_to_go(self):
        return self.arm._path is not None and self.arm._path.times[-1] - self.arm._time > 1

    def come_up(self, q):
        self.arm = SimArm(self._law, q, stops_dead=True)
        self.arm.override = 1.0
        self._states = self.link.node.create_publisher(JointState, "joint_states", 5)

    def crash(self):
        """The joint states die with the driver."""
        self.arm.cancel()
        self.link.node.destroy_publisher(self._states)
        self._states = None

    def step(self):
        stamp, now = self.link.now(), time.monotonic()
        elapsed, self._stepped = now - self._stepped, now
        was_busy = not self.arm.idle
        self.arm.step(elapsed)
        if was_busy and self.arm.idle:
            self.arrived.append(time.monotonic())
        # As on a UR, the joints are not in the arm's order.
        names, positions = zip(
            *sorted(zip(self.names, self.arm.q.tolist(), strict=True)), strict=True
        )
        if self._states:
            self._states.publish(JointState(header=header(stamp), name=names, position=positions))

    def scale(self, value):
        self.arm.override = value if self.obeys else 1.0
        if value == 0 and self.obeys:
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


class GoalServer:
    """An action server with one goal at a time, which a timer ends."""

    def __init__(self, link, kind, name, begin, on_cancel, accepts=lambda goal: True):
        self._link, self._kind, self._begin = link, kind, begin
        self.handle = self._done = None
        self._server = ActionServer(
            link.node,
            kind,
            name,
            self._execute,
            goal_callback=lambda g: GoalResponse.ACCEPT if accepts(g) else GoalResponse.REJECT,
            cancel_callback=lambda _: on_cancel() or CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )
        link.closers.append(self.destroy)

    def destroy(self):
        """As when the controller's process dies: the goal never gets a result."""
        if self._server:
            self._server.destroy()
        self.handle = self._server = None

    def end(self, how, **result):
        if self.handle:
            handle, self.handle = self.handle, None
            getattr(handle, how)()
            self._done.set_result(self._kind.Result(**result))

    async def _execute(self, handle):
        if handle.is_cancel_requested:
            handle.canceled()
            return self._kind.Result()
        self.end("abort")
        self._begin(handle.request)
        self.handle, self._done = handle, Future(executor=self._link.node.executor)
        return await self._done


def serve_parameters(link, controller, parameters):
    def tell(request, response):
        """As rclcpp does, it answers nothing at all if one name is not declared."""
        if set(request.names) <= parameters.keys():
            values = (Parameter(name, value=parameters[name]) for name in request.names)
            response.values = [value.get_parameter_value() for value in values]
        return response

    link.node.create_service(GetParameters, f"{controller}/get_parameters", tell)


class ActionRobot(Robot):
    controller = "joint_trajectory_controller"

    def __init__(self, link, motions, parameters):
        self.active, self.rejected, self._reported = True, 0, 0.0
        self.parameters = {"command_interfaces": ["position"], **parameters}
        super().__init__(link, motions)
        serve_parameters(link, self.controller, self.parameters)

    def come_up(self, q):
        super().come_up(q)
        self.start()

    def crash(self):
        super().crash()
        self.shut_down()

    def start(self):
        self._server = GoalServer(
            self.link,
            FollowJointTrajectory,
            f"{self.controller}/follow_joint_trajectory",
            lambda goal: self.follow(goal.trajectory),
            self._cancel,
            self._accepts,
        )

    def shut_down(self):
        self.arm.cancel()
        self._server.destroy()

    def protective_stop(self):
        self.active = False
        self.arm.cancel()
        self._server.end("abort", error_code=-1, error_string="protective stop")

    def step(self):
        """Feedback and results go out at the controller's `action_monitor_rate`."""
        super().step()
        if (
            not (handle := self._server.handle)
            or time.monotonic() - self._reported < FEEDBACK_PERIOD
        ):
            return
        self._reported = time.monotonic()
        if handle.is_cancel_requested:
            self._server.end("canceled")
        elif self.arm.idle:
            self._server.end("succeed")
        else:
            handle.publish_feedback(FollowJointTrajectory.Feedback())

    def _accepts(self, goal):
        try:
            trajectory_of(goal.trajectory, self.names)
            acceptable = self.active and not any(goal.trajectory.points[-1].velocities)
        except ValueError:
            acceptable = False
        self.rejected += not acceptable
        return acceptable

    def _cancel(self):
        self.arm.cancel()
        self.told_to_stop.append(time.monotonic())


class Ros2ControlRobot(ActionRobot):
    def __init__(self, link, motions, commands=("position",), state_interface=""):
        """It subscribes to the factor only with position commands alone, and the hardware's value
        replaces the factor where there is a state interface."""
        parameters = {
            "command_interfaces": list(commands),
            "speed_scaling.state_interface": state_interface,
            "speed_scaling.command_interface": "",
            "speed_scaling.initial_scaling_factor": 1.0,
        }
        super().__init__(link, motions, parameters)
        self.obeys = not state_interface
        if list(commands) == ["position"]:
            topic = f"{self.controller}/speed_scaling_input"
            link.listen(SpeedScalingFactor, topic, lambda m: self.scale(m.factor), LATCHED)


class UrRobot(ActionRobot):
    controller = "scaled_joint_trajectory_controller"

    def __init__(self, link, motions, slider=1.0, reports=True, scaled=True, started=True):
        self.slider, self.own_scaling = slider, float(started)
        """The pendant's and the service's one slider, and what the robot makes of it: 0 if paused."""
        self.delay, self.takes_slider = 0.05, True
        self.requests, self.most_in_flight, self._calls = [], 0, []
        source = "speed_scaling/speed_scaling_factor" if scaled else ""
        super().__init__(link, motions, {"speed_scaling_interface_name": source})
        self.obeys = scaled
        publisher, io = link.node.create_publisher, "io_and_status_controller"
        link.node.create_service(
            SetSpeedSliderFraction,
            f"{io}/set_speed_slider",
            self._slide,
            callback_group=ReentrantCallbackGroup(),
        )
        self._scaling = reports and publisher(
            Float64, "speed_scaling_state_broadcaster/speed_scaling", 1
        )
        self._safety = publisher(SafetyMode, f"{io}/safety_mode", LATCHED)
        self._program = publisher(Bool, f"{io}/robot_program_running", LATCHED)
        publisher(RobotMode, f"{io}/robot_mode", LATCHED).publish(RobotMode(mode=7))
        self._safety.publish(SafetyMode(mode=1))
        # The driver speaks of the program only once that has run.
        if started:
            self.report(safety=1)

    def report(self, safety, program=True):
        self._safety.publish(SafetyMode(mode=safety))
        self._program.publish(Bool(data=program))

    def step(self):
        super().step()
        self.arm.override = self.slider * self.own_scaling if self.obeys else 1.0
        if self._scaling:
            self._scaling.publish(Float64(data=100 * self.slider * self.own_scaling))
        while self._calls and self._calls[0][0] <= time.monotonic():
            self._calls.pop(0)[1]()

    async def _slide(self, request, response):
        """It answers `success` to any value in range, only later if the robot has not taken it."""
        value = request.speed_slider_fraction
        self.requests.append(value)
        response.success = 0.01 <= value <= 1
        if response.success and self.takes_slider:
            self.slider = value
        due = Future(executor=self.link.node.executor)
        delay = self.delay if self.takes_slider else UNCONFIRMED_SLIDER
        self._calls.append((time.monotonic() + delay, partial(due.set_result, None)))
        self.most_in_flight = max(self.most_in_flight, len(self._calls))
        await due
        return response


class Gripper:
    """A gripper controller whose goals last until the test ends them."""

    def __init__(self, link, name, kind=GripperCommand):
        self.goals, self.cancels = [], []
        self.server = GoalServer(
            link, kind, name, lambda g: self.goals.append(g.command), lambda: self.cancels.append(1)
        )
        link.every(FEEDBACK_PERIOD, self._step)

    def _step(self):
        if self.server.handle and self.server.handle.is_cancel_requested:
            self.server.end("canceled")


class Fingers(Gripper):
    """It answers each goal at once, with the next of `stops`: where the fingers stall, or None if
    they get to their goal."""

    def __init__(self, link, name, kind, stops, max_effort=0.0):
        super().__init__(link, f"{name}/gripper_cmd", kind)
        self.stops, self._parallel = list(stops), kind is not GripperCommand
        serve_parameters(link, name, {"max_effort": max_effort})

    @property
    def positions(self):
        return [goal.position[0] if self._parallel else goal.position for goal in self.goals]

    def _step(self):
        if self.server.handle:
            stop = self.stops.pop(0)
            at = self.positions[-1] if stop is None else stop
            where = {"state": JointState(position=[at])} if self._parallel else {"position": at}
            self.server.end("succeed", stalled=stop is not None, reached_goal=stop is None, **where)


ROBOTS = {"topics": TopicRobot, "ros2_control": Ros2ControlRobot, "ur": UrRobot}
