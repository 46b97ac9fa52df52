"""The paths that the cell file vouches for, and the ways back to them."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.execution.obedience import travel
from cobot_alloc.execution.posture import STILL, apart
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import Leg, move

ON_PATH = 0.04
"""Radians."""
LIFT = 0.1
"""How far a low tool rises before it crawls sideways, in metres."""
LIFT_STEPS = 4


class Crawl(Leg):
    """A leg that nothing but a person's word vouches for."""


def nearest(leg: Leg, q: Floats) -> Floats:
    way = leg.end - leg.start
    share = min(max(float((q - leg.start) @ way) / max(float(way @ way), 1e-12), 0.0), 1.0)
    return np.asarray(leg.start + share * way)


def off(leg: Leg, q: Floats) -> float:
    return apart(q, nearest(leg, q))


class Paths:
    def __init__(self, motions: Motions, crawl_speed: float) -> None:
        self._motions, self._arm = motions, motions.arm
        self._crawl_speed = min(crawl_speed, motions.law.v_r)
        self._continuous = np.array([joint.continuous for joint in self._arm.joints])

    def beside(self, leg: Leg, q: Floats) -> Floats:
        """The same posture, with continuous joints in the turn in which the leg has them."""
        turns = np.rint((q - (leg.start + leg.end) / 2) / math.tau)
        return np.asarray(q - math.tau * turns * self._continuous)

    def on(self, leg: Leg, q: Floats) -> bool:
        return off(leg, self.beside(leg, q)) < ON_PATH

    def way_home(self, q: Floats, likeliest: Sequence[Leg] = ()) -> list[Leg] | None:
        """Back along the motion on which the arm stands, or None if it stands on none."""
        home = self._motions.home
        if self.on(Leg(home, home, 0.0), q):
            return []
        for legs in (likeliest, *(motion.legs for motion in self._motions.by_task.values())):
            for index, leg in enumerate(legs):
                if leg.moves and self.on(leg, q):
                    stops = _without_loops(earlier.start for earlier in legs[: index + 1])
                    # A leg that is already on the way back is finished, not undone.
                    shorter = _without_loops([*stops, leg.end])
                    stops = min(stops, shorter, key=len)
                    route = [nearest(leg, self.beside(leg, q)), *reversed(stops)]
                    return [self._move(a, b) for a, b in pairwise(route) if apart(a, b) > STILL]
        return None

    def crawl(self, q: Floats, target: Floats) -> list[Crawl]:
        """Up from the bench, and then straight. Raises ValueError if that would go through it."""
        stops = [self.beside(Leg(target, target, 0.0), q)]
        height, wanted = self._arm.tool(np.array([q, target]))[:, 2, 3]
        if wanted - height > 0.01:
            stops.append(self._lifted(stops[0], min(LIFT, wanted - height)))
        return [self.slowed(self._motions.leg(a, b)) for a, b in pairwise([*stops, target])]

    def slowed(self, leg: Leg) -> Crawl:
        stretch = self._motions.law.v_r / self._crawl_speed
        return Crawl(leg.start, leg.end, stretch * leg.duration, stretch * leg.ramp)

    def question(self, q: Floats, target: Floats) -> str:
        """What a person must know to let the arm crawl from `q` to `target`."""
        q = self.beside(Leg(target, target, 0.0), q)
        joint = int(np.abs(q - target).argmax())
        name, turn = self._arm.names[joint], abs(math.degrees(q[joint] - target[joint]))
        goal = (
            "home" if apart(target, self._motions.home) < ON_PATH else "to where it left its path"
        )
        if turn > 270:
            state = f"the arm's {name} is wound by a turn"
        else:
            distance = travel(self._arm.points(q), self._arm.points(target))
            state = (
                f"the arm is off every known path, {100 * distance:.0f} cm from where it should be"
            )
        try:
            seconds = sum(leg.duration for leg in self.crawl(q, target))
        except ValueError:
            return f"{state}, and the bench is in its way; jog it clear with the pendant"
        return (
            f"{state}. It can crawl {goal} in {seconds:.0f} s, turning {name} by {turn:.0f} degrees. "
            "Nothing checks that way for obstacles or cables: agree only if it is free"
        )

    def _move(self, start: Floats, end: Floats) -> Leg:
        return move(self._arm, self._motions.law, start, end)

    def _lifted(self, q: Floats, rise: float) -> Floats:
        """With the tool higher and turned as it was, as far as the arm can do that."""
        goal = self._arm.tool(q)[:3].copy()
        goal[2, 3] += rise
        for _ in range(LIFT_STEPS):
            poses = self._arm.tool(np.vstack([q, q + 1e-6 * np.eye(len(q))]))[:, :3].reshape(-1, 12)
            slopes = (poses[1:] - poses[0]) / 1e-6
            normal = slopes @ slopes.T + 1e-3 * np.eye(len(q))
            step = np.linalg.solve(normal, slopes @ (goal.ravel() - poses[0]))
            lower, upper = self._arm.limits[:2]
            q = np.clip(q + step, np.minimum(lower, q), np.maximum(upper, q))
        return q


def _without_loops(stops: Iterable[Floats]) -> list[Floats]:
    kept: list[Floats] = []
    for stop in stops:
        again = next((i for i, earlier in enumerate(kept) if apart(earlier, stop) < STILL), None)
        kept = [*kept[:again], stop]
    return kept
