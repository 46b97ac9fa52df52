"""Watchdogs for the speed. Real controllers keep the last override forever, so silence must stop."""

import math
from dataclasses import dataclass

TIMEOUT = 0.2


@dataclass(frozen=True)
class Speed:
    value: float
    fault: str = ""
    """Why the value is 0, unless that is the monitor's own word."""


class Heartbeat:
    """A stream of numbers from 0 to 1. Times are from a clock that never pauses."""

    def __init__(self, sender: str, timeout: float = TIMEOUT) -> None:
        self._sender = sender
        self._timeout = timeout
        self._value = 0.0
        self._heard = -math.inf

    def hear(self, value: float, now: float) -> None:
        self._value, self._heard = value, now

    def speed(self, now: float) -> Speed:
        if now - self._heard > self._timeout:
            return Speed(0.0, f"{self._sender} is silent")
        if not 0 <= self._value <= 1:
            return Speed(0.0, f"{self._sender} sent {self._value:g}, which is not between 0 and 1")
        return Speed(self._value)


def slowest(*speeds: Speed) -> Speed:
    return Speed(
        min(speed.value for speed in speeds), "; ".join(s.fault for s in speeds if s.fault)
    )
