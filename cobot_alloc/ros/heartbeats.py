"""Both ends of a topic that a watchdog guards."""

import math
import time
from collections.abc import Callable
from typing import Any

from cobot_alloc.execution.speed.gate import Heartbeat
from cobot_alloc.ros.base import RECENT, NodeHandle
from cobot_alloc.ros.loops.loop import Delivery

COUNT_PERIOD = 0.5
LONGEST_WAIT = 0.02
LONGEST_PAUSE = 0.035
"""Between messages without news. With steps of 20 ms, that is every other one."""


class Sender:
    """Sends news at once, and repeats it only as often as the watchdog needs."""

    def __init__(self, ros: NodeHandle, kind: Any, topic: str, watchdog: float) -> None:
        self._kind, self._publisher = kind, ros.node.create_publisher(kind, topic, 1)
        self._pause = min(LONGEST_PAUSE, watchdog / 5)
        self._value: object = None
        self._sent = -math.inf

    def send(self, value: object) -> None:
        now = time.monotonic()
        if value != self._value or now - self._sent >= self._pause:
            self._value, self._sent = value, now
            self._publisher.publish(self._kind(data=value))


def follow(
    ros: NodeHandle,
    kind: Any,
    topic: str,
    heartbeat: Heartbeat,
    on_message: Callable[[], object] | None = None,
) -> None:
    """Without `on_message` the topic does not wake the node, and is read before its next step."""
    counts_messages = True

    def hear(message: Any, info: Delivery) -> None:
        nonlocal counts_messages
        serial = info.get("publication_sequence_number")
        counts_messages = serial is not None
        # A polled message has waited for this step. The bound forgives a stall and a stepped clock.
        waited = time.time() - (info.get("received_timestamp") or math.inf) / 1e9
        arrived = time.monotonic() - min(max(waited, 0.0), LONGEST_WAIT)
        heartbeat.hear(float(message.data), arrived, serial)
        if on_message:
            on_message()

    def count_publishers() -> None:
        """Some middleware numbers no messages. Its graph tells, but keeps the dead for a while."""
        if (
            not counts_messages
            and ros.node.count_publishers(ros.node.resolve_topic_name(topic)) > 1
        ):
            heartbeat.hear_rival(time.monotonic())

    ros.listen_with_info(kind, topic, hear, RECENT, polled=on_message is None)
    ros.every(COUNT_PERIOD, count_publishers)
