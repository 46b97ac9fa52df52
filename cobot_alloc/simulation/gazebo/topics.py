"""Gazebo's topics, and which ROS topic each is bridged to."""

from cobot_alloc.monitor.messages import JOINT_STATES
from cobot_alloc.simulation.gazebo.model import Scene, Sensor

CLOCK = "/clock"
ARM_STATE = "/cell/arm/joint_state"
GZ_TYPES = {
    "rosgraph_msgs/msg/Clock": "gz.msgs.Clock",
    "sensor_msgs/msg/CameraInfo": "gz.msgs.CameraInfo",
    "sensor_msgs/msg/Image": "gz.msgs.Image",
    "sensor_msgs/msg/JointState": "gz.msgs.Model",
    "std_msgs/msg/Float64": "gz.msgs.Double",
}


def gz_command(channel: str) -> str:
    return f"/cell/{channel}"


def ros_command(channel: str) -> str:
    return f"gazebo/{channel}"


def image(sensor: Sensor) -> str:
    return f"/cell/{sensor.name}/image"


def camera_info(sensor: Sensor) -> str:
    """A camera puts it beside its image."""
    return f"/cell/{sensor.name}/camera_info"


def rgbd(sensor: Sensor) -> str:
    return f"/cell/{sensor.name}/rgbd"


def depth(sensor: Sensor) -> str:
    return f"{rgbd(sensor)}/depth_image"


def bridge_config(scene: Scene) -> list[dict[str, str]]:
    """For ros_gz_bridge's `config_file`. Relative ROS names follow the bridge's namespace."""
    outputs: list[tuple[str | None, str, str]] = [
        (CLOCK, CLOCK, "rosgraph_msgs/msg/Clock"),
        (JOINT_STATES, ARM_STATE, "sensor_msgs/msg/JointState"),
    ]
    for sensor in scene.sensors:
        outputs += [
            (sensor.camera.image, image(sensor), "sensor_msgs/msg/Image"),
            (sensor.camera.depth, depth(sensor), "sensor_msgs/msg/Image"),
            (sensor.camera.camera_info, camera_info(sensor), "sensor_msgs/msg/CameraInfo"),
        ]
    return [_entry(ros, gz, kind, "GZ_TO_ROS") for ros, gz, kind in outputs if ros] + [
        _entry(ros_command(channel), gz_command(channel), "std_msgs/msg/Float64", "ROS_TO_GZ")
        for channel in scene.channels
    ]


def _entry(ros: str, gz: str, kind: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": ros,
        "gz_topic_name": gz,
        "ros_type_name": kind,
        "gz_type_name": GZ_TYPES[kind],
        "direction": direction,
    }
