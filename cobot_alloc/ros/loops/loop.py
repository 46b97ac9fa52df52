"""What a node needs of its wait loop."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypedDict


class Delivery(TypedDict, total=False):
    """What the middleware knows of a message. Times are Unix nanoseconds."""

    source_timestamp: int
    received_timestamp: int
    publication_sequence_number: int | None


Taken = tuple[Any, Delivery]


@dataclass
class _Timer:
    period: float
    callback: Callable[[], object]
    due: float


class Loop(ABC):
    """Callbacks run one at a time, in the thread that spins."""

    def __init__(self) -> None:
        self._timers: list[_Timer] = []

    def every(self, period: float, callback: Callable[[], object]) -> None:
        self._timers.append(_Timer(period, callback, time.monotonic() + period))

    def spin_once(self, timeout: float) -> None:
        """Wait for work, at most this long, and do all that is ready. Messages go before timers."""
        now = time.monotonic()
        due = min([now + timeout, *(timer.due for timer in self._timers)])
        self._serve(max(0.0, due - now))
        for timer in self._timers:
            if (late := time.monotonic() - timer.due) >= 0:
                timer.due += (late // timer.period + 1) * timer.period
                self.poll()
                timer.callback()

    @abstractmethod
    def subscribe(
        self, kind: Any, topic: str, callback: Callable[[Taken], object], qos: Any, raw: bool
    ) -> None: ...

    @abstractmethod
    def subscribe_polled(
        self, kind: Any, topic: str, callback: Callable[[list[Taken]], object], qos: Any, raw: bool
    ) -> None:
        """These messages need wake nobody. They are handed over before any other callback."""

    @abstractmethod
    def poll(self) -> None:
        """Hand the polled topics over, with simulated time up to date."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _serve(self, timeout: float) -> None:
        """Wait for messages, requests and answers, and run their callbacks."""
