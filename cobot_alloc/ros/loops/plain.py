"""A wait loop on rclpy's public interface alone. Every message wakes it."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException

from cobot_alloc.ros.loops.loop import Delivery, Loop, Taken

MOST_ROUNDS = 128
"""In one spin. Each takes one message of a topic, and a flood must not hold up the timers."""


def run_ready(executor: Any, timeout: float = 0.0) -> None:
    """Wait for the first task, and run one round of those that are ready."""
    while True:
        try:
            task, _, _ = executor.wait_for_ready_callbacks(timeout_sec=timeout)
        except TimeoutException:
            return
        task()
        if task.exception() is not None:
            raise task.exception()
        timeout = 0.0


class PlainLoop(Loop):
    """The executor only collects the messages, so that they can be handed over in order."""

    def __init__(self, node: Any) -> None:
        super().__init__()
        self._node, self._executor = node, SingleThreadedExecutor()
        self._executor.add_node(node)
        self._waking: list[tuple[deque[Taken], Callable[[Taken], object]]] = []
        self._polled: list[tuple[deque[Taken], Callable[[list[Taken]], object]]] = []
        self._collected = False

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Taken], object], qos: Any, raw: bool
    ) -> None:
        self._waking.append((self._inbox(kind, topic, qos, raw), callback))

    def subscribe_polled(
        self, kind: Any, topic: str, callback: Callable[[list[Taken]], object], qos: Any, raw: bool
    ) -> None:
        self._polled.append((self._inbox(kind, topic, qos, raw), callback))

    def _inbox(self, kind: Any, topic: str, qos: Any, raw: bool) -> deque[Taken]:
        def collect(message: Any, delivery: Delivery) -> None:
            inbox.append((message, delivery))
            self._collected = True

        subscription = self._node.create_subscription(kind, topic, collect, qos, raw=raw)
        inbox: deque[Taken] = deque(maxlen=subscription.qos_profile.depth)
        return inbox

    def poll(self) -> None:
        """Only what the last spin has collected: the executor cannot spin within a callback."""
        for inbox, callback in self._polled:
            if batch := list(inbox):
                inbox.clear()
                callback(batch)

    def close(self) -> None:
        self._executor.shutdown()

    def _serve(self, timeout: float) -> None:
        for _ in range(MOST_ROUNDS):
            self._collected = False
            run_ready(self._executor, timeout)
            if not self._collected:
                break
            timeout = 0.0
        self.poll()
        for inbox, callback in self._waking:
            while inbox:
                callback(inbox.popleft())
