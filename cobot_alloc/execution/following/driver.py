"""What the executor needs of a robot."""

from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.trajectory import Trajectory


@dataclass(frozen=True)
class Outcome:
    state: Literal["pending", "unreported", "succeeded", "cancelled", "rejected", "failed", "empty"]
    """A plain topic gives no result, so it is `unreported` and the joint states tell. `empty` is of
    a gripper that has closed on nothing."""
    detail: str = ""
    tentative: bool = False
    """A tool may only have been slow to set off. Ask again when its planned time is over."""


class MotionDriver(Protocol):
    """No method blocks."""

    @property
    def pauses(self) -> bool:
        """Whether an override of 0 holds the arm. If not, a stop cancels the trajectory."""

    def connected(self) -> bool: ...

    def send(self, trajectory: Trajectory) -> None: ...

    def outcome(self) -> Outcome:
        """Of the last trajectory sent."""

    def cancel(self) -> None:
        """Stop whatever the arm is doing."""

    def hold(self, q: Floats) -> None:
        """The arm is at `q` and must stay there: leave nothing in the controller that could move it."""


class Tools(Protocol):
    def call(self, service: str) -> None: ...

    def outcome(self) -> Outcome:
        """Of the last call."""


@runtime_checkable
class StoppableTools(Tools, Protocol):
    def stop(self) -> None:
        """Tell the tool of the last call that the cell has stopped."""

    def resume(self) -> None:
        """Tell it to go on."""
