"""Which foreground is the operator, which is parts, and where a hand may hide under the arm.

The operator reaches in from an edge. A piece of foreground that does not is still the operator
while there is any doubt; only what has been explained as a part is ever absorbed.
"""

from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.perception import masks
from cobot_alloc.perception.background import Difference

# Metres, square metres and seconds.
SPECK_AREA = 3e-4
HAND_AREA = 40e-4
ARM_AREA = 300e-4
SLEEVE_GAP = 0.1
"""A stretch of sleeve this long may match the bench without cutting the hand off its arm."""
FOREARM = 0.3
"""What is as large as a hand stays the operator until their arm is farther off than this."""
SHADOW_FRINGE = 0.02
TOUCH = 0.03
OWN_MOVEMENT = 0.04
LONGEST_STEP = 0.15
SETTLING_TIME = 0.7
LEFT_BEHIND_RATIO = 4


@dataclass(frozen=True, eq=False)
class Blob:
    mask: Pixels
    area: int
    anchor: Floats
    """Its centre when it took its present size."""
    anchor_area: int
    still_since: float
    reaches_in: bool
    """It touches the picture's edge."""
    alive: bool
    """It has moved by itself, or nothing explains it: it is never absorbed."""
    suspect: bool
    """It counts as the operator."""


@dataclass(frozen=True)
class Occupancy:
    operator: Pixels
    hidden: Pixels
    """The part of the robot's silhouette under which a hand may be."""
    vanished: Pixels
    """Where the operator was a frame ago and cannot have left from unseen."""
    settled: Pixels
    """Parts that may now become background."""
    lost: bool
    """A hand went under the arm, and nothing of it shows."""


class OccupancyTracker:
    def __init__(self, unknown: Pixels, pixel: float, hand_speed: float) -> None:
        """`unknown` is where the reference shows the robot; `hand_speed` is in pixels a second."""
        self._pixel = pixel
        self._hand_speed = hand_speed
        self._edge = masks.border(unknown.shape)
        self._from_edge = masks.distance_to(self._edge)
        self._blobs: list[Blob] = []
        self._robot = unknown
        self._left_behind = self._operator = self._hidden = np.zeros_like(unknown)
        self._lost = False
        self._stamp: float | None = None

    def update(self, stamp: float, seen: Difference, robot: Pixels, palms: Pixels) -> Occupancy:
        """`palms` marks where the palm model is sure of a hand."""
        travel = 0.0 if self._stamp is None else self._hand_speed * (stamp - self._stamp)
        step = min(travel, LONGEST_STEP / self._pixel) + 1
        # What differs from the moment the arm uncovers it is the arm's doing.
        self._left_behind = (self._left_behind | self._robot) & seen.changed
        trail = masks.distance_to(self._operator | self._hidden)
        blobs = [
            self._follow(m, stamp, seen, trail <= step, palms) for m in self._segment(seen, palms)
        ]
        arms = masks.union([blob.mask for blob in blobs if blob.reaches_in or blob.alive], robot)
        from_arms = masks.distance_to(arms | self._hidden) * self._pixel
        kept, settled = [], []
        for blob in blobs:
            hand_like = blob.suspect and blob.area * self._pixel**2 >= HAND_AREA
            if from_arms[blob.mask].min() <= (FOREARM if hand_like else SLEEVE_GAP):
                kept.append(replace(blob, suspect=True, still_since=stamp))
            elif stamp - blob.still_since >= SETTLING_TIME:
                settled.append(blob.mask)
            else:
                kept.append(blob)
        operator = masks.union([blob.mask for blob in kept if blob.suspect], robot)
        absorbed = masks.union(settled, robot)
        near = masks.grown(operator | absorbed, step)
        gone = [b for b in self._blobs if b.suspect and not masks.overlap(b.mask, near)]
        self._update_hidden(kept, gone, operator, robot, trail, travel + 1, step)
        inside = [b.mask for b in gone if self._from_edge[b.mask].max() > travel + 2]
        self._blobs, self._operator, self._robot, self._stamp = kept, operator, robot, stamp
        return Occupancy(operator, self._hidden, masks.union(inside, robot), absorbed, self._lost)

    def _segment(self, seen: Difference, palms: Pixels) -> list[Pixels]:
        solid = seen.solid | (seen.changed & palms)
        speck = max(3.0, SPECK_AREA / self._pixel**2)
        solid = masks.union(masks.pieces(solid, speck), solid)
        body = solid | (seen.changed & masks.grown(solid, SHADOW_FRINGE / self._pixel))
        return [piece for piece in masks.pieces(body, speck) if masks.overlap(piece, solid)]

    def _follow(
        self, mask: Pixels, stamp: float, seen: Difference, trail: Pixels, palms: Pixels
    ) -> Blob:
        """Judge one piece of foreground by what was at its place before."""
        area, centre = int(np.count_nonzero(mask)), masks.centre(mask)
        before = max(self._blobs, key=lambda blob: masks.overlap(blob.mask, mask), default=None)
        if before is not None and not masks.overlap(before.mask, mask):
            before = None
        from_operator = masks.overlap(mask, trail) > 0
        by_robot = masks.overlap(mask, self._left_behind) > LEFT_BEHIND_RATIO * masks.overlap(
            mask, seen.solid & ~self._left_behind
        )
        by_robot &= not from_operator
        reaches_in = masks.overlap(mask, self._edge) > 0 and not by_robot
        hand_sized = masks.overlap(mask, seen.firm) * self._pixel**2 >= HAND_AREA
        same = before is not None and 0.7 < area / before.anchor_area < 1.4
        if before is not None and same and not before.reaches_in:
            shift = float(np.linalg.norm(centre - before.anchor)) * self._pixel
            blob = replace(before, mask=mask, area=area, reaches_in=reaches_in)
            moved = shift > OWN_MOVEMENT and (before.suspect or hand_sized) and not by_robot
            alive = before.alive or moved
        else:
            blob = Blob(mask, area, centre, area, stamp, reaches_in, False, False)
            # A part that the operator put down is the smaller piece of what was there before.
            put_down = before is not None and self._is_arm(before) and area < 0.5 * before.area
            carried_on = before is not None and (before.alive or before.reaches_in)
            explained = by_robot or put_down or (before is not None and not carried_on)
            alive = not explained and (hand_sized or carried_on or from_operator)
        alive = (alive or masks.overlap(mask, palms) > 0) and not reaches_in
        return replace(blob, alive=alive, suspect=reaches_in or alive or from_operator)

    def _is_arm(self, blob: Blob) -> bool:
        return blob.reaches_in or (blob.suspect and blob.area * self._pixel**2 > ARM_AREA)

    def _update_hidden(
        self,
        blobs: list[Blob],
        gone: list[Blob],
        operator: Pixels,
        robot: Pixels,
        trail: Floats,
        travel: float,
        step: float,
    ) -> None:
        """A hand may be under the arm while its owner touches the silhouette, or vanished into it."""
        if not (self._lost or gone or operator.any()):
            self._hidden = np.zeros_like(robot)
            return
        from_robot = masks.distance_to(robot)
        touch = max(2.0, TOUCH / self._pixel)
        touching = operator & (from_robot <= touch)
        newcomer = any(
            blob.alive and not masks.overlap(blob.mask, masks.grown(self._operator, step))
            for blob in blobs
        )
        self._lost = (self._lost and not newcomer and not touching.any()) or any(
            (blob.alive or blob.reaches_in) and from_robot[blob.mask].max() <= step + touch
            for blob in gone
        )
        if self._lost or touching.any():
            self._hidden = robot & ((trail <= travel) | masks.grown(touching, touch + travel))
        else:
            self._hidden = np.zeros_like(robot)
