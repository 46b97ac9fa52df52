"""The `speed_gate` node: passes the override on to the robot while both of its peers are alive.

The executor watches the gate in turn, so that no single death leaves the robot moving.
"""

import time
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Bool, Float64

from cobot_alloc.execution.gate import TIMEOUT, Heartbeat, Speed, slowest
from cobot_alloc.ros import convert
from cobot_alloc.ros.base import Link, run_node
from cobot_alloc.ros.dds import use_control_profile
from cobot_alloc.ros.drivers.choice import speed_output

PERIOD = 0.02


class GateNode:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._output = speed_output(link)
        watchdog = link.parameter("watchdog", TIMEOUT, least=2 * PERIOD)
        self._override = Heartbeat("the monitor", watchdog)
        self._permit = Heartbeat("the executor", watchdog)
        self._needs_permit = link.parameter("require_executor", True)
        self._applied = link.node.create_publisher(Float64, "gate/speed", 1)
        self._diagnostics = link.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._speed = self._wanted = Speed(0.0, "starting")
        link.listen(Float64, "speed_override", partial(self._hear, self._override))
        link.listen(Bool, "executor/permit", partial(self._hear, self._permit))
        link.every(PERIOD, self._apply)
        link.every(0.5, self._report)
        link.closers.append(lambda: self._output.apply(Speed(0.0, "the gate is shutting down")))

    def _hear(self, heartbeat: Heartbeat, message: Any) -> None:
        heartbeat.hear(float(message.data), time.monotonic())
        if self._demand() != self._wanted:
            self._apply()

    def _demand(self) -> Speed:
        now = time.monotonic()
        permit = self._permit.speed(now) if self._needs_permit else Speed(1.0)
        if permit == Speed(0.0):
            permit = Speed(0.0, "the executor holds the robot")
        return slowest(self._override.speed(now), permit)

    def _apply(self) -> None:
        self._wanted = self._demand()
        before, self._speed = self._speed, self._output.apply(self._wanted)
        self._applied.publish(Float64(data=self._speed.value))
        if self._speed.fault != before.fault:
            self._report()

    def _report(self) -> None:
        fault = self._speed.fault
        level, text = (
            (convert.WARN, f"stopped: {fault}") if fault else (convert.OK, "following the override")
        )
        self._diagnostics.publish(
            convert.diagnostic(
                self._link.now(), self._link.node, level, text, {"speed": self._speed.value}
            )
        )


def main() -> None:
    use_control_profile()
    run_node("speed_gate", GateNode)


if __name__ == "__main__":
    main()
