"""Which foreground is the operator, which is parts, and where a hand may hide under the arm.

The operator reaches in from an edge. A piece of foreground that does not is still the operator
while there is any doubt; only what has been explained as a part is ever absorbed.
"""

import math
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
SMALL_SETTLING_TIME = 0.25
FADING_TIME = 2.0
"""What is smaller than a hand, away from the robot, and still for this long is no hand."""
GLINT_TIME = 0.2
"""What came from nowhere and went again within this time was no hand."""
LEFT_BEHIND_RATIO = 4


@dataclass(frozen=True, eq=False)
class Blob:
    mask: Pixels
    area: float
    anchor: Floats
    """Its centre when it took its present size, which was `anchor_area`."""
    anchor_area: float
    still_since: float
    born: float
    emerged: bool
    """It came out from under the robot while a hand was lost there."""
    reaches_in: bool = False
    """It touches the picture's edge."""
    alive: bool = False
    """It has moved by itself, or nothing explains it."""
    suspect: bool = False
    """It counts as the operator, if only until it has settled."""

    @property
    def limb(self) -> bool:
        """It is never absorbed."""
        return self.reaches_in or self.alive

    @property
    def arm(self) -> bool:
        """It is more than a hand, so it can leave something of a hand's size behind."""
        return self.reaches_in or (self.alive and self.area > ARM_AREA)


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
    def __init__(self, robot: Pixels, pixel: float, hand_speed: float) -> None:
        """`robot` is the reference's robot mask; `hand_speed` is in pixels a second."""
        self._pixel = pixel
        self._hand_speed = hand_speed
        self._edge = masks.border(robot.shape)
        self._from_edge = masks.distance_to(self._edge)
        self._blobs: list[Blob] = []
        self._robot = robot
        self._left_behind = self._was_alive = self._body = self._hidden = np.zeros_like(robot)
        self._lost = False
        self._stamp: float | None = None

    def update(self, stamp: float, seen: Difference, robot: Pixels, palms: Pixels) -> Occupancy:
        """`palms` marks where the palm model is sure of a hand."""
        travel = 1 + (0.0 if self._stamp is None else self._hand_speed * abs(stamp - self._stamp))
        step = min(travel, LONGEST_STEP / self._pixel)
        # What differs from the moment the arm uncovers it is the arm's doing.
        self._left_behind = (self._left_behind | self._robot) & seen.changed
        # A lone hand stays a hand when another arm has touched it and gone.
        self._was_alive = (
            masks.union(
                [self._was_alive, *(b.mask for b in self._blobs if b.alive and not b.arm)], robot
            )
            & seen.solid
        )
        trail = masks.distance_to(self._body | self._hidden)
        within_step = trail <= step
        blobs = [
            self._follow(m, stamp, seen, within_step, palms) for m in self._segment(seen, palms)
        ]
        attached, settling, settled = self._sort(blobs, stamp)
        body, absorbed = (
            masks.union([b.mask for b in some], robot) for some in (attached, settled)
        )
        operator = masks.union([body, *(blob.mask for blob in settling if blob.suspect)], robot)
        gone = self._gone(operator | absorbed, step)
        self._update_hidden(
            attached,
            [b for b in gone if stamp - b.born > GLINT_TIME],
            body,
            robot,
            trail <= travel,
            step,
        )
        inside = [blob.mask for blob in gone if self._from_edge[blob.mask].max() > travel + 1]
        self._blobs, self._body, self._robot, self._stamp = attached + settling, body, robot, stamp
        return Occupancy(operator, self._hidden, masks.union(inside, robot), absorbed, self._lost)

    def forget_hidden(self) -> None:
        self._lost, self._hidden = False, np.zeros_like(self._hidden)

    def _segment(self, seen: Difference, palms: Pixels) -> list[Pixels]:
        solid = seen.solid | (seen.changed & palms)
        speck = max(3.0, SPECK_AREA / self._pixel**2)
        pieces = masks.pieces(solid, speck)
        solid = masks.union(pieces, solid)
        body = solid | (seen.changed & masks.grown(solid, SHADOW_FRINGE / self._pixel))
        if not (body ^ solid).any():
            return pieces
        return [piece for piece in masks.pieces(body, speck) if masks.overlap(piece, solid)]

    def _follow(
        self, mask: Pixels, stamp: float, seen: Difference, trail: Pixels, palms: Pixels
    ) -> Blob:
        """Judge one piece of foreground by what was at its place before."""
        count = int(np.count_nonzero(mask))
        area, centre = count * self._pixel**2, masks.centre(mask)
        before = max(self._blobs, key=lambda blob: masks.overlap(blob.mask, mask), default=None)
        if before is not None and not masks.overlap(before.mask, mask):
            before = None
        by_operator = masks.overlap(mask, trail) > 0
        unexplained = masks.overlap(mask, seen.solid & ~self._left_behind)
        by_robot = (
            not by_operator
            and masks.overlap(mask, self._left_behind) > LEFT_BEHIND_RATIO * unexplained
        )
        reaches_in = masks.overlap(mask, self._edge) > 0 and not by_robot
        hand_sized = masks.overlap(mask, seen.firm) * self._pixel**2 >= HAND_AREA
        suspect = by_operator or (before is not None and before.suspect)
        put_down = suspect and any(blob.arm for blob in self._blobs)
        if before is None:
            emerged = self._lost and masks.overlap(masks.grown(mask, 2), self._hidden) > 0
            blob = Blob(mask, area, centre, area, stamp, stamp, emerged)
            alive = hand_sized and not put_down
        elif not before.reaches_in and 0.7 < area / before.anchor_area < 1.4:
            blob = replace(before, mask=mask, area=area)
            moved = np.linalg.norm(centre - before.anchor) * self._pixel > OWN_MOVEMENT
            alive = before.alive or bool(moved and (hand_sized or (suspect and area >= HAND_AREA)))
            if moved:
                blob = replace(blob, anchor=centre, still_since=stamp)
            elif alive and area < HAND_AREA and stamp - blob.still_since > FADING_TIME:
                alive = masks.overlap(masks.grown(mask, 2), self._hidden) > 0
        else:
            blob = Blob(mask, area, centre, area, stamp, before.born, before.emerged)
            if before.limb:
                # A part that the operator put down is the smaller piece of what was there before.
                alive = area >= before.area / 2 or not before.arm
            else:
                grew = hand_sized and before.area < HAND_AREA
                alive = grew and (before.emerged or not (put_down or self._left_behind[mask].any()))
        was_alive = hand_sized and masks.overlap(mask, self._was_alive) > count / 2
        alive = (
            (alive and not by_robot) or was_alive or masks.overlap(mask, palms) > 0
        ) and not reaches_in
        born = -math.inf if reaches_in else blob.born
        return replace(
            blob,
            born=born,
            reaches_in=reaches_in,
            alive=alive,
            suspect=suspect or reaches_in or alive,
        )

    def _sort(self, blobs: list[Blob], stamp: float) -> tuple[list[Blob], list[Blob], list[Blob]]:
        """The limbs and what lies close to them; what is coming to rest; and what has."""
        attached, settling, settled = [blob for blob in blobs if blob.limb], [], []
        loose = [blob for blob in blobs if not blob.limb]
        if loose:
            limbs = masks.union([blob.mask for blob in attached], self._edge)
            # A hidden hand's fingers may show beside the robot, but only while a hand is hidden.
            hidden = (
                self._hidden
                if self._lost or masks.overlap(masks.grown(limbs, 3), self._hidden)
                else limbs
            )
            from_limbs = masks.distance_to(limbs | hidden) * self._pixel
        for blob in loose:
            large = blob.area >= HAND_AREA
            if from_limbs[blob.mask].min() <= (FOREARM if large and blob.suspect else SLEEVE_GAP):
                attached.append(replace(blob, suspect=True, still_since=stamp))
            elif stamp - blob.still_since >= (SETTLING_TIME if large else SMALL_SETTLING_TIME):
                settled.append(blob)
            else:
                settling.append(blob)
        return attached, settling, settled

    def _gone(self, present: Pixels, step: float) -> list[Blob]:
        """The last frame's limbs of which nothing is left within a step."""
        gone = [blob for blob in self._blobs if blob.limb and not masks.overlap(blob.mask, present)]
        near = masks.grown(present, step) if gone else present
        return [blob for blob in gone if not masks.overlap(blob.mask, near)]

    def _update_hidden(
        self,
        blobs: list[Blob],
        gone: list[Blob],
        body: Pixels,
        robot: Pixels,
        reachable: Pixels,
        step: float,
    ) -> None:
        """A hand may be under the arm while a limb touches the silhouette, or vanished into it."""
        touch = max(2.0, TOUCH / self._pixel)
        # Another arm that passes by says nothing of the hand under the robot.
        if self._lost:
            earlier = masks.grown(self._body, step)
            self._lost = not any(
                blob.emerged or (blob.alive and not masks.overlap(blob.mask, earlier))
                for blob in blobs
                if blob.limb
            )
        self._lost |= any(masks.grown(robot, step + touch)[blob.mask].all() for blob in gone)
        touching = body & masks.grown(robot, touch)
        if self._lost or touching.any():
            self._hidden = robot & (reachable | masks.grown(touching, touch + step))
        else:
            self._hidden = np.zeros_like(robot)
