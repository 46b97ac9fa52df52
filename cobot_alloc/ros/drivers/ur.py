"""The speed slider of a Universal Robot. It cannot take 0, so a stop cancels the trajectory."""

import math
import time
from typing import Any

from cobot_alloc.execution.gate import Speed
from cobot_alloc.ros.base import Link
from cobot_alloc.ros.drivers.action import Canceller
from cobot_alloc.ros.drivers.endpoints import Endpoints
from cobot_alloc.ros.interfaces import interface

LOWEST = 0.01
CALL_TIMEOUT = 0.8
"""The driver waits up to 0.55 s for the robot to confirm."""
REFRESH = 1.0
"""The slider is set again this often, since the pendant or a restart can move it."""
RETRY = 0.1
LAG = 0.2
"""The arm stops if the slider has stood too high for this long."""
SLACK = 0.05


class Slider:
    """One call is in flight at a time, and the next carries the newest value."""

    def __init__(self, link: Link, robot: Endpoints) -> None:
        self._type = interface(robot.speed.type)
        self._client = link.node.create_client(self._type, robot.speed.name)
        self._canceller = Canceller(link, robot.motion)
        self._call: Any = None
        self._sent, self._sent_at = math.inf, -math.inf
        self._confirmed = math.inf
        """Infinite while the slider's position is unknown."""
        self._in_line_at = -math.inf

    def apply(self, wanted: Speed) -> Speed:
        now, target = time.monotonic(), max(wanted.value, LOWEST)
        self._collect(now)
        highest = self._confirmed if self._call is None else max(self._confirmed, self._sent)
        if highest <= target + SLACK:
            self._in_line_at = now
        if math.isinf(highest) or now - self._in_line_at > LAG:
            speed = Speed(0.0, wanted.fault or "the speed slider has not confirmed the override")
        else:
            speed = Speed(
                min(wanted.value, self._confirmed) if wanted.value >= LOWEST else 0.0, wanted.fault
            )
        if speed.value == 0:
            # A stopped arm sets off again only once the slider is known to be low enough.
            self._in_line_at = -math.inf
        self._canceller.keep(stopped=speed.value == 0)
        wait = RETRY if math.isinf(self._confirmed) else 0 if target != self._confirmed else REFRESH
        if self._call is None and now - self._sent_at >= wait and self._client.service_is_ready():
            self._call = self._client.call_async(self._type.Request(speed_slider_fraction=target))
            self._sent, self._sent_at = target, now
        return speed

    def _collect(self, now: float) -> None:
        if self._call is None:
            if not self._client.service_is_ready():
                self._confirmed = math.inf
        elif self._call.done():
            self._confirmed, self._call = (
                self._sent if self._call.result().success else math.inf,
                None,
            )
        elif now - self._sent_at > CALL_TIMEOUT:
            self._client.remove_pending_request(self._call)
            self._confirmed, self._call = math.inf, None
