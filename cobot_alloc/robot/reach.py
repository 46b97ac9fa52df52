"""The postures above and at each task, and whether the way there keeps clear."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Robot
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.inverse import reach_down, turned_toward
from cobot_alloc.robot.trajectory import PATH_SAMPLES

RESTARTS = 24
LINKS_APART = 3
"""Links that are fewer joints apart touch by design."""
SLACK = 0.02
"""About what a capsule adds to its link."""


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

    def above_bench(self, q: Floats) -> Floats:
        """What every motion must keep. It is lenient, since capsules are stouter than links."""
        return np.asarray((self.arm.points(q)[..., 2].min(axis=-1) >= self._lowest).all(axis=-1))

    def clear(self, q: Floats) -> Floats:
        """What a posture should keep where there is a choice: well off the bench, and off itself."""
        high = (self.arm.points(q)[..., 2].min(axis=-1) >= np.maximum(self._low, self._lowest)).all(
            -1
        )
        return np.asarray(high & (self._between(q) >= self._touching).all(axis=-1))

    def postures(
        self, home: Floats, places: Floats, search: bool = True
    ) -> tuple[Floats, Floats, Floats]:
        """Above and at each place, and whether the tool gets there.

        With `search`, an arm from a URDF may also change its posture altogether to do so.
        """
        if not len(places):
            nowhere = np.empty((0, len(home)))
            return nowhere, nowhere, np.zeros(0, bool)
        at = np.column_stack([places[:, :2], np.maximum(places[:, 2], self.robot.clearance)])
        over, down, found = self._come_down(at, turned_toward(self.arm, home, self._above(at)))
        if self.robot.model or not search:
            return over, down, found
        grades = self.grades(home, over, down) * found
        within = np.linalg.norm(at - self.arm.frames(home)[1, :3, 3], axis=1) <= self.span
        seeds = home + np.random.default_rng(0).uniform(-2, 2, (RESTARTS, len(home)))
        for index in np.flatnonzero((grades < self.enough) & within):
            overs, downs, arrived = self._come_down(np.tile(at[index], (RESTARTS, 1)), seeds)
            graded = self.grades(home, overs, downs) * arrived
            best = np.lexsort([np.linalg.norm(overs - home, axis=1), -graded])[0]
            if graded[best] > grades[index]:
                over[index], down[index], found[index] = overs[best], downs[best], True
        return over, down, found

    def grades(self, home: Floats, over: Floats, down: Floats) -> Floats:
        """For each way from home: 2 if it is clear, 1 if it is only above the bench, else 0."""
        way = np.concatenate([np.linspace(home, over, PATH_SAMPLES), np.linspace(over, down, 3)])
        return np.asarray(self.above_bench(way).all(axis=0) * (1 + self.clear(way).all(axis=0)))

    def _above(self, at: Floats) -> Floats:
        return np.asarray(at + np.array([0, 0, self.robot.approach]))

    def _come_down(self, at: Floats, seeds: Floats) -> tuple[Floats, Floats, Floats]:
        over, found = reach_down(self.arm, self._above(at), seeds)
        down, arrived = reach_down(self.arm, at, over)
        return over, down, found & arrived

    def _between(self, q: Floats) -> Floats:
        """For each pair of capsules on distant links, about how far apart their axes are."""
        ends = self.arm.points(q)
        first, second = (ends[..., side, :, :] for side in self._pairs)
        start, along = first[..., :1, :], first[..., 1:, :] - first[..., :1, :]
        ways = np.linspace(second[..., 0, :], second[..., 1, :], 4, axis=-2) - start
        share = np.clip((ways * along).sum(-1) / np.maximum((along**2).sum(-1), 1e-12), 0, 1)
        return np.asarray(np.linalg.norm(ways - share[..., None] * along, axis=-1).min(axis=-1))
