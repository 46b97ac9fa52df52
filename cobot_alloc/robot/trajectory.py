"""Timing: straight legs in joint space that keep the joint limits and the safety law's speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm
from cobot_alloc.safety.law import SpeedLaw

SAMPLE_PERIOD = 0.05
PATH_SAMPLES = 13
HEADROOM = 0.98
"""Covers the speed between the sampled postures, and the controller's interpolation."""


@dataclass(frozen=True, eq=False)
class Leg:
    """From rest to rest with a trapezoid speed, or a dwell where `start` is `end`."""

    start: Floats
    end: Floats
    duration: float
    ramp: float = 0.0

    @cached_property
    def moves(self) -> bool:
        return bool((self.start != self.end).any())

    def postures(self, count: int = PATH_SAMPLES) -> Floats:
        return np.linspace(self.start, self.end, count)

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Positions and velocities."""
        if not self.moves:
            return np.tile(self.start, (len(times), 1)), np.zeros((len(times), len(self.start)))
        peak = 1 / (self.duration - self.ramp)
        rising, falling = np.minimum(times, self.ramp), np.minimum(self.duration - times, self.ramp)
        share = peak * (times - rising + (rising**2 - (self.ramp - falling) ** 2) / 2 / self.ramp)
        rate = peak * np.minimum(rising, falling) / self.ramp
        way = self.end - self.start
        return self.start + np.outer(share, way), np.outer(rate, way)


@dataclass(frozen=True, eq=False)
class Trajectory:
    times: Floats
    positions: Floats
    velocities: Floats

    def position_at(self, time: float) -> Floats:
        return np.array([np.interp(time, self.times, joint) for joint in self.positions.T])


def move(arm: Arm, law: SpeedLaw, start: Floats, end: Floats) -> Leg:
    """The quickest leg on which no point of the arm passes v_r, or brakes harder than T_s says."""
    way = end - start
    if not way.any():
        return Leg(start, end, SAMPLE_PERIOD)
    points = arm.points(np.linspace(start, end, PATH_SAMPLES))
    length = float(np.linalg.norm(np.diff(points, axis=0), axis=-1).max()) * (PATH_SAMPLES - 1)
    turning = float((np.abs(way) / arm.limits[2]).max())
    cruise = max(length / law.v_r, turning) / HEADROOM
    # A joint that turns without moving any point still needs time to gather speed.
    ramp = max(length / cruise * law.terms.t_s_max / law.terms.v_max, 0.3 * turning / cruise)
    if ramp > cruise:
        ramp = cruise = math.sqrt(ramp * cruise)
    return Leg(start, end, cruise + ramp, ramp)


def sample(legs: Sequence[Leg]) -> Trajectory:
    """One trajectory through the legs. Its times rise, and it ends at rest."""
    times, positions, velocities = [np.zeros(1)], [legs[0].start[None]], [0 * legs[0].start[None]]
    for leg in legs:
        count = math.ceil(leg.duration / SAMPLE_PERIOD) if leg.moves else 1
        local = np.linspace(0, leg.duration, count + 1)[1:]
        position, velocity = leg.at(local)
        position[-1], velocity[-1] = leg.end, 0.0
        times.append(times[-1][-1] + local)
        positions.append(position)
        velocities.append(velocity)
    return Trajectory(np.concatenate(times), np.vstack(positions), np.vstack(velocities))
