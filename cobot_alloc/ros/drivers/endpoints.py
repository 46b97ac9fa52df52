"""Where the robot is: the topics, services and actions that the parameters name."""

from typing import NamedTuple

from cobot_alloc.ros.base import NodeHandle

CONTROLLERS = {
    "ros2_control": "joint_trajectory_controller",
    "ur": "scaled_joint_trajectory_controller",
}
DRIVERS = ("topics", *CONTROLLERS)
SPEED_FORMATS = {"fraction": "Float64", "percent32": "Int32", "percent16": "Int16"}


class Endpoint(NamedTuple):
    name: str
    type: str


class Endpoints(NamedTuple):
    driver: str
    motion: Endpoint
    speed: Endpoint


def endpoints(ros: NodeHandle) -> Endpoints:
    driver = ros.choice("driver", DRIVERS)
    if driver == "topics":
        motion = (
            ros.parameter("trajectory_topic", "joint_trajectory"),
            "trajectory_msgs/msg/JointTrajectory",
        )
        kind = SPEED_FORMATS[ros.choice("speed_format", tuple(SPEED_FORMATS))]
        speed = ros.parameter("speed_topic", "robot/speed"), f"std_msgs/msg/{kind}"
    else:
        controller = ros.parameter("controller", "") or CONTROLLERS[driver]
        motion = (
            f"{controller}/follow_joint_trajectory",
            "control_msgs/action/FollowJointTrajectory",
        )
        speed = f"{controller}/speed_scaling_input", "control_msgs/msg/SpeedScalingFactor"
    if driver == "ur":
        slider = ros.parameter("slider_service", "io_and_status_controller/set_speed_slider")
        speed = slider, "ur_msgs/srv/SetSpeedSliderFraction"
    return Endpoints(driver, Endpoint(*motion), Endpoint(*speed))
