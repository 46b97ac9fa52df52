"""The freshness of one input."""

import math

from cobot_alloc.perception.evidence.health import Unusable

CLOCK_SKEW = 0.1
"""How far a stamp may be ahead of the monitor's clock."""


class Stream:
    """An input is evidence while its newest message was good and is young enough."""

    def __init__(self, noun: str, cause: str, timeout: float) -> None:
        self.stamp: float | None = None
        """Of the newest good message."""
        self._noun = noun
        self._cause = cause
        self._timeout = timeout
        self._fault: Unusable | None = None

    def check_stamp(self, stamp: float, now: float) -> None:
        if not math.isfinite(stamp - now):
            raise Unusable("future_stamp", f"{self._noun} have a stamp that is no number")
        if stamp > now + CLOCK_SKEW:
            text = f"{self._noun} are stamped {stamp - now:.2f} s in the future; check the clocks"
            raise Unusable("future_stamp", text)
        if now - stamp > self._timeout:
            text = f"stale {self._noun}: their stamps are {now - stamp:.2f} s old on arrival"
            raise Unusable(f"stale_{self._cause}", text)
        if self.stamp is not None and stamp < self.stamp:
            raise Unusable("time_jump", f"the stamps of the {self._noun} jumped back")

    def accept(self, stamp: float) -> None:
        self.stamp, self._fault = stamp, None

    def refuse(self, fault: Unusable) -> None:
        # A traceback would keep the refused frame's memory alive.
        self._fault = fault.with_traceback(None)

    def clear(self) -> None:
        self.stamp = self._fault = None

    def age(self, now: float) -> float:
        return max(0.0, now - (self.stamp or 0.0)) if math.isfinite(now) else math.inf

    def fault(self, now: float) -> Unusable | None:
        if self._fault is not None:
            return self._fault
        if self.stamp is None:
            return Unusable(f"no_{self._cause}", f"no {self._noun} yet")
        if self.age(now) > self._timeout:
            text = f"stale {self._noun}: none for {self.age(now):.1f} s"
            return Unusable(f"stale_{self._cause}", text)
        return None
