"""The speed slider of a Universal Robot. It cannot take 0, so a stop cancels the trajectory."""

import math
import time
from typing import Any

from cobot_alloc.execution.speed.gate import Speed
from cobot_alloc.execution.speed.pendant import LOWEST, Pendant
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.ros.drivers.action import Canceller
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.drivers.ur_status import UrStatus
from cobot_alloc.ros.interfaces import interface

CALL_TIMEOUT = 0.8
"""The driver waits up to 0.55 s for the robot to confirm."""
RETRY = 0.1
LAG = 0.2
"""The arm stops if the slider has stood too high for this long."""
SLACK = 0.05
FIRST_READING = 7.0
"""The slider is left alone for this long, so that the person's setting can be read first.
DDS repeats a lost announcement only after 3 s."""


class Slider:
    """One call is in flight at a time, and the next carries the newest value.

    The service answers `success` whether or not the robot took the value. So its answer counts only
    while the robot does not report its scaling.
    """

    def __init__(self, ros: NodeHandle, robot: Endpoints, status: UrStatus | None = None) -> None:
        self.fault = self.limit = ""
        self._name, self._type = robot.speed.name, interface(robot.speed.type)
        self._client = ros.node.create_client(self._type, robot.speed.name)
        self._canceller = Canceller(ros, robot.motion)
        self._status, self._pendant = status, status.pendant if status else Pendant()
        self._call: Any = None
        self._sent, self._sent_at = math.inf, -math.inf
        self._confirmed = math.inf
        """By the service's answer; infinite while the slider's position is unknown."""
        self._in_line_at = -math.inf
        self._absent_at = time.monotonic()
        self._parked = False

    def apply(self, wanted: Speed) -> Speed:
        now, pendant, there = time.monotonic(), self._pendant, self._client.service_is_ready()
        self._collect(now)
        if not there:
            self._confirmed, self._absent_at = math.inf, now
        pendant.update(now, busy=self._call is not None)
        # In whole percent, as the pendant shows it.
        target = max(math.floor(100 * wanted.value + 1e-9) / 100, LOWEST)
        speed = self._in_force(wanted, target, now) if there else self._absent()
        self.fault = speed.fault if pendant.deaf and wanted.value > speed.value == 0 else ""
        if self._status:
            speed = Speed(0.0, self._status.stop) if self._status.stop else speed
            self.fault, self.limit = self._status.fault or self.fault, self._status.limit
            self._status.remember()
        if speed.value == 0:
            # A stopped arm sets off again only once the slider is known to be low enough.
            self._in_line_at = -math.inf
        self._canceller.keep(stopped=speed.value == 0)
        self._parked &= wanted.value == 0
        if there and self._call is None and (value := self._due(target, now)):
            pendant.set(value, now)
            self._call = self._client.call_async(self._type.Request(speed_slider_fraction=value))
            self._sent, self._sent_at, self._parked = value, now, wanted.value == 0
        return speed

    def _absent(self) -> Speed:
        return Speed(0.0, f"nothing offers {self._name}: check `slider_service` and the UR driver")

    def _in_force(self, wanted: Speed, target: float, now: float) -> Speed:
        if wanted.value and self._pendant.out_of_reach(target):
            return Speed(0.0, "the robot's speed scaling must settle before the slider is lowered")
        reading = self._pendant.reading
        position = self._confirmed if reading is None else reading
        highest = position if self._call is None else max(position, self._sent)
        if highest <= target + SLACK:
            self._in_line_at = now
        if not math.isinf(highest) and now - self._in_line_at <= LAG:
            return Speed(
                min(wanted.value, position) if wanted.value >= LOWEST else 0.0, wanted.fault
            )
        why = "the speed slider has not confirmed the override"
        if self._pendant.deaf:
            why = (
                f"the speed slider stays at {position:.0%} although it was set lower: check "
                "`slider_service`, and that no other RTDE client or fieldbus holds the slider"
            )
        return Speed(0.0, wanted.fault or ("" if wanted.value == 0 else why))

    def _due(self, target: float, now: float) -> float | None:
        if self._pendant.reading is not None:
            # Lowered once for each stop: a person may then raise it, to jog the arm.
            return None if self._parked else self._pendant.next_setting(target)
        if self._status and now - self._absent_at < FIRST_READING:
            return None
        wait = RETRY if math.isinf(self._confirmed) else 0
        return target if target != self._confirmed and now - self._sent_at >= wait else None

    def _collect(self, now: float) -> None:
        if self._call is not None and self._call.done():
            self._confirmed = self._sent if self._call.result().success else math.inf
            self._call = None
        elif self._call is not None and now - self._sent_at > CALL_TIMEOUT:
            self._client.remove_pending_request(self._call)
            self._confirmed, self._call = math.inf, None
