"""Listens to a live system for a moment, and says what would keep the cell from running."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.monitor.joints import JointHistory
from cobot_alloc.monitor.messages import JOINT_STATES, input_topics, seconds
from cobot_alloc.monitor.stream import CLOCK_SKEW
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.ros.base import RECENT, NodeHandle
from cobot_alloc.ros.drivers.endpoints import endpoints
from cobot_alloc.ros.drivers.settings import ControllerSettings
from cobot_alloc.ros.drivers.ur_status import UrStatus
from cobot_alloc.ros.findings import Finding, Level
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.topics.executor import GateReport

DISCOVERY = 3.0
NODES = ("planner", "executor", "ssm_monitor", "speed_gate")
LEAST_OVERRIDE_RATE = 30


class Doctor:
    """It only listens: nothing that it does can move a robot."""

    def __init__(self, ros: NodeHandle, cell: Cell) -> None:
        self._ros, self._cell = ros, cell
        self._topics = input_topics(cell)
        self._ages: dict[str, list[float]] = {topic: [] for topic in self._topics}
        self._joints: set[str] = set()
        self._history = JointHistory(load_arm(cell).names, cell.monitor.joint_timeout)
        self._robot = endpoints(ros)
        self._ur = UrStatus(ros, self._robot) if self._robot.driver == "ur" else None
        self._gate: GateReport | None = None
        ros.listen_typed("gate/state", GateReport, self._hear_gate)
        self._overrides: list[Any] = []
        self._decisions: list[Decision] = []
        for topic, kind in self._topics.items():
            ros.listen(interface(kind), topic, partial(self._hear, topic), RECENT)
        ros.listen(Float64, "speed_override", self._overrides.append, RECENT)
        ros.listen_json(
            "monitor/state", lambda data: self._decisions.append(Decision.from_data(data)), RECENT
        )

    def examine(self, duration: float) -> list[Finding]:
        ros = self._ros
        clocks: list[Any] = []
        ros.listen(Clock, "/clock", clocks.append)
        simulated = ros.wait(lambda: clocks, DISCOVERY)
        ros.node.set_parameters([Parameter("use_sim_time", value=simulated)])
        ros.wait(ros.now, DISCOVERY)
        for heard in (*self._ages.values(), self._overrides):
            heard.clear()
        ros.wait(lambda: False, duration)
        clock = Finding(
            "ok", "clock", "/clock: the nodes need use_sim_time" if simulated else "system time"
        )
        inputs = [finding for topic in self._topics for finding in self._input(topic, duration)]
        self._ros.poll()
        return [clock, *inputs, *self._nodes(duration), *self._robot_state(), *self._driver()]

    def in_the_way(self) -> list[str]:
        """The nodes that would fight a trial move for the robot."""
        return [name for name in self._running() if name in ("executor", "speed_gate")]

    def _hear_gate(self, report: GateReport) -> None:
        self._gate = report

    def _hear(self, topic: str, message: Any) -> None:
        self._ages[topic].append(self._ros.now() - seconds(message.header.stamp))
        if topic == JOINT_STATES:
            self._joints.update(message.name)
            stamp = seconds(message.header.stamp)
            self._history.add(stamp, message.name, message.position, self._ros.now())

    def _input(self, topic: str, duration: float) -> Iterator[Finding]:
        node, ages, kind = self._ros.node, self._ages[topic], self._topics[topic]
        publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
        if not any(publisher.topic_type == kind for publisher in publishers):
            others = [
                name
                for name, kinds in node.get_topic_names_and_types()
                if kind in kinds and node.count_publishers(name)
            ]
            yield Finding(
                "error",
                topic,
                f"no {kind} publisher; there are: {', '.join(others) or 'none'}",
            )
            return
        if not ages:
            yield Finding(
                "error",
                topic,
                "no message came; for images, check the DDS profile",
            )
            return
        reliable = publishers[0].qos_profile.reliability == ReliabilityPolicy.RELIABLE
        rate, age = len(ages) / duration, statistics.median(ages)
        text = (
            f"{rate:.0f} Hz, {'reliable' if reliable else 'best effort'}, {1000 * age:.0f} ms old"
        )
        limits = self._cell.monitor
        timeout = limits.joint_timeout if topic == JOINT_STATES else limits.frame_timeout
        if kind.endswith("CameraInfo"):
            yield Finding("ok", topic, text)
        elif not -CLOCK_SKEW <= age <= timeout:
            yield Finding(
                "error", topic, f"{text}: the sender's clock is off by {-age:+.2f} s, or it lags"
            )
        elif age + 1 / rate > self._cell.safety.t_r:
            level: Level = "error" if age + 1 / rate > timeout else "warning"
            yield Finding(level, topic, f"{text}: slower than the reaction time safety.t_r allows")
        else:
            yield Finding("ok", topic, text)
        missing = set(load_arm(self._cell).names) - self._joints if topic == JOINT_STATES else ()
        if missing:
            yield Finding("error", topic, f"lacks {', '.join(sorted(missing))}; check robot.prefix")

    def _running(self) -> list[str]:
        node = self._ros.node
        names = node.get_node_names_and_namespaces()
        return [name for name, space in names if space == node.get_namespace()]

    def _robot_state(self) -> Iterator[Finding]:
        fault = self._history.stream.fault(self._ros.now())
        if fault and fault.cause == "rival_joints":
            yield Finding("error", JOINT_STATES, str(fault))
        if self._gate and (rival := self._gate["rival"]):
            yield Finding("error", "gate", rival)
        if self._ur:
            self._ur.pendant.update(time.monotonic(), busy=False)
        if self._ur and self._ur.stop:
            yield Finding("error", "robot", self._ur.stop)
        # A running gate knows which of the slider's settings are its own.
        limit = self._gate["limit"] if self._gate else self._ur and self._ur.limit
        if limit:
            yield Finding("warning", "speed", limit)

    def _nodes(self, duration: float) -> Iterator[Finding]:
        node, running = self._ros.node, self._running()
        for name in NODES:
            if (count := running.count(name)) > 1:
                yield Finding("error", name, f"{count} are running on this cell's topics")
            else:
                yield (
                    Finding("ok", name, "running")
                    if count
                    else Finding("warning", name, "not running")
                )
        publishers = node.count_publishers(node.resolve_topic_name("speed_override"))
        rate = len(self._overrides) / duration
        if publishers:
            good = publishers == 1 and rate >= LEAST_OVERRIDE_RATE
            yield Finding(
                "ok" if good else "error",
                "speed_override",
                f"{rate:.0f} Hz from {publishers} publisher(s)",
            )
        if self._decisions:
            yield Finding(
                "error" if self._decisions[-1].fault else "ok",
                "monitor",
                self._decisions[-1].reason,
            )

    def _driver(self) -> Iterator[Finding]:
        node, robot = self._ros.node, self._robot
        subject = f"driver {robot.driver}"
        for name, kind in (robot.motion, robot.speed):
            try:
                wanted = interface(kind)
            except InputError as error:
                yield Finding("error", subject, str(error))
                continue
            if "/msg/" in kind:
                listeners = node.get_subscriptions_info_by_topic(node.resolve_topic_name(name))
                there = any(listener.topic_type == kind for listener in listeners)
                latched = any(
                    s.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for s in listeners
                )
                if latched and kind.startswith("std_msgs"):
                    yield Finding(
                        "error", subject, f"{name} is read transient-local, but sent volatile"
                    )
            elif "/srv/" in kind:
                there = node.create_client(wanted, name).wait_for_service(DISCOVERY)
            else:
                there = node.count_publishers(node.resolve_topic_name(f"{name}/_action/status")) > 0
            yield Finding(
                "ok" if there else "error",
                subject,
                f"{name} ({kind}) is {'there' if there else 'missing'}",
            )
        if robot.driver != "topics" and (finding := ControllerSettings(self._ros, robot).read()):
            yield finding
