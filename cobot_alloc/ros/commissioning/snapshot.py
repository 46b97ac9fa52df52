"""A still picture from a live camera, for commissioning."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo, Image, JointState

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Camera, Cell, Intrinsics
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.camera_info import camera_model
from cobot_alloc.monitor.messages import JOINT_STATES, camera_info, image_type, raw_image
from cobot_alloc.monitor.pairing import misalignment
from cobot_alloc.perception.capture.devices import Device
from cobot_alloc.perception.evidence.health import Unusable
from cobot_alloc.perception.images import decode_colour, decode_depth
from cobot_alloc.ros.base import NodeHandle, connected
from cobot_alloc.ros.interfaces import interface

FRAMES = 15
PATIENCE = 10.0
DISCOVERY = 2.0
MOVED_LEVELS, MOVED_SHARE = 40, 0.002


@dataclass(frozen=True)
class Snapshot:
    picture: Pixels
    """The median of several frames."""
    lens: Intrinsics
    joints: dict[str, float]
    depth: Floats | None = None
    """The median of several frames, in metres, and 0 where most of them have a hole."""


def take_snapshot(
    cell: Cell,
    camera: Camera,
    namespace: str,
    joint_names: tuple[str, ...] = (),
    with_depth: bool = False,
) -> Snapshot:
    """Also waits for the named joints. Raises InputError for what is silent, or if anything moves."""
    joints: dict[str, float] = {}
    infos: list[Any] = []
    depths: deque[Any] = deque(maxlen=FRAMES)
    with connected("snapshot", namespace) as ros:
        ros.listen(
            JointState, JOINT_STATES, lambda m: joints.update(zip(m.name, m.position, strict=False))
        )
        if camera.camera_info:
            ros.listen(CameraInfo, camera.camera_info, infos.append)
        if with_depth and camera.depth:
            ros.listen(Image, camera.depth, depths.append)
        frames, frame_id = _frames(ros, cell, camera)
        if with_depth and camera.depth and not ros.wait(lambda: len(depths) == FRAMES, PATIENCE):
            raise InputError(f"only {len(depths)} frames came on {camera.depth} in {PATIENCE:g} s")
        if not ros.wait(lambda: camera.intrinsics or infos, PATIENCE):
            raise InputError(f"no camera info on {camera.camera_info}")
        if not ros.wait(lambda: joints.keys() >= set(joint_names), PATIENCE):
            raise InputError(
                f"the arm's joints are not on {JOINT_STATES}; start its driver or give --joints"
            )
    if len({frame.shape for frame in frames}) > 1:
        raise InputError(f"{camera.image}: the frames differ in size")
    picture = np.median(frames, axis=0).astype(np.uint8)
    if (
        max(np.mean(np.abs(frame.astype(int) - picture) > MOVED_LEVELS) for frame in frames)
        > MOVED_SHARE
    ):
        raise InputError(
            f"{camera.image}: something moved in the picture; step out of view and try again"
        )
    try:
        info = camera_info(infos[-1]) if infos else None
        lens = camera_model(camera, info, *picture.shape[1::-1]).lens
    except Unusable as fault:
        raise InputError(f"{camera.camera_info}: {fault}") from None
    return Snapshot(picture, lens, joints, _depth(camera, list(depths), picture, frame_id))


def _depth(camera: Camera, messages: list[Any], picture: Pixels, frame_id: str) -> Floats | None:
    if not messages:
        return None
    images = list(map(raw_image, messages))
    for image in images:
        if why := misalignment(camera, image, frame_id, picture.shape):
            raise InputError(f"{camera.depth}: is not aligned with the picture: {why}")
    frames = list(map(decode_depth, images))
    # Holes sort first, so the readings' own median lies that much further up.
    ordered = np.sort(frames, axis=0)
    holes = np.count_nonzero(ordered == 0, axis=0)
    middle = np.minimum((holes + len(frames)) // 2, len(frames) - 1)
    depth = np.take_along_axis(ordered, middle[None], axis=0)[0]
    return np.where(holes > len(frames) / 2, np.float32(0), depth)


def _frames(ros: NodeHandle, cell: Cell, camera: Camera) -> tuple[list[Pixels], str]:
    """With the name of their TF frame, if they have one."""
    messages: list[Any] = []
    ros.listen(interface(image_type(camera.image)), camera.image, messages.append)
    if camera.device and not ros.wait(lambda: messages, DISCOVERY):
        device = Device(cell, camera)
        # The first frames come before the exposure has settled.
        frames = [
            frame for frame in (device.read() for _ in range(2 * FRAMES)) if frame is not None
        ]
        device.close()
        if frames:
            return frames[-FRAMES:], ""
    if not ros.wait(lambda: len(messages) >= FRAMES, PATIENCE):
        raise InputError(f"only {len(messages)} frames came on {camera.image} in {PATIENCE:g} s")
    images = list(map(raw_image, messages))
    return list(map(decode_colour, images)), images[-1].frame_id
