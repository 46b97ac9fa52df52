"""A robot on plain topics: the simulators, and controllers that take an override in percent."""

import math
from collections.abc import Sequence

import numpy as np
from std_msgs.msg import Float64
from trajectory_msgs.msg import JointTrajectory

from cobot_alloc.arrays import Floats
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.execution.speed.gate import Speed
from cobot_alloc.robot.trajectory import Trajectory
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.convert import trajectory_message
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.interfaces import interface

HOLD_TIME = 0.1


class TopicSpeed:
    def __init__(self, ros: NodeHandle, robot: Endpoints) -> None:
        self.fault = self.limit = ""
        self._type = interface(robot.speed.type)
        self._publisher = ros.node.create_publisher(self._type, robot.speed.name, 1)

    def apply(self, wanted: Speed) -> Speed:
        if self._type is Float64:
            self._publisher.publish(Float64(data=wanted.value))
        else:
            percent = math.floor(wanted.value * 100 + 1e-9)
            self._publisher.publish(self._type(data=percent))
            wanted = Speed(percent / 100, wanted.fault)
        if not self._publisher.get_subscription_count():
            return Speed(0.0, f"nothing listens on {self._publisher.topic_name}")
        return wanted


class TopicDriver:
    """There is no cancel: a speed of 0 stops the arm, and `hold` then replaces its trajectory."""

    pauses = True
    advice = (
        "check `speed_topic` and `speed_format`, that the robot obeys that topic, and that "
        "safety.command_delay and safety.t_s_max are not shorter than its own"
    )

    def __init__(self, ros: NodeHandle, robot: Endpoints, names: Sequence[str]) -> None:
        self._names = names
        self._speed = TopicSpeed(ros, robot)
        self._publisher = ros.node.create_publisher(JointTrajectory, robot.motion.name, 5)

    def connected(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def send(self, trajectory: Trajectory) -> None:
        self._publisher.publish(trajectory_message(self._names, trajectory))

    def outcome(self) -> Outcome:
        return Outcome("unreported")

    def cancel(self) -> None:
        self.halt()

    def halt(self) -> None:
        self._speed.apply(Speed(0.0))

    def restarted(self) -> bool:
        """Anything may listen to a topic, so only the joint states can show a restart."""
        return False

    def hold(self, q: Floats) -> None:
        self.send(Trajectory(np.array([HOLD_TIME]), q[None], np.zeros((1, len(q)))))
