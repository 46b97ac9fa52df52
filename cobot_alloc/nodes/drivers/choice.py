"""The driver that the parameters ask for."""

from collections.abc import Sequence

from cobot_alloc.errors import InputError
from cobot_alloc.nodes.base import Link
from cobot_alloc.nodes.drivers.action import ActionDriver
from cobot_alloc.nodes.drivers.protocols import RobotDriver, SpeedOutput
from cobot_alloc.nodes.drivers.ros2_control import ScalingInput
from cobot_alloc.nodes.drivers.topics import TopicDriver, TopicSpeed
from cobot_alloc.nodes.drivers.ur import Slider

CONTROLLERS = {
    "topics": "",
    "ros2_control": "joint_trajectory_controller",
    "ur": "scaled_joint_trajectory_controller",
}


def chosen(link: Link) -> tuple[str, str]:
    """The driver's name and its controller's."""
    name = link.parameter("driver", "topics")
    if name not in CONTROLLERS:
        raise InputError(f"parameter driver: `{name}` is not one of: {', '.join(CONTROLLERS)}")
    return name, link.parameter("controller", "") or CONTROLLERS[name]


def motion_driver(link: Link, joints: Sequence[str]) -> RobotDriver:
    name, controller = chosen(link)
    if name == "topics":
        return TopicDriver(link, joints)
    return ActionDriver(link, joints, controller, pauses=name != "ur")


def speed_output(link: Link) -> SpeedOutput:
    name, controller = chosen(link)
    if name == "topics":
        return TopicSpeed(link)
    return Slider(link, controller) if name == "ur" else ScalingInput(link, controller)
