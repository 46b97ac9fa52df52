"""ros_gz_bridge's job for the topics of our worlds, for a machine that lacks that package."""

from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, JointState
from std_msgs.msg import Float64, Header

from cobot_alloc.cell.problems import quoted
from cobot_alloc.errors import InputError
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.simulation.gazebo.messages import DISTORTION_MODELS, ENCODINGS, gazebo_types
from cobot_alloc.simulation.gazebo.routes import Route, read_routes
from cobot_alloc.simulation.gazebo.topics import GZ_TYPES
from cobot_alloc.simulation.gazebo.transport import Transport

QUEUE = 10
"""ros_gz_bridge's, whose publishers are reliable too."""


def _time(time: Any) -> Any:
    return Time(sec=time.sec, nanosec=time.nsec)


def _header(header: Any) -> Any:
    frames = [entry.value[0] for entry in header.data if entry.key == "frame_id" and entry.value]
    return Header(
        stamp=_time(header.stamp), frame_id=frames[0].replace("::", "/") if frames else ""
    )


def _clock(clock: Any) -> Any:
    return Clock(clock=_time(clock.sim))


def _joint_state(model: Any) -> Any:
    axes = [joint.axis1 for joint in model.joint]
    return JointState(
        header=_header(model.header),
        name=[joint.name for joint in model.joint],
        position=array("d", (axis.position for axis in axes)),
        velocity=array("d", (axis.velocity for axis in axes)),
        effort=array("d", (axis.force for axis in axes)),
    )


def _image(image: Any) -> Any:
    data = array("B", image.data)
    return Image(
        header=_header(image.header),
        height=image.height,
        width=image.width,
        encoding=ENCODINGS.get(image.format, f"Gazebo's format {image.format}"),
        step=len(data) // max(image.height, 1),
        data=data,
    )


def _camera_info(info: Any) -> Any:
    return CameraInfo(
        header=_header(info.header),
        height=info.height,
        width=info.width,
        distortion_model=DISTORTION_MODELS[info.distortion.model],
        d=list(info.distortion.k),
        k=list(info.intrinsics.values) or [0.0] * 9,
        r=list(info.rectification) or [0.0] * 9,
        p=list(info.projection.values) or [0.0] * 12,
    )


TO_ROS: dict[str, Callable[[Any], Any]] = {
    "gz.msgs.CameraInfo": _camera_info,
    "gz.msgs.Clock": _clock,
    "gz.msgs.Image": _image,
    "gz.msgs.Model": _joint_state,
}


class Bridge:
    def __init__(self, transport: Transport, ros: NodeHandle) -> None:
        self._transport, self._ros = transport, ros
        if not (name := ros.parameter(parameters.CONFIG_FILE)):
            raise InputError("name the bridge.yaml: --ros-args -p config_file:=FILE")
        ros.closers.append(transport.close)
        for route in read_routes(Path(name)):
            paired = GZ_TYPES.get(route.ros_type) == route.gz_type
            if paired and route.direction == "GZ_TO_ROS" and route.gz_type in TO_ROS:
                self._to_ros(route)
            elif paired and route.direction == "ROS_TO_GZ" and route.gz_type == "gz.msgs.Double":
                self._to_gazebo(route)
            else:
                raise InputError(
                    f"{name}: {quoted(route.ros_topic)}: only ros_gz_bridge can pass {route.ros_type} "
                    f"as {route.gz_type}, {route.direction}; install ros-$ROS_DISTRO-ros-gz-bridge"
                )

    def _to_ros(self, route: Route) -> None:
        publisher = self._ros.node.create_publisher(
            interface(route.ros_type), route.ros_topic, QUEUE
        )
        parse, convert = gazebo_types()[route.gz_type].FromString, TO_ROS[route.gz_type]
        self._transport.subscribe(
            route.gz_topic, lambda data: publisher.publish(convert(parse(data)))
        )

    def _to_gazebo(self, route: Route) -> None:
        kind = gazebo_types()[route.gz_type]
        publish = self._transport.advertise(route.gz_topic, route.gz_type)
        self._ros.listen(
            Float64,
            route.ros_topic,
            lambda message: publish(kind(data=message.data).SerializeToString()),
        )
