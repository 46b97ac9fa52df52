"""The driver that the parameters ask for."""

from collections.abc import Sequence

from cobot_alloc.nodes.base import Link
from cobot_alloc.nodes.drivers.action import ActionDriver
from cobot_alloc.nodes.drivers.endpoints import endpoints
from cobot_alloc.nodes.drivers.protocols import RobotDriver, SpeedOutput
from cobot_alloc.nodes.drivers.ros2_control import ScalingInput
from cobot_alloc.nodes.drivers.topics import TopicDriver, TopicSpeed
from cobot_alloc.nodes.drivers.ur import Slider


def motion_driver(link: Link, joints: Sequence[str]) -> RobotDriver:
    robot = endpoints(link)
    return (TopicDriver if robot.driver == "topics" else ActionDriver)(link, robot, joints)


def speed_output(link: Link) -> SpeedOutput:
    robot = endpoints(link)
    if robot.driver == "topics":
        return TopicSpeed(link, robot)
    return Slider(link, robot) if robot.driver == "ur" else ScalingInput(link, robot)
