"""A wait loop on rclpy's inner layer. No other module uses a private name of rclpy.

rclpy's executor gathers every entity and makes a wait set, a timer and a task for each callback,
which costs more than most callbacks here. This loop keeps its wait set and serves timers and
subscriptions itself. Services, actions and futures still go through that executor, as soon as they
are ready. docs/benchmarks.md has what that saves.
"""

import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.waitable import NumberOfEntities
from rosgraph_msgs.msg import Clock

from cobot_alloc.ros.loops.loop import Loop, Taken
from cobot_alloc.ros.loops.plain import run_ready

POLL_SPACING = 0.003
"""Callbacks that follow each other within this time share one look at the polled topics."""
SWEEP_PERIOD = 2.0
"""Of quality-of-service events, which only lead to warnings and are not waited for."""


class _Reserved(ReentrantCallbackGroup):  # type: ignore[misc]
    """Keeps rclpy's executor away from the subscriptions that the loop serves."""

    def can_execute(self, entity: Any) -> bool:
        return isinstance(entity, EventHandler)


class _Executor(SingleThreadedExecutor):  # type: ignore[misc]
    entities_changed = True

    def wake(self) -> None:
        """A node calls this whenever it gains or loses an entity."""
        self.entities_changed = True
        super().wake()

    @property
    def guard(self) -> Any:
        """Triggered when there is a new task."""
        return self._guard.handle

    @property
    def has_coroutines(self) -> bool:
        """Older releases resume a suspended task only by trying it at each spin."""
        return bool(getattr(self, "_tasks", None))


class FastLoop(Loop):
    def __init__(self, node: Any) -> None:
        super().__init__()
        self._node, self._group = node, _Reserved()
        self._executor = _Executor()
        self._executor.add_node(node)
        self._waking: dict[Any, Callable[[Taken], object]] = {}
        self._polled: dict[Any, Callable[[list[Taken]], object]] = {}
        self._polled_at = self._swept_at = 0.0
        self._gather()

    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Taken], object], qos: Any, raw: bool
    ) -> None:
        self._waking[self._subscription(kind, topic, qos, raw)] = callback

    def subscribe_polled(
        self, kind: Any, topic: str, callback: Callable[[list[Taken]], object], qos: Any, raw: bool
    ) -> None:
        self._polled[self._subscription(kind, topic, qos, raw)] = callback

    def _subscription(self, kind: Any, topic: str, qos: Any, raw: bool) -> Any:
        return self._node.create_subscription(
            kind, topic, lambda _: None, qos, callback_group=self._group, raw=raw
        )

    def poll(self) -> None:
        now = time.monotonic()
        if now - self._polled_at < POLL_SPACING:
            return
        self._polled_at = now
        # Simulated time first, or the messages would seem to come from the future.
        for subscription in self._clocks:
            if (taken := subscription.handle.take_message(Clock, False)) is not None:
                subscription.callback(taken[0])
        for subscription, callback in list(self._polled.items()):
            take, kind, batch = subscription.handle.take_message, subscription.msg_type, []
            # The bound keeps a flood from holding up the timers.
            for _ in range(subscription.qos_profile.depth):
                if (taken := take(kind, subscription.raw)) is None:
                    break
                batch.append(taken)
            if batch:
                callback(batch)

    def _serve(self, timeout: float) -> None:
        if self._executor.entities_changed:
            self._gather()
        now = time.monotonic()
        ready, for_executor = self._wait(timeout)
        self.poll()
        for pointer, subscription in self._own.items():
            if pointer in ready:
                self.poll()
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    self._waking[subscription](taken)
        if for_executor or self._executor.has_coroutines or now - self._swept_at > SWEEP_PERIOD:
            self._swept_at = now
            self.poll()
            run_ready(self._executor)

    def close(self) -> None:
        self._wait_set.clear_entities()
        self._wait_set.destroy_when_not_in_use()
        self._executor.shutdown()

    def _gather(self) -> None:
        self._executor.entities_changed = False
        node = self._node
        others = [s for s in node.subscriptions if s not in self._polled and s not in self._waking]
        # rclpy's own subscription for simulated time, which may tick a thousand times a second.
        self._clocks = [s for s in others if s.msg_type is Clock]
        self._own = {s.handle.pointer: s for s in self._waking}
        subscriptions = [*self._waking, *(s for s in others if s not in self._clocks)]
        self._waitables = [w for w in node.waitables if not isinstance(w, EventHandler)]
        timers, clients, services = list(node.timers), list(node.clients), list(node.services)
        size = NumberOfEntities(len(subscriptions), 1, len(timers), len(clients), len(services))
        for waitable in self._waitables:
            size += waitable.get_num_entities()
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            size.num_subscriptions,
            size.num_guard_conditions,
            size.num_timers,
            size.num_clients,
            size.num_services,
            size.num_events,
            node.context.handle,
        )
        self._entities = [
            (wait_set.add_guard_condition, self._executor.guard),
            *((wait_set.add_subscription, s.handle) for s in subscriptions),
            *((wait_set.add_timer, timer.handle) for timer in timers),
            *((wait_set.add_client, client.handle) for client in clients),
            *((wait_set.add_service, service.handle) for service in services),
        ]
        counts = {
            "timer": size.num_timers,
            "client": size.num_clients,
            "service": size.num_services,
        }
        self._kinds = ["guard_condition", *(kind for kind, count in counts.items() if count)]

    def _wait(self, timeout: float) -> tuple[set[int], bool]:
        """The subscriptions that have a message, and whether rclpy's executor has work."""
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._entities:
            add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(int(timeout * 1e9))
        ready = set(wait_set.get_ready_entities("subscription"))
        others = not ready <= self._own.keys() or any(map(wait_set.get_ready_entities, self._kinds))
        return ready, others
