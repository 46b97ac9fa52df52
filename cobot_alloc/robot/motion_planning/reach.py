"""The postures above and at each task, and whether the way there keeps clear."""

import math
from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.cell.model import Obstacle, Robot
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.boxes import Boxes
from cobot_alloc.robot.motion_planning.inverse_kinematics import (
    DOWN,
    reach_down,
    reach_turned,
    turned_toward,
)
from cobot_alloc.robot.trajectory import PATH_SAMPLES

RESTARTS = 24
FEW = 100
"""For more places than this, a search that makes no headway is given up early."""
LINKS_APART = 3
"""Links that are fewer joints apart touch by design."""
SLACK = 0.02
"""About what a capsule adds to its link."""
BEYOND_THE_TIP = 0.6
"""No part of the arm, or of what it carries, is expected to reach farther past its span."""


class Reach:
    """Methods take postures as (..., joints) and keep the leading dimensions."""

    def __init__(self, arm: Arm, robot: Robot) -> None:
        self.arm, self.robot = arm, robot
        links, last = arm.links, len(arm.joints)
        self.enough = 1 if all(shape.guessed for shape in arm.shapes if shape.link < last) else 2
        """The grade of a way that needs no search for a better. A guess cannot tell clearance."""
        radii = arm.radii - [shape.widened for shape in arm.shapes]
        # The base stands on the bench and the wrist's last link carries the tool down to it.
        body = (links > 1) & (links < last - 1)
        self._lowest = np.where(body, radii / 2, np.where(links > 1, -1e-3, -np.inf))
        self._low = np.where((links > 1) & (links < last), radii - SLACK / 2, self._lowest)
        self._pairs = np.nonzero(links[:, None] + LINKS_APART <= links)
        self._touching = radii[self._pairs[0]] + radii[self._pairs[1]] - SLACK
        # Nor does it say anything where two capsules meet in most postures.
        anywhere = np.random.default_rng(0).uniform(arm.limits[0], arm.limits[1], (32, last))
        usual = np.median(self._between(anywhere), axis=0) if not robot.model else np.inf
        self._touching[usual < self._touching + SLACK] = 0.0
        self.span = float(np.linalg.norm(arm.tip[:3, 3]))
        """No point that the tool can reach is farther from the first joint."""
        self.span += sum(float(np.linalg.norm(joint.origin[:3, 3])) for joint in arm.joints[1:])

    def within_reach(self, obstacles: Sequence[Obstacle]) -> list[Obstacle]:
        shoulder = self.arm.frames(self.arm.folded)[1, :3, 3]
        [gaps] = Boxes(obstacles).to_capsules(np.tile(shoulder, (1, 2, 1)), np.array([self.span]))
        return [box for box, gap in zip(obstacles, gaps, strict=True) if gap < BEYOND_THE_TIP]

    def above_bench(self, q: Floats) -> Mask:
        """What a home must keep. It is lenient, since capsules are stouter than links."""
        return np.asarray((self.arm.points(q)[..., 2].min(axis=-1) >= self._lowest).all(axis=-1))

    def clear(self, q: Floats) -> Mask:
        """What a posture should keep where there is a choice: well off the bench, and off itself."""
        high = (self.arm.points(q)[..., 2].min(axis=-1) >= np.maximum(self._low, self._lowest)).all(
            -1
        )
        return np.asarray(high & (self._between(q) >= self._touching).all(axis=-1))

    def postures(
        self, home: Floats, places: Floats, search: bool = True, turns: Floats | None = None
    ) -> tuple[Floats, Floats, Mask]:
        """Above and at each place, and whether the tool gets there, pointing down or as `turns` say.

        With `search`, an arm from a URDF may also change its posture altogether to do so.
        """
        if not len(places):
            nowhere = np.empty((0, len(home)))
            return nowhere, nowhere, np.zeros(0, bool)
        at = np.column_stack([places[:, :2], np.maximum(places[:, 2], self.robot.clearance)])
        seeds, patient = turned_toward(self.arm, home, self._above(at, turns)), len(at) <= FEW
        over, down, found = self._come_down(at, seeds, turns, patient)
        if self.robot.model or not search or turns is not None:
            return over, down, found
        grades = self.grades(home, over, down) * found
        poor = np.flatnonzero((grades < self.enough) & self._within(at, DOWN))
        seeds = home + np.random.default_rng(0).uniform(-2, 2, (RESTARTS, len(home)))
        everywhere = np.repeat(at[poor], RESTARTS, axis=0), np.tile(seeds, (len(poor), 1))
        overs, downs, arrived = self._come_down(*everywhere, None, patient)
        graded = np.zeros(len(overs), int)
        graded[arrived] = self.grades(home, overs[arrived], downs[arrived])
        for index, own in zip(poor, np.arange(len(overs)).reshape(-1, RESTARTS), strict=True):
            best = own[np.lexsort([np.linalg.norm(overs[own] - home, axis=1), -graded[own]])[0]]
            if graded[best] > grades[index]:
                over[index], down[index], found[index] = overs[best], downs[best], True
        return over, down, found

    def other_postures(
        self, home: Floats, places: Floats, turns: Floats | None, restarts: int = RESTARTS
    ) -> tuple[Floats, Floats, Indices]:
        """Postures above and at places, from seeded restarts, and the number of the place of each."""
        within = self._within(places, DOWN if turns is None else turns[:, :, 2])
        owners = np.repeat(np.flatnonzero(within), restarts)
        seeds = home + np.random.default_rng(1).uniform(-2.5, 2.5, (restarts, len(home)))
        seeds[:, -1] = home[-1]
        seeds = np.resize(seeds, (len(owners), len(home)))
        over, down, arrived = self._come_down(
            places[owners], seeds, None if turns is None else turns[owners]
        )
        unwound = math.tau * np.rint((over - home) / math.tau)
        lower, upper = self.arm.bounds
        for q in (over, down):
            unwound *= (lower <= q - unwound) & (q - unwound <= upper)
        return (over - unwound)[arrived], (down - unwound)[arrived], owners[arrived]

    def grades(self, home: Floats, over: Floats, down: Floats) -> Indices:
        """For each way from home: 2 if it is clear, 1 if it is only above the bench, else 0."""
        way = np.concatenate([np.linspace(home, over, PATH_SAMPLES), np.linspace(over, down, 3)])
        return np.asarray(self.above_bench(way).all(axis=0) * (1 + self.clear(way).all(axis=0)))

    def _within(self, at: Floats, pointing: Floats) -> Mask:
        """False where the arm is surely too short to put the tool, pointing this way."""
        arm, shoulder = self.arm, self.arm.frames(self.arm.folded)[1, :3, 3]
        # Each joint that lies on the tool's axis is at a known place, and the arm ends there.
        span, to_tip, back = self.span, arm.tip, 0.0
        for joint in reversed(arm.joints[1:]):
            offset = to_tip[:3, 3] @ to_tip[:3, :3]
            if np.hypot(*offset[:2]) > 1e-6:
                break
            span, back = span - abs(offset[2] - back), offset[2]
            if abs(to_tip[:3, 2] @ joint.axis) < 1 - 1e-9:
                break
            to_tip = joint.origin @ to_tip
        return np.asarray(np.linalg.norm(at - back * pointing - shoulder, axis=-1) <= span + 1e-3)

    def _above(self, at: Floats, turns: Floats | None = None) -> Floats:
        """The tool comes to its work along its own axis."""
        return np.asarray(at - self.robot.approach * (DOWN if turns is None else turns[:, :, 2]))

    def _come_down(
        self, at: Floats, seeds: Floats, turns: Floats | None = None, patient: bool = False
    ) -> tuple[Floats, Floats, Mask]:
        def solve(targets: Floats, seeds: Floats, rows: Mask) -> tuple[Floats, Mask]:
            if turns is None:
                return reach_down(self.arm, targets[rows], seeds[rows], patient)
            return reach_turned(self.arm, targets[rows], turns[rows], seeds[rows])

        over, found = solve(self._above(at, turns), seeds, np.ones(len(at), bool))
        down, arrived = over.copy(), found.copy()
        down[found], arrived[found] = solve(at, over, found)
        return over, down, arrived

    def _between(self, q: Floats) -> Floats:
        """For each pair of capsules on distant links, about how far apart their axes are."""
        ends = self.arm.points(q)
        first, second = (ends[..., side, :, :] for side in self._pairs)
        start, along = first[..., :1, :], first[..., 1:, :] - first[..., :1, :]
        ways = np.linspace(second[..., 0, :], second[..., 1, :], 4, axis=-2) - start
        share = np.clip((ways * along).sum(-1) / np.maximum((along**2).sum(-1), 1e-12), 0, 1)
        return np.asarray(np.linalg.norm(ways - share[..., None] * along, axis=-1).min(axis=-1))
