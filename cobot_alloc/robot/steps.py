"""What a motion is made of."""

from dataclasses import dataclass

from cobot_alloc.robot.trajectory import Leg


@dataclass(frozen=True)
class Process:
    """The arm stands while its tool works, for at least `duration`. The override does not stretch it."""

    duration: float
    call: str = ""
    """The tool step that it starts, and waits for."""
    grips: bool | None = None
    """Whether the gripper holds a part afterwards. None: as before."""


@dataclass(frozen=True)
class JointHold:
    """In a joint task the arm stands still for the operator, until it is released."""

    duration: float = 0.0


MotionStep = Leg | str | Process | JointHold
"""A string names a tool step for which no time is planned."""


def duration(step: MotionStep) -> float:
    return 0.0 if isinstance(step, str) else step.duration


def call_of(step: MotionStep) -> str:
    """The tool step that it starts, if any."""
    return step if isinstance(step, str) else step.call if isinstance(step, Process) else ""


@dataclass(frozen=True)
class Motion:
    steps: tuple[MotionStep, ...]

    @property
    def legs(self) -> list[Leg]:
        return [step for step in self.steps if isinstance(step, Leg)]

    @property
    def calls(self) -> list[str]:
        return list(filter(None, map(call_of, self.steps)))

    @property
    def duration(self) -> float:
        """At full speed, without the time of tool steps for which none is planned."""
        return sum(map(duration, self.steps))

    @property
    def standing(self) -> float:
        """The part of the duration that the override does not stretch."""
        return sum(step.duration for step in self.steps if isinstance(step, Process))
