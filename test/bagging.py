"""Bags for tests, written by rosbags alone. A row is (log time in seconds, topic, message)."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from rig import Rig
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from support import EXAMPLE, write_cell

from cobot_alloc.bags.bag import open_bag
from cobot_alloc.bags.decoding import typestore
from cobot_alloc.bags.replay import Replay
from cobot_alloc.bags.topics import TopicMap
from cobot_alloc.cell.model import Task
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.messages import input_topics

START = 1_700_000_000.0
RATE = 20
IMAGE, JOINTS = "/camera/image_raw", "/joint_states"
NAMES = ["shoulder_pan_joint", "shoulder_lift_joint", "elbow_joint"]
NAMES += [f"wrist_{number}_joint" for number in (1, 2, 3)]
CAMERA = {
    "name": "top",
    "pose": {"xyz": [0, 0.2, 2.0], "rpy": [3.14159265, 0, 0]},
    "intrinsics": {"fx": 130, "fy": 130, "cx": 80, "cy": 60},
    "learn_reference": True,
}
SAFETY = {"d_s": 0.6, "f_s": 1.0, "d_stop": 0.1}


def make(kind, *fields):
    package, name = kind.split("/")
    return typestore().types[f"{package}/msg/{name}"](*fields)


def moment(seconds):
    return make("builtin_interfaces/Time", *divmod(round(seconds * 1e9), 10**9))


def header(stamp):
    return make("std_msgs/Header", moment(stamp), "")


def image(stamp, picture, encoding="bgr8"):
    data = np.ascontiguousarray(picture).view(np.uint8).ravel()
    step = len(data) // len(picture)
    return make("sensor_msgs/Image", header(stamp), *picture.shape[:2], encoding, 0, step, data)


def compressed(stamp, picture, ending=".png"):
    data = cv2.imencode(ending, picture)[1].ravel()
    return make("sensor_msgs/CompressedImage", header(stamp), ending[1:], data)


def joints(stamp, q):
    empty = np.zeros(0)
    return make("sensor_msgs/JointState", header(stamp), NAMES, np.array(q, float), empty, empty)


def serialized(message):
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def write_bag(folder, rows, storage="MCAP", compression="NONE", alter=lambda data: data):
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, topic, message in rows:
            if topic not in connections:
                kind = message.__msgtype__
                connections[topic] = writer.add_connection(topic, kind, typestore=typestore())
            writer.write(connections[topic], round(time * 1e9), alter(serialized(message)))
    return folder


def small_cell(folder, camera=None, **safety):
    """The example cell behind a camera of 160x120 pixels."""
    return write_cell(folder, EXAMPLE, cameras=[CAMERA | (camera or {})], safety=SAFETY | safety)


@cache
def scene():
    """Five seconds of (picture, depth): nobody for 1.5 s, then a hand that comes near and stays."""
    with TemporaryDirectory() as folder:
        rig = Rig(small_cell(Path(folder)))
    renderer, frames = rig.renderers["top"], []
    for index in range(5 * RATE):
        if index >= 1.5 * RATE:
            rig.hand = (0.0, min(-0.9 + 0.5 * (index / RATE - 1.5), 0.0), 0.15)
        frames.append((renderer.colour(rig.bodies()).copy(), renderer.depth(rig.bodies()).copy()))
    return rig.q, frames


def scene_rows(picture=image, topic=IMAGE, start=START):
    q, frames = scene()
    rows = []
    for index, (frame, _) in enumerate(frames):
        stamp = start + index / RATE
        rows += [(stamp, JOINTS, joints(stamp, q)), (stamp + 0.01, topic, picture(stamp, frame))]
    return rows


def replayed(cell, path, **options):
    with open_bag(path) as bag:
        topics = TopicMap.locate(bag, input_topics(cell), "", {})
        return list(Replay(Monitor(cell), topics, **options))


def at(decisions, seconds):
    """The decision that holds this long after START."""
    return [decision for decision in decisions if decision.stamp <= START + seconds][-1]


def with_a_board(cell):
    """The cell with one task, whose part reaches far out of the gripper."""
    board = Task("board", (0.4, 0.3, 0), cobot=9, pick=(-0.4, 0.3, 0), part=(0.5, 0.5, 0.02))
    return replace(cell, tasks=(board,))
