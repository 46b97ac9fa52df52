"""A small supervised move that shows whether the robot scales, and how soon it stops."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.errors import InputError
from cobot_alloc.execution.following.driver import MotionDriver
from cobot_alloc.execution.following.obedience import travel
from cobot_alloc.execution.following.posture import Posture, apart
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import Leg, move, sample

LENGTH = 0.2
"""Of a stroke of the arm's fastest point, in metres."""
SPEED = 0.15
LARGEST_TURN = 0.5
SCALED = 0.5
CRUISE = (0.3, 0.7)
"""The shares of a stroke between which its speed is measured."""
STOP_AT = 0.4
REST_TIME = 0.3
PATIENCE = 3.0
LEAD_IN = 0.25
"""Seconds before a stop over which the speed is measured."""


class Abandoned(Exception):
    """The trial could not be finished. The arm has been told to stop."""


@dataclass(frozen=True)
class Stroke:
    override: float
    """As it was in force, which a pendant may have lowered."""
    expected: float
    measured: float
    """In m/s, as is `expected`."""


@dataclass(frozen=True)
class MeasuredStop:
    speed: float
    reaction: float
    """From the command until the arm begins to brake."""
    braking: float
    """From there to rest."""
    distance: float
    heeded: bool
    """False if the arm went on until its trajectory was cancelled or ended."""


class Trial:
    """The first joint turns there and back twice: at full speed, scaled, into a stop, and home.

    Each step of `run` yields the override to apply, and then needs a call of `see`.
    """

    def __init__(
        self,
        motions: Motions,
        q: Floats,
        driver: MotionDriver,
        in_force: Callable[[], float],
        most: float = 1.0,
    ) -> None:
        self._arm, self._driver, self._in_force, self._most = motions.arm, driver, in_force, most
        turn = np.eye(len(q))[0]
        self._reach = travel(self._arm.points(q), self._arm.points(q + 1e-3 * turn)) / 1e-3
        self.turn = min(LENGTH / max(self._reach, 1e-6), LARGEST_TURN)
        if q[0] + self.turn > self._arm.joints[0].upper:
            self.turn = -self.turn
        self._ends = q, q + self.turn * turn
        try:
            motions.leg(*self._ends)
        except ValueError as error:
            raise InputError(f"no trial move from where the arm stands: {error}") from None
        self.length = abs(self.turn) * self._reach
        self.speed = min(SPEED, motions.law.v_r)
        self._law = replace(motions.law, v_r=self.speed)
        self._posture = Posture(self._arm)
        self._now = 0.0
        self._track: list[tuple[float, float]] = []
        """Of this stroke: when the arm was heard of, and how far along it was."""
        self._from = q
        self.strokes: list[Stroke] = []
        self.stop: MeasuredStop | None = None

    def see(self, now: float, stamp: float, q: Floats) -> None:
        self._now = now
        if self._posture.see(stamp, q, quiet=not self.strokes and not self._track):
            assert self._posture.q is not None
            self._track.append((stamp, abs(self._posture.q[0] - self._from[0]) * self._reach))

    def run(self) -> Generator[float, None, None]:
        """Raises Abandoned."""
        start, end = self._ends
        yield from self._rest(0.0)
        for target, override in ((end, self._most), (start, SCALED * self._most)):
            yield from self._stroke(target, override)
        yield from self._stop(end)
        leg = yield from self._set_off(start, self._most)
        yield from self._until(lambda: self._at(start), self._most, leg)
        yield from self._rest(self._most)

    def _stroke(self, target: Floats, override: float) -> Generator[float, None, None]:
        leg = yield from self._set_off(target, override)
        yield from self._until(lambda: self._gone(CRUISE[1]), override, leg)
        cruise = [(t, s) for t, s in self._track if s >= CRUISE[0] * self.length]
        in_force = self._in_force()
        yield from self._until(lambda: self._at(target), override, leg)
        yield from self._rest(override)
        if len(cruise) < 3:
            raise Abandoned("too few joint states came during the move")
        # The trajectory's own speed over the same stretch, which may include its ramps.
        times = np.linspace(0, leg.duration, 200)
        way = np.abs(leg.at(times)[0][:, 0] - leg.start[0]) * self._reach
        (began, first), (ended, last) = cruise[0], cruise[-1]
        planned = float(np.ptp(np.interp([first, last], way, times)))
        gone = last - first
        self.strokes.append(Stroke(in_force, in_force * gone / planned, gone / (ended - began)))

    def _stop(self, target: Floats) -> Generator[float, None, None]:
        leg = yield from self._set_off(target, self._most)
        yield from self._until(lambda: self._gone(STOP_AT), self._most, leg)
        told = self._now
        while (
            self._posture.still_for < REST_TIME
            and not self._gone(0.9)
            and self._now < told + PATIENCE
        ):
            yield 0.0
        heeded = self._posture.still_for >= REST_TIME
        self._driver.cancel()
        yield from self._rest(0.0)
        assert self._posture.q is not None
        self._driver.hold(self._posture.q)
        self.stop = _measure_stop(np.array(self._track), told, heeded)

    def _set_off(self, target: Floats, override: float) -> Generator[float, None, Leg]:
        deadline = self._now + PATIENCE
        yield override
        while not (self._in_force() > 0 and self._driver.connected()):
            if self._now > deadline:
                raise Abandoned("the robot does not take the override")
            yield override
        assert self._posture.q is not None
        self._from, self._track = self._posture.q, []
        leg = move(self._arm, self._law, self._from, target)
        self._driver.send(sample([leg]))
        return leg

    def _until(
        self, condition: Callable[[], bool], override: float, leg: Leg
    ) -> Generator[float, None, None]:
        deadline = self._now + PATIENCE + 2 * leg.duration / max(self._in_force(), 0.05)
        while not condition():
            outcome = self._driver.outcome()
            if outcome.state in ("failed", "rejected", "cancelled"):
                raise Abandoned(outcome.detail or "the trajectory was cancelled")
            if self._now > deadline:
                raise Abandoned("the arm did not follow its trajectory")
            yield override

    def _rest(self, override: float) -> Generator[float, None, None]:
        yield override
        deadline = self._now + PATIENCE
        while self._posture.still_for < REST_TIME:
            if self._now > deadline:
                raise Abandoned("the arm does not come to rest")
            yield override

    def _gone(self, share: float) -> bool:
        return bool(self._track) and self._track[-1][1] >= share * self.length

    def _at(self, target: Floats) -> bool:
        return self._posture.q is not None and apart(self._posture.q, target) < 0.01


def _measure_stop(track: Floats, told: float, heeded: bool) -> MeasuredStop:
    """The delay and the even braking that fit the track best, as single samples are too noisy."""
    times, way = track[:, 0] - told, track[:, 1]
    before = (times > -LEAD_IN) & (times <= 0)
    if before.sum() < 3:
        raise Abandoned("too few joint states came during the move")
    speed, there = map(float, np.polyfit(times[before], way[before], 1))
    distance = max(float(np.median(way[times > times[-1] - REST_TIME])) - there, 0.0)
    if speed <= 0:
        raise Abandoned("the arm stopped before it was told to")
    braking = np.linspace(1e-6, 2 * distance / speed + 1e-6, 200)[:, None]
    reaction = distance / speed - braking / 2
    after = times[times > 0]
    braked = np.clip(after - reaction, 0, braking)
    model = speed * (np.minimum(after, reaction) + braked - braked**2 / 2 / braking)
    best = int(((there + model - way[times > 0]) ** 2).sum(axis=1).argmin())
    return MeasuredStop(
        speed, max(float(reaction[best, 0]), 0.0), float(braking[best, 0]), distance, heeded
    )
