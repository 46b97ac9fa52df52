"""Where the robot is: the topics, services and actions that the parameters name."""

from typing import NamedTuple

from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import NodeHandle

CONTROLLERS = {
    "ros2_control": "joint_trajectory_controller",
    "ur": "scaled_joint_trajectory_controller",
}
SPEED_FORMATS = {"fraction": "Float64", "percent32": "Int32", "percent16": "Int16"}


class Endpoint(NamedTuple):
    name: str
    type: str


class Endpoints(NamedTuple):
    driver: str
    motion: Endpoint
    speed: Endpoint


def endpoints(ros: NodeHandle) -> Endpoints:
    driver = ros.parameter(parameters.DRIVER)
    if driver == "topics":
        motion = (
            ros.parameter(parameters.TRAJECTORY_TOPIC),
            "trajectory_msgs/msg/JointTrajectory",
        )
        kind = SPEED_FORMATS[ros.parameter(parameters.SPEED_FORMAT)]
        speed = ros.parameter(parameters.SPEED_TOPIC), f"std_msgs/msg/{kind}"
    else:
        controller = ros.parameter(parameters.CONTROLLER) or CONTROLLERS[driver]
        motion = (
            f"{controller}/follow_joint_trajectory",
            "control_msgs/action/FollowJointTrajectory",
        )
        speed = f"{controller}/speed_scaling_input", "control_msgs/msg/SpeedScalingFactor"
    if driver == "ur":
        slider = ros.parameter(parameters.SLIDER_SERVICE)
        speed = slider, "ur_msgs/srv/SetSpeedSliderFraction"
    return Endpoints(driver, Endpoint(*motion), Endpoint(*speed))
