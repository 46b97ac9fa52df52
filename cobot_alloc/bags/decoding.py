"""From a bag's bytes to messages with the same fields as rclpy's."""

import struct
from functools import cache
from typing import Any

import cv2
import numpy as np
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from cobot_alloc.bags.bag import Bag
from cobot_alloc.bags.storage import Message, unzstd
from cobot_alloc.errors import InputError

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
PADDINGS = (4, 8, 12)
"""rclpy.serialize_message leaves up to 4 spare bytes for each empty array of floats."""
DEPTH_HEAD = struct.Struct("<4xff")
"""What compressed_depth_image_transport puts before its PNG: the terms of inverse depth."""


@cache
def typestore() -> Typestore:
    """The types in use here are the same in every ROS 2 release."""
    return get_typestore(Stores.ROS2_JAZZY)


def decode(bag: Bag, message: Message) -> Any:
    try:
        data = message.data
        if data[:4] == ZSTD_MAGIC:
            data = unzstd(data)
        return _deserialize(memoryview(data), bag.topics[message.topic].type)
    except (SerdeError, ValueError, TypeError, IndexError, AssertionError) as error:
        raise InputError(f"{bag.place(message)} is damaged: {error}") from None


def _deserialize(data: memoryview, kind: str) -> object:
    try:
        return typestore().deserialize_cdr(data, kind)
    except SerdeError:
        for padding in PADDINGS:
            try:
                return typestore().deserialize_cdr(data[:-padding], kind)
            except SerdeError:
                continue
        raise


def unpacked_depth(message: Any) -> Any:
    """A `compressedDepth` message as an Image. One that cannot be read stays as it is, and the
    monitor does without its depth."""
    try:
        scale, shift = DEPTH_HEAD.unpack_from(message.data)
        depth = cv2.imdecode(message.data[DEPTH_HEAD.size :], cv2.IMREAD_UNCHANGED)
    except (struct.error, cv2.error):
        return message
    if depth is None or depth.dtype != np.uint16 or depth.ndim != 2:
        return message
    encoding = "32FC1" if message.format.startswith("32FC1") else "16UC1"
    if encoding == "32FC1":
        with np.errstate(divide="ignore", invalid="ignore"):
            depth = np.where(depth > 0, scale / (depth - shift), 0).astype(np.float32)
    fields = (*depth.shape, encoding, 0, depth.strides[0], depth.view(np.uint8).ravel())
    return typestore().types[IMAGE](message.header, *fields)
