"""The speed of a joint_trajectory_controller, which has no timeout and starts at 1."""

import time

from cobot_alloc.execution.following.follower import CONNECT_TIME
from cobot_alloc.execution.speed.gate import Speed
from cobot_alloc.ros.base import LATCHED, NodeHandle
from cobot_alloc.ros.drivers.action import Canceller
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.interfaces import interface


class ScalingInput:
    def __init__(self, ros: NodeHandle, robot: Endpoints) -> None:
        self.fault = self.limit = ""
        self._type = interface(robot.speed.type)
        self._publisher = ros.node.create_publisher(self._type, robot.speed.name, LATCHED)
        self._canceller = Canceller(ros, robot.motion)
        self._content_at = time.monotonic()

    def apply(self, wanted: Speed) -> Speed:
        self._publisher.publish(self._type(factor=wanted.value))
        # The controller subscribes only where it can scale: with position commands alone.
        heard, now = self._publisher.get_subscription_count(), time.monotonic()
        if heard or wanted.fault:
            self._content_at = now
        if not heard:
            wanted = Speed(
                0.0,
                f"no controller listens on {self._publisher.topic_name}: check that it is there "
                "under the name in `controller`, and that its command_interfaces is [position] alone",
            )
        self.fault = wanted.fault if now - self._content_at > CONNECT_TIME else ""
        self._canceller.keep(stopped=bool(wanted.fault))
        return wanted
