"""A robot on plain topics: the simulators, and controllers that take an override in percent."""

import math
from collections.abc import Sequence

import numpy as np
from std_msgs.msg import Float64, Int16, Int32
from trajectory_msgs.msg import JointTrajectory

from cobot_alloc.arrays import Floats
from cobot_alloc.errors import InputError
from cobot_alloc.execution.driver import Outcome
from cobot_alloc.execution.gate import Speed
from cobot_alloc.nodes.base import Link
from cobot_alloc.nodes.convert import trajectory_message
from cobot_alloc.robot.trajectory import Trajectory

FORMATS = {"fraction": Float64, "percent32": Int32, "percent16": Int16}
HOLD_TIME = 0.1


class TopicSpeed:
    def __init__(self, link: Link) -> None:
        name = link.parameter("speed_format", "fraction")
        if name not in FORMATS:
            raise InputError(
                f"parameter speed_format: `{name}` is not one of: {', '.join(FORMATS)}"
            )
        self._type = FORMATS[name]
        self._publisher = link.node.create_publisher(
            self._type, link.parameter("speed_topic", "robot/speed"), 1
        )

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

    def __init__(self, link: Link, names: Sequence[str]) -> None:
        self._names = names
        self._speed = TopicSpeed(link)
        topic = link.parameter("trajectory_topic", "joint_trajectory")
        self._publisher = link.node.create_publisher(JointTrajectory, topic, 5)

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

    def hold(self, q: Floats) -> None:
        self.send(Trajectory(np.array([HOLD_TIME]), q[None], np.zeros((1, len(q)))))
