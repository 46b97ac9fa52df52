"""The two halves of a driver."""

from typing import Protocol

from cobot_alloc.execution.following.driver import MotionDriver
from cobot_alloc.execution.speed.gate import Speed


class SpeedOutput(Protocol):
    fault: str
    """A robot's fault, for as long as its cause lasts."""
    limit: str
    """What, on the robot's side, keeps the speed below the override."""

    def apply(self, wanted: Speed) -> Speed:
        """Called at 50 Hz or more; never blocks. Returns the speed that is in force."""


class RobotDriver(MotionDriver, Protocol):
    advice: str
    """The setting to suspect when this kind of robot goes faster than it may."""

    def halt(self) -> None:
        """Do the gate's part of a stop. Called again and again while the gate is silent."""

    def restarted(self) -> bool:
        """Whether another controller has taken this one's place since the last time of asking."""
