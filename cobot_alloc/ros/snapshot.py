"""A still picture from a live camera, for commissioning."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo, JointState

from cobot_alloc.arrays import Pixels
from cobot_alloc.cell.model import Camera, Cell, Intrinsics
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import JOINT_STATES, camera_info, image_type, raw_image
from cobot_alloc.perception.devices import Device
from cobot_alloc.perception.health import Unusable
from cobot_alloc.perception.images import decode_colour
from cobot_alloc.ros.base import Link, connected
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


def take_snapshot(
    cell: Cell, camera: Camera, namespace: str, joint_names: tuple[str, ...] = ()
) -> Snapshot:
    """Also waits for the named joints. Raises InputError for what is silent, or if anything moves."""
    joints: dict[str, float] = {}
    infos: list[Any] = []
    with connected("snapshot", namespace) as link:
        link.listen(
            JointState, JOINT_STATES, lambda m: joints.update(zip(m.name, m.position, strict=False))
        )
        if camera.camera_info:
            link.listen(CameraInfo, camera.camera_info, infos.append)
        frames = _frames(link, cell, camera)
        if not link.wait(lambda: camera.intrinsics or infos, PATIENCE):
            raise InputError(f"no camera info on {camera.camera_info}")
        if not link.wait(lambda: joints.keys() >= set(joint_names), PATIENCE):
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
        return Snapshot(picture, camera.intrinsics or camera_info(infos[-1]).lens(), joints)
    except Unusable as fault:
        raise InputError(f"{camera.camera_info}: {fault}") from None


def _frames(link: Link, cell: Cell, camera: Camera) -> list[Pixels]:
    messages: list[Any] = []
    link.listen(interface(image_type(camera.image)), camera.image, messages.append)
    if camera.device and not link.wait(lambda: messages, DISCOVERY):
        device = Device(cell, camera)
        # The first frames come before the exposure has settled.
        frames = [
            frame for frame in (device.read() for _ in range(2 * FRAMES)) if frame is not None
        ]
        device.close()
        if frames:
            return frames[-FRAMES:]
    if not link.wait(lambda: len(messages) >= FRAMES, PATIENCE):
        raise InputError(f"only {len(messages)} frames came on {camera.image} in {PATIENCE:g} s")
    return [decode_colour(raw_image(message)) for message in messages]
