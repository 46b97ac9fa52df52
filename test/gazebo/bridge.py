"""ros_gz_bridge's job, for Gazebo Classic: offers the topics of a `config_file` through plugin.cc.

The plugin's socket is in that file's folder. The services `gazebo/pause` and `gazebo/resume` stand
for the buttons in Gazebo's window.
"""

import math
import os
import socket
import threading
from array import array
from contextlib import suppress
from functools import partial
from pathlib import Path

import yaml
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, JointState

from cobot_alloc.ros.base import run_node
from cobot_alloc.ros.convert import header, time_message
from cobot_alloc.ros.interfaces import interface

QUEUE = 10
"""ros_gz_bridge's, whose publishers and subscriptions are reliable too."""


def clock(stamp, _words, _data):
    return Clock(clock=time_message(stamp))


def joint_state(stamp, _words, data):
    rows = [line.split(" ", 2) for line in data.decode().splitlines()]
    return JointState(
        header=header(stamp, ""),
        position=[float(row[0]) for row in rows],
        velocity=[float(row[1]) for row in rows],
        name=[row[2] for row in rows],
    )


def image(stamp, words, data):
    width, height = map(int, words[:2])
    size = {"width": width, "height": height, "step": len(data) // height}
    return Image(header=header(stamp, ""), encoding=words[2], data=array("B", data), **size)


def camera_info(stamp, words, _data):
    width, height = map(int, words[:2])
    focal = width / 2 / math.tan(float(words[2]) / 2)
    k = [focal, 0.0, width / 2, 0.0, focal, height / 2, 0.0, 0.0, 1.0]
    return CameraInfo(header=header(stamp, ""), width=width, height=height, k=k)


CONVERTERS = {Clock: clock, JointState: joint_state, Image: image, CameraInfo: camera_info}


class Bridge:
    def __init__(self, link):
        config = Path(link.parameter("config_file", ""))
        self._outputs = {}
        self._socket = None
        for entry in yaml.safe_load(config.read_text()):
            kind, ros, gz = (entry[f"{key}_name"] for key in ("ros_type", "ros_topic", "gz_topic"))
            kind = interface(kind)
            if entry["direction"] == "GZ_TO_ROS":
                self._outputs[gz] = link.node.create_publisher(kind, ros, QUEUE), CONVERTERS[kind]
            else:
                link.listen(kind, ros, partial(self._command, gz), QUEUE)
        link.serve("gazebo/pause", lambda: (self._send("pause", 1), ""))
        link.serve("gazebo/resume", lambda: (self._send("pause", 0), ""))
        # A socket's path may be only 108 bytes long.
        os.chdir(config.parent)
        self._reader = threading.Thread(target=self._relay)
        link.every(0.1, self._connect)
        link.closers.append(self._close)

    def _connect(self):
        if self._socket is None:
            attempt = socket.socket(socket.AF_UNIX)
            if attempt.connect_ex("gazebo.socket"):
                attempt.close()
            else:
                self._socket = attempt
                self._reader.start()

    def _command(self, topic, message):
        self._send(topic, message.data)

    def _send(self, topic, value):
        with suppress(OSError):
            if self._socket:
                self._socket.sendall(f"{topic} {value}\n".encode())
                return True
        return False

    def _relay(self):
        """Until Gazebo dies. The topics then fall silent, as those of ros_gz_bridge do."""
        with suppress(OSError), self._socket.makefile("rb") as stream:
            while (line := stream.readline()).endswith(b"\n"):
                topic, stamp, size, *words = line.decode().split()
                data = stream.read(int(size))
                if topic in self._outputs and len(data) == int(size):
                    publisher, convert = self._outputs[topic]
                    publisher.publish(convert(float(stamp), words, data))

    def _close(self):
        if self._socket:
            self._socket.shutdown(socket.SHUT_RDWR)
            self._reader.join()


if __name__ == "__main__":
    run_node("ros_gz_bridge", Bridge)
