"""The speed of a joint_trajectory_controller, which has no timeout and starts at 1."""

from cobot_alloc.execution.gate import Speed
from cobot_alloc.ros.base import LATCHED, Link
from cobot_alloc.ros.drivers.action import Canceller
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.interfaces import interface


class ScalingInput:
    def __init__(self, link: Link, robot: Endpoints) -> None:
        self._type = interface(robot.speed.type)
        self._publisher = link.node.create_publisher(self._type, robot.speed.name, LATCHED)
        self._canceller = Canceller(link, robot.motion)

    def apply(self, wanted: Speed) -> Speed:
        self._publisher.publish(self._type(factor=wanted.value))
        # The controller subscribes only where it can scale: with position commands alone.
        if not self._publisher.get_subscription_count():
            wanted = Speed(0.0, f"no controller listens on {self._publisher.topic_name}")
        self._canceller.keep(stopped=bool(wanted.fault))
        return wanted
