"""The `recorder` node: the monitor's inputs and the cell's outputs into a rosbag2."""

import itertools
import os
from collections import deque
from pathlib import Path

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from cobot_alloc.bags.recording import ANNOUNCEMENT, JOINED, Recording
from cobot_alloc.bags.topics import FLOAT, HANDS, OVERRIDE, PLAN, POSES, STATE, STATUS, TEXT
from cobot_alloc.cell.published import published_topics
from cobot_alloc.cell.reader import load_as_written
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import JOINT_STATES, input_topics
from cobot_alloc.ros import parameters
from cobot_alloc.ros.base import QUEUED, NodeHandle, run_node
from cobot_alloc.ros.dds import RANGE
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.ros.loops.loop import Delivery
from cobot_alloc.ros.published import node_cell

# Trajectories, the permit and the robot's speed are left out: playing a bag then moves nothing.
OUTPUTS = {
    OVERRIDE: FLOAT,
    "separation": FLOAT,
    HANDS: POSES,
    "gate/speed": FLOAT,
    STATE: TEXT,
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
LATCHED_OUTPUTS = {PLAN: TEXT, STATUS: TEXT, "operator/task": TEXT}
DEPTH = 60
STREAM = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Never makes a publisher wait."""
KEPT = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RESTART = 10**9
"""Simulated time that runs back by this many nanoseconds has started again."""


class RecorderNode:
    def __init__(self, ros: NodeHandle) -> None:
        self._ros, cell = ros, node_cell(ros)
        if not ros.parameter(parameters.BAG):
            raise InputError("name the bag's folder: --ros-args -p bag:=FOLDER")
        self._folder = Path(ros.parameter(parameters.BAG)).expanduser().resolve()
        self._compress = ros.parameter(parameters.COMPRESS)
        self._simulated = ros.node.get_parameter("use_sim_time").value
        resolve = ros.node.resolve_topic_name
        latched = LATCHED_OUTPUTS | published_topics(load_as_written(cell.path))
        names = input_topics(cell) | OUTPUTS | latched
        self._types = {resolve(name): kind for name, kind in names.items()}
        self._latched = {resolve(name) for name in latched}
        self._unheard = {resolve(name) for name in (JOINT_STATES, OVERRIDE, STATUS)}
        self._kept: dict[str, bytes] = {}
        self._early: deque[tuple[str, bytes]] = deque(maxlen=DEPTH)
        self._latest = self._dropped = 0
        for name, kind in names.items():
            self._subscribe(name, kind)
        self._recording = self._open(self._folder)
        ros.closers.append(self._close)
        ros.every(1.0, self._check)

    def _open(self, folder: Path) -> Recording:
        recording = Recording(folder, self._types, self._latched, self._compress)
        print(f"{ANNOUNCEMENT} {folder}", flush=True)
        return recording

    def _subscribe(self, name: str, kind: str) -> None:
        """Raw: rclpy would spend time on decoding, and serializes empty arrays wrongly."""
        topic = self._ros.node.resolve_topic_name(name)
        # When a node joins, DDS can hold up this one's deliveries for 0.3 s, which would replay as
        # a gap. The time of sending is free of that, but only this machine's clock can be trusted.
        local = os.environ.get(RANGE) == "LOCALHOST" and not os.environ.get("ROS_STATIC_PEERS")
        sent = local and topic not in self._latched

        def receive(data: bytes, info: Delivery) -> None:
            moment = info.get("source_timestamp") if sent else info.get("received_timestamp")
            self._receive(topic, data, moment or 0)

        qos = KEPT if topic in self._latched else STREAM
        # Joint states need not wake this node, where the middleware says when each one came.
        polled = name == JOINT_STATES and not self._simulated
        self._ros.listen_with_info(
            interface(kind), name, receive, QUEUED if polled else qos, polled=polled, raw=True
        )

    def _receive(self, topic: str, data: bytes, arrived: int) -> None:
        now = self._ros.node.get_clock().now().nanoseconds
        if self._simulated and now < self._latest - RESTART:
            self._start_again()
        self._latest = now
        if not self._simulated:
            # The middleware's time does not include this node's own delay.
            self._recording.add(topic, arrived or now, data)
        elif now == 0:
            self._early.append((topic, data))
        else:
            for waiting, content in [*self._overdue(), (topic, data)]:
                self._recording.add(waiting, now, content)
        if topic in self._latched:
            self._kept[topic] = data
        if topic in self._unheard:
            self._unheard.remove(topic)
            if not self._unheard:
                print(JOINED, flush=True)

    def _overdue(self) -> list[tuple[str, bytes]]:
        """What came before /clock did. A latched message is never sent again, so it is not lost."""
        if not self._early:
            return []
        early = [entry for entry in self._early if entry[0] not in self._kept]
        self._early.clear()
        return [*self._kept.items(), *early]

    def _start_again(self) -> None:
        """A bag is read in the order of its times, which would shuffle two passes together."""
        self._close()
        names = (self._folder.with_name(f"{self._folder.name}-{n}") for n in itertools.count(2))
        self._recording = self._open(next(name for name in names if not name.exists()))
        self._early.extend(self._kept.items())
        self._dropped = 0

    def _check(self) -> None:
        if self._recording.failure:
            raise InputError(self._recording.failure)
        if self._recording.dropped > self._dropped:
            self._dropped = self._recording.dropped
            self._ros.log.warning(f"the disk is too slow: {self._dropped} messages dropped so far")

    def _close(self) -> None:
        recording = self._recording
        recording.close()
        if recording.failure:
            self._ros.log.error(recording.failure)
        else:
            self._ros.log.info(f"closed {recording.folder}; {recording.dropped} messages dropped")


def main() -> None:
    run_node("recorder", RecorderNode)


if __name__ == "__main__":
    main()
