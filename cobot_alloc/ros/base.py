"""What all nodes share: parameters, the cell, quality of service, and a clean start and end."""

import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.ros.dds import use_frame_profile

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches both kinds of publisher, and skips what it cannot keep up with."""
RECENT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

Value = TypeVar("Value", bool, int, float, str)


class Link:
    """A node, with shorthand for what this package does with one."""

    def __init__(self, name: str, namespace: str | None = None) -> None:
        self.node = Node(name, namespace=namespace)
        self.log = self.node.get_logger()
        self.closers: list[Callable[[], object]] = []
        """Run at the end, while the node can still publish."""
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def parameter(self, name: str, default: Value, least: float | None = None) -> Value:
        """Read once, at start. config/nodes.yaml describes each."""
        if not self.node.has_parameter(name):
            descriptor = ParameterDescriptor(read_only=True, dynamic_typing=True)
            self.node.declare_parameter(name, default, descriptor)
        value, kind = self.node.get_parameter(name).value, type(default)
        if type(value) is not kind and not (kind in (float, str) and type(value) is int):
            raise InputError(f"parameter {name}: {value!r} is not a {kind.__name__}")
        if least is not None and not least <= float(value) < float("inf"):
            raise InputError(f"parameter {name}: must be at least {least:g}, not {value}")
        return kind(value)

    def cell(self) -> Cell:
        path = self.parameter("cell", "")
        if not path:
            raise InputError("name the cell file: --ros-args -p cell:=FILE")
        return load_cell(path)

    def now(self) -> float:
        """ROS time, which is the stamps' clock."""
        return float(self.node.get_clock().now().nanoseconds / 1e9)

    def every(self, period: float, callback: Callable[[], object]) -> None:
        """A timer that goes on while simulated time stands still."""
        self.node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def listen(
        self, kind: Any, topic: str, callback: Callable[[Any], object], qos: Any = NEWEST
    ) -> None:
        self.node.create_subscription(kind, topic, lambda message: callback(message), qos)

    def json_publisher(self, topic: str, qos: Any = LATCHED) -> Callable[[object], None]:
        publisher = self.node.create_publisher(String, topic, qos)
        return lambda value: publisher.publish(String(data=json.dumps(value, allow_nan=False)))

    def listen_json(
        self, topic: str, callback: Callable[[dict[str, Any]], object], qos: Any = LATCHED
    ) -> None:
        """A message that is no JSON object, or that the callback refuses, is logged and dropped."""

        def receive(message: Any) -> None:
            try:
                value = json.loads(message.data)
                if not isinstance(value, dict):
                    raise InputError("not a JSON object")
                callback(value)
            except (ValueError, KeyError, TypeError, RecursionError) as error:
                self.log.warning(f"ignored a message on {topic}: {error}")

        self.listen(String, topic, receive, qos)

    def serve(self, name: str, answer: Callable[[], tuple[bool, str]]) -> None:
        def respond(_: Any, response: Any) -> Any:
            response.success, response.message = answer()
            return response

        self.node.create_service(Trigger, name, respond)

    def spin_once(self, timeout: float = 0.05) -> None:
        self._executor.spin_once(timeout_sec=timeout)

    def wait(self, condition: Callable[[], object], timeout: float) -> bool:
        """Spin until the condition holds. False if the time ran out first."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.spin_once(0.02)
        return True

    def close(self) -> None:
        for closer in self.closers:
            closer()
        self._executor.shutdown()
        self.node.destroy_node()


@contextmanager
def connected(
    name: str, namespace: str | None = None, args: list[str] | None = None
) -> Iterator[Link]:
    """ROS for the length of a block. Signals stay Python's, so that the end can still publish."""
    use_frame_profile()
    try:
        try:
            rclpy.init(args=args or [], signal_handler_options=SignalHandlerOptions.NO)
            link = Link(name, namespace)
        except (RuntimeError, ValueError, NameValidationException) as error:
            raise InputError(f"ROS cannot start: {error}") from None
        try:
            yield link
        finally:
            link.close()
    finally:
        rclpy.try_shutdown()


def run_node(name: str, build: Callable[[Link], object]) -> None:
    """A node's `main`: spin until SIGINT or SIGTERM. Bad input exits 2."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        with connected(name, args=sys.argv) as link:
            build(link)
            while not signals:
                link.spin_once()
    except InputError as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        sys.exit(2)
