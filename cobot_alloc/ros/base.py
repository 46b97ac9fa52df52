"""What all nodes share: parameters, quality of service, and a clean start and end."""

import faulthandler
import gc
import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import msgspec
import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import JOINT_STATES
from cobot_alloc.ros import parameters
from cobot_alloc.ros.dds import use_frame_profile
from cobot_alloc.ros.load import Load
from cobot_alloc.ros.loops.choice import wait_loop
from cobot_alloc.ros.loops.loop import Delivery, Taken
from cobot_alloc.ros.loops.thinning import Thinner
from cobot_alloc.ros.parameters import Parameter, Value

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches both kinds of publisher, and skips what it cannot keep up with."""
RECENT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUEUED = QoSProfile(depth=128, reliability=ReliabilityPolicy.BEST_EFFORT)
"""A quarter of a second at 500 Hz."""
SIGNAL_PERIOD = 0.25
"""A node with nothing to do wakes this often, to see whether it is to end."""
LOAD_PERIOD = 0.5
LOAD_NOTICE_PERIOD = 30.0
LONGEST_END = 8.0
"""A node that has done its last work and still hangs says where, and exits. Only then can a launch
file start it again."""

Record = TypeVar("Record")


class NodeHandle:
    """A node, with shorthand for what this package does with one."""

    def __init__(self, name: str, namespace: str | None = None) -> None:
        self.node = Node(name, namespace=namespace)
        self.log = self.node.get_logger()
        self.closers: list[Callable[[], object]] = []
        """Run at the end, while the node can still publish."""
        self.signals: list[int] = []
        """Those that have asked the node to end."""
        self.load = Load()
        self._loop = wait_loop(self.node, self.parameter(parameters.FAST_LOOP))
        self._clock = self.node.get_clock()

    def parameter(self, parameter: Parameter[Value]) -> Value:
        """Read once, at start."""
        if not self.node.has_parameter(parameter.name):
            descriptor = ParameterDescriptor(
                description=parameter.about,
                additional_constraints=parameter.constraint,
                read_only=True,
                dynamic_typing=True,
            )
            self.node.declare_parameter(parameter.name, parameter.default, descriptor)
        return parameter.checked(self.node.get_parameter(parameter.name).value)

    def now(self) -> float:
        """ROS time, which is the stamps' clock."""
        return float(self._clock.now().nanoseconds / 1e9)

    def every(self, period: float, callback: Callable[[], object]) -> None:
        """A timer that goes on while simulated time stands still."""
        self._loop.every(period, callback)

    def listen(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], object],
        qos: Any = NEWEST,
        *,
        polled: bool = False,
    ) -> None:
        """A polled topic does not wake the node: its messages are handed over before the next other
        callback. That suits a fast topic whose messages only matter to a timer."""
        self.listen_with_info(kind, topic, lambda message, _: callback(message), qos, polled=polled)

    def listen_with_info(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any, Delivery], object],
        qos: Any = NEWEST,
        *,
        polled: bool = False,
        raw: bool = False,
    ) -> None:
        """The callback also gets what the middleware knows of the delivery."""

        def receive(batch: list[Taken]) -> None:
            for message, info in batch:
                callback(message, info)

        if polled:
            self._loop.subscribe_polled(kind, topic, receive, qos, raw)
        else:
            self._loop.subscribe(kind, topic, lambda taken: callback(*taken), qos, raw)

    def listen_joints(self, callback: Callable[[Any], object]) -> None:
        """Joint states, at a cost that hardly depends on their rate.

        They do not wake the node. Before any other callback runs, this one gets the newest of each
        publisher and device, and enough of those between to interpolate.
        """
        thinner = Thinner()

        def receive(batch: list[Taken]) -> None:
            for data in thinner.thin(batch):
                callback(deserialize_message(data, JointState))

        self._loop.subscribe_polled(JointState, JOINT_STATES, receive, QUEUED, raw=True)

    def poll(self) -> None:
        """Catch up with the topics that do not wake the node, in the midst of a long callback."""
        self._loop.poll()

    def json_publisher(self, topic: str, qos: Any = LATCHED) -> Callable[[object], None]:
        publisher = self.node.create_publisher(String, topic, qos)
        return lambda value: publisher.publish(String(data=json.dumps(value, allow_nan=False)))

    def listen_typed(
        self,
        topic: str,
        kind: type[Record],
        callback: Callable[[Record], object],
        qos: Any = LATCHED,
        *,
        polled: bool = False,
    ) -> None:
        """A JSON topic. A message that does not fit `kind`, or that the callback refuses, is logged
        and dropped. Fields that `kind` lacks are skipped, at almost no cost."""
        decode = msgspec.json.Decoder(kind).decode

        def receive(message: Any) -> None:
            try:
                callback(decode(message.data))
            except (msgspec.DecodeError, ValueError, KeyError, TypeError, RecursionError) as error:
                self.log.warning(f"ignored a message on {topic}: {error}")

        self.listen(String, topic, receive, qos, polled=polled)

    def listen_json(
        self,
        topic: str,
        callback: Callable[[dict[str, Any]], object],
        qos: Any = LATCHED,
        *,
        polled: bool = False,
    ) -> None:
        """For a callback that checks the JSON object by itself, or only passes it on."""
        self.listen_typed(topic, dict, callback, qos, polled=polled)

    def serve(self, name: str, answer: Callable[[], tuple[bool, str]]) -> None:
        def respond(_: Any, response: Any) -> Any:
            response.success, response.message = answer()
            return response

        self.node.create_service(Trigger, name, respond)

    def spin_once(self, timeout: float = 0.05) -> None:
        self._loop.spin_once(timeout)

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
        self._loop.close()
        self.node.destroy_node()


@contextmanager
def connected(
    name: str, namespace: str | None = None, args: list[str] | None = None
) -> Iterator[NodeHandle]:
    """ROS for the length of a block. Signals stay Python's, so that the end can still publish."""
    use_frame_profile()
    try:
        try:
            rclpy.init(args=args or [], signal_handler_options=SignalHandlerOptions.NO)
            ros = NodeHandle(name, namespace)
        except (RuntimeError, ValueError, NameValidationException) as error:
            raise InputError(f"ROS cannot start: {error}") from None
        try:
            yield ros
        finally:
            ros.close()
    finally:
        rclpy.try_shutdown()


def _log_overloads(ros: NodeHandle) -> None:
    quiet_until = 0.0

    def check() -> None:
        nonlocal quiet_until
        # rclpy's own throttle reads the call stack each time, which an overloaded node cannot spare.
        if (overload := ros.load.overload()) and time.monotonic() > quiet_until:
            quiet_until = time.monotonic() + LOAD_NOTICE_PERIOD
            ros.log.warning(overload)

    ros.every(LOAD_PERIOD, check)


def run_node(name: str, build: Callable[[NodeHandle], object], *, watch_load: bool = True) -> None:
    """A node's `main`: spin until SIGINT or SIGTERM. Bad input exits 2."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        with connected(name, args=sys.argv) as ros:
            ros.signals = signals
            build(ros)
            ros.closers.append(lambda: faulthandler.dump_traceback_later(LONGEST_END, exit=True))
            if watch_load:
                _log_overloads(ros)
            # What is alive now stays so. A full collection over it would pause the node.
            gc.freeze()
            while not signals:
                ros.spin_once(SIGNAL_PERIOD)
    except InputError as error:
        print(f"{name}: error: {error}", file=sys.stderr)
        sys.exit(2)
