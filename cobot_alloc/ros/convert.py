"""From the package's values to ROS messages."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, PoseArray
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import CELL_FRAME
from cobot_alloc.monitor.messages import seconds
from cobot_alloc.perception.camera import CameraModel, lens_matrices
from cobot_alloc.perception.images import RawImage
from cobot_alloc.robot.trajectory import Trajectory

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def time_message(time: float, kind: Any = Time) -> Any:
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return kind(sec=sec, nanosec=nanosec)


def header(stamp: float, frame: str = CELL_FRAME) -> Any:
    return Header(stamp=time_message(stamp), frame_id=frame)


def point(xyz: Iterable[float]) -> Any:
    x, y, z = map(float, xyz)
    return Point(x=x, y=y, z=z)


def pose_array(stamp: float, positions: Iterable[Floats]) -> Any:
    return PoseArray(header=header(stamp), poses=[Pose(position=point(p)) for p in positions])


def image_message(stamp: float, frame: str, picture: Pixels) -> Any:
    raw = RawImage.of(stamp, picture)
    data = array("B")
    data.frombytes(raw.data)
    return Image(
        header=header(stamp, frame),
        height=raw.height,
        width=raw.width,
        encoding=raw.encoding,
        step=raw.step,
        data=data,
    )


def camera_info_message(stamp: float, frame: str, camera: CameraModel) -> Any:
    matrix, distortion = lens_matrices(camera.lens)
    return CameraInfo(
        header=header(stamp, frame),
        height=camera.height,
        width=camera.width,
        distortion_model="rational_polynomial" if len(distortion) == 8 else "plumb_bob",
        d=distortion.tolist() + [0.0] * (5 - len(distortion)),
        k=matrix.ravel(),
    )


def trajectory_message(names: Sequence[str], trajectory: Trajectory) -> Any:
    """With a zero stamp, which means now."""
    rows = zip(trajectory.times, trajectory.positions, trajectory.velocities, strict=True)
    points = [
        JointTrajectoryPoint(
            positions=array("d", position),
            velocities=array("d", velocity),
            time_from_start=time_message(float(time), Duration),
        )
        for time, position, velocity in rows
    ]
    return JointTrajectory(joint_names=list(names), points=points)


def trajectory_of(message: Any, names: Sequence[str]) -> Trajectory:
    """Raises ValueError for what a trajectory controller would refuse."""
    if sorted(message.joint_names) != sorted(names) or not message.points:
        raise ValueError("it is empty, or its joints are not this arm's")
    order = [message.joint_names.index(name) for name in names]
    times = np.array([seconds(point.time_from_start) for point in message.points])
    positions = np.array([list(point.positions) for point in message.points])
    if positions.shape[1] != len(names) or not np.isfinite(positions).all():
        raise ValueError("its positions are missing or not finite")
    if (np.diff(times) <= 0).any():
        raise ValueError("its times do not rise")
    return Trajectory(times, positions[:, order], np.zeros_like(positions))


def diagnostic(stamp: float, node: Any, level: Any, text: str, values: Mapping[str, object]) -> Any:
    status = DiagnosticStatus(
        level=level,
        name=node.get_fully_qualified_name().lstrip("/"),
        message=text,
        hardware_id="cobot_alloc",
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    return DiagnosticArray(header=header(stamp, ""), status=[status])
