"""The driver that the parameters ask for."""

from collections.abc import Callable, Sequence

from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.drivers.action import ActionDriver
from cobot_alloc.ros.drivers.endpoints import endpoints
from cobot_alloc.ros.drivers.protocols import RobotDriver, SpeedOutput
from cobot_alloc.ros.drivers.ros2_control import ScalingInput
from cobot_alloc.ros.drivers.topics import TopicDriver, TopicSpeed
from cobot_alloc.ros.drivers.ur import Slider
from cobot_alloc.ros.drivers.ur_status import UrStatus


def motion_driver(
    ros: NodeHandle, joints: Sequence[str], on_result: Callable[[], None]
) -> RobotDriver:
    """`on_result` is called as soon as a trajectory has one, so that the next can follow at once."""
    robot = endpoints(ros)
    if robot.driver == "topics":
        return TopicDriver(ros, robot, joints)
    return ActionDriver(ros, robot, joints, on_result)


def speed_output(ros: NodeHandle) -> SpeedOutput:
    robot = endpoints(ros)
    if robot.driver == "topics":
        return TopicSpeed(ros, robot)
    if robot.driver == "ur":
        return Slider(ros, robot, UrStatus(ros, robot))
    return ScalingInput(ros, robot)
