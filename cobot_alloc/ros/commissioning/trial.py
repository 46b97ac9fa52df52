"""Runs the supervised move on the live robot, in the executor's and the gate's place."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from std_msgs.msg import Float64

from cobot_alloc.cell.model import Cell
from cobot_alloc.execution.following.trial import Abandoned, MeasuredStop, Trial
from cobot_alloc.execution.speed.gate import Heartbeat, Speed
from cobot_alloc.monitor.joints import JointHistory
from cobot_alloc.monitor.messages import JOINT_STATES, seconds
from cobot_alloc.robot.motion import Motions
from cobot_alloc.ros import heartbeats, parameters
from cobot_alloc.ros.base import RECENT, NodeHandle
from cobot_alloc.ros.drivers.choice import motion_driver, speed_output
from cobot_alloc.ros.findings import Finding
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.safety.equations import stopping_time

PERIOD = 0.01
DISCOVERY = 5.0
TOLERANCE = 0.1
RESOLUTION = 0.02
"""Of the measured times, in seconds."""


class SupervisedMove:
    def __init__(self, ros: NodeHandle, cell: Cell) -> None:
        self._ros, self._motions = ros, Motions(cell)
        self._driver = motion_driver(ros, self._motions.arm.names, lambda: None)
        self._output, self._speed = speed_output(ros), Speed(0.0)
        self._joints = JointHistory(self._motions.arm.names, cell.monitor.joint_timeout)
        self._monitor, self._watched = Heartbeat("the monitor"), False
        self._trial: Trial | None = None
        ros.listen(interface("sensor_msgs/msg/JointState"), JOINT_STATES, self._hear_joints, RECENT)
        heartbeats.follow(ros, Float64, "speed_override", self._monitor)

    def run(self, agrees: Callable[[str], bool]) -> list[Finding]:
        """`agrees` is told what the arm will do, and answers for the person who supervises."""
        ros = self._ros
        if not ros.wait(lambda: self._fresh() and self._driver.connected(), DISCOVERY):
            return [Finding("error", "move", "not made: it needs joint states and the controller")]
        self._watched = "silent" not in self._monitor.speed(time.monotonic()).fault
        plan = self._new_trial()
        if not agrees(
            f"The arm will turn {self._motions.arm.names[0]} by {math.degrees(plan.turn):+.0f} "
            f"degrees and back, twice: {100 * plan.length:.0f} cm at up to {plan.speed:g} m/s. "
            f"{'The monitor can stop it' if self._watched else 'No monitor watches'}. "
            "Keep that space clear, and a hand on the emergency stop."
        ):
            return [Finding("warning", "move", "not made: nobody agreed to it")]
        ros.wait(lambda: False, 0.5)
        self._trial = trial = self._new_trial()
        try:
            for override in trial.run():
                self._speed = self._output.apply(Speed(override))
                ros.wait(lambda: False, PERIOD)
                self._check(trial.speed * override)
        except Abandoned as why:
            reason = self._output.fault or self._speed.fault or why
            return [
                *self._judge(trial),
                Finding("error", "move", f"abandoned where it was: {reason}"),
            ]
        finally:
            self._halt()
        return list(self._judge(trial))

    def _new_trial(self) -> Trial:
        q, most = self._joints.latest, self._ros.parameter(parameters.MAX_OVERRIDE)
        assert q is not None
        return Trial(self._motions, q, self._driver, lambda: self._speed.value, most)

    def _fresh(self) -> bool:
        return self._joints.stream.fault(self._ros.now()) is None

    def _check(self, speed: float) -> None:
        if not self._fresh():
            raise Abandoned(str(self._joints.stream.fault(self._ros.now())))
        allowed = self._monitor.speed(time.monotonic())
        if self._watched and allowed.value * self._motions.law.v_r < speed:
            raise Abandoned(allowed.fault or "the monitor does not allow that speed; step back")

    def _halt(self) -> None:
        self._output.apply(Speed(0.0, "the move has ended"))
        self._driver.cancel()
        self._ros.wait(lambda: False, 0.3)
        if self._fresh() and (q := self._joints.latest) is not None:
            self._driver.hold(q)
            self._ros.wait(lambda: False, 0.1)

    def _hear_joints(self, message: Any) -> None:
        now, joints = self._ros.now(), self._joints
        joints.add(seconds(message.header.stamp), message.name, message.position, now)
        if self._trial and joints.stream.stamp is not None and (q := joints.latest) is not None:
            self._trial.see(now, joints.stream.stamp, q)

    def _judge(self, trial: Trial) -> Iterator[Finding]:
        for stroke in trial.strokes:
            text = (
                f"{stroke.measured:.3f} m/s at an override of {stroke.override:.2f}, "
                f"where {stroke.expected:.3f} is right"
            )
            if stroke.measured > (1 + TOLERANCE) * stroke.expected:
                yield Finding("error", "scaling", f"{text}: {self._driver.advice}")
            elif stroke.measured < (1 - TOLERANCE) * stroke.expected:
                yield Finding("warning", "scaling", f"{text}: the robot slows itself")
            else:
                yield Finding("ok", "scaling", text)
        if trial.stop and not trial.stop.heeded:
            yield Finding(
                "error", "stop", f"the arm went on at an override of 0: {self._driver.advice}"
            )
        elif trial.stop:
            yield from self._judge_stop(trial.stop)

    def _judge_stop(self, stop: MeasuredStop) -> Iterator[Finding]:
        terms = self._motions.law.terms
        text = f"{stop.reaction:.3f} s from the command until the arm brakes"
        if stop.reaction > terms.command_delay + RESOLUTION:
            yield Finding(
                "error" if stop.reaction > terms.reaction else "warning",
                "reaction",
                f"{text}: set safety.command_delay to at least that, not {terms.command_delay:g}",
            )
        else:
            yield Finding("ok", "reaction", text)
        allowed = stopping_time(terms, stop.speed)
        text = (
            f"{stop.braking:.3f} s of braking from {stop.speed:.2f} m/s, where the law assumes "
            f"{allowed:.3f}; {1000 * stop.distance:.0f} mm from the command to rest"
        )
        if stop.braking > allowed + RESOLUTION:
            yield Finding("error", "stop", f"{text}: raise safety.t_s_max")
        else:
            yield Finding("ok", "stop", text)
