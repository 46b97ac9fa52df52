"""The two halves of a driver."""

from typing import Protocol

from cobot_alloc.execution.driver import MotionDriver
from cobot_alloc.execution.gate import Speed


class SpeedOutput(Protocol):
    def apply(self, wanted: Speed) -> Speed:
        """Called at 50 Hz or more; never blocks. Returns the speed that is in force."""


class RobotDriver(MotionDriver, Protocol):
    def halt(self) -> None:
        """Do the gate's part of a stop. Called again and again while the gate is silent."""
