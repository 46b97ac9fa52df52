"""Measuring the facts that move a piece of foreground from one state to the next.

Each is worked out only when a transition asks for it.
"""

from functools import cached_property

import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.evidence.planes import median
from cobot_alloc.perception.excuses.shadows import SURE_REACH
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.sizes import SLEEVE_GAP, SLENDER
from cobot_alloc.perception.piece import MEMORY, Piece, Surroundings
from cobot_alloc.perception.states import BRIEFLY, State

FINGERS = 0.015
FINGERS_AREA = 6e-4
PLAIN = 0.2
"""The logarithm of the least change of brightness that marks so small a thing."""
LATELY = 0.6
LIMBS_SHADOW = 0.25
"""Its greatest width. A tray is wider."""
SWINGING = 1.5
"""Seconds for which a hose may swing after the arm has stopped."""


class PieceFacts:
    def __init__(self, piece: Piece, around: Surroundings) -> None:
        self._piece, self._mask, self._around = piece, piece.mask, around
        self._layout, self._moment = around.layout, around.moment
        self._count = masks.area(piece.mask)

    @property
    def still_for(self) -> float:
        return self._moment.time - self._piece.still_since

    @cached_property
    def at_entrance(self) -> bool:
        return self._touches(self._layout.entrances)

    @cached_property
    def reaches_in(self) -> bool:
        """From an entrance, with an arm's width close to it. Fingers and a wrist may come first."""
        if self._piece.bulk is None or not self.at_entrance:
            return False
        inward = self._layout.from_entrance[self._piece.bulk].min()
        return bool(inward <= self._layout.pixels(SLEEVE_GAP))

    @cached_property
    def fingertips(self) -> bool:
        """A stub at an entrance, no longer than a hand."""
        layout = self._layout
        if not self.at_entrance or self._count < layout.count(FINGERS_AREA):
            return False
        evidence = self._moment.evidence
        if not (
            self._touches(evidence.solid) or median(np.abs(evidence.shade[self._mask])) > PLAIN
        ):
            return False
        short = layout.from_entrance[self._mask].max() <= layout.pixels(sizes.HAND_LENGTH)
        return bool(short) and self._width >= max(2, layout.pixels(FINGERS))

    @property
    def hand_sized(self) -> bool:
        return self._piece.bulk is not None

    @cached_property
    def body_sized(self) -> bool:
        tall = self._has_bulk(self._mask & self._moment.tall)
        return tall or self._count >= self._layout.count(sizes.BODY_AREA)

    @cached_property
    def bulk_of_a_person(self) -> bool:
        """It is larger than an arm, has not a part's compact outline, and is most of what was a
        person: a body in the bench's colour, in view as a whole, need not be `body_sized`."""
        others = masks.area(self._around.people & ~self._mask)
        if self._count <= max(self._layout.count(sizes.ARM_AREA), 2 * others):
            return False
        return not shapes.is_compact(self._mask)

    @cached_property
    def empty_place(self) -> bool:
        blind = self._moment.blind | self._layout.ignored
        return shapes.is_empty_place(self._mask, self._moment.evidence, blind)

    @cached_property
    def like_light(self) -> bool:
        """It has nothing of a body, and is flat wherever it is wide enough to tell."""
        evidence, hand = self._moment.evidence, self._layout.count(sizes.HAND_AREA)
        if masks.overlap(self._mask, evidence.bodily) >= min(0.25 * self._count, hand / 2):
            return False
        narrow = masks.overlap(self._mask, masks.shrunken(self._mask, 1)) < hand / 2
        return narrow or shapes.is_flat(self._mask, evidence)

    @cached_property
    def unexplained(self) -> bool:
        """It has a hand's bulk in what cannot be light. With no earlier frame, a hand's area will do."""
        if not self.hand_sized:
            large = self._count >= self._layout.count(sizes.HAND_AREA) and self._could_have_come_in
            return large and self._width >= self._layout.pixels(sizes.WRIST) and not self.like_light
        evidence = self._moment.evidence
        opaque = evidence.solid if self._moment.arm_moves else evidence.bodily
        return self._could_have_come_in or self._has_bulk(self._mask & opaque)

    @cached_property
    def has_limb(self) -> bool:
        return shapes.has_limb(self._mask, self._layout, SLENDER)

    @cached_property
    def touches_robot(self) -> bool:
        return self._touches(masks.grown(self._moment.blind, 2))

    @cached_property
    def arm_may_move_it(self) -> bool:
        """It touches the arm, or it began near the arm and may be a piece of its shadow."""
        if self.touches_robot:
            return True
        if self._piece.has_come_in or self._touches(self._moment.evidence.bodily):
            return False
        return self._touches(masks.grown(self._moment.arm.mask, self._layout.pixels(SURE_REACH)))

    @cached_property
    def like_the_robots(self) -> bool:
        if (self._piece.from_outside and self.hand_sized) or not self._touches(
            self._around.beside_arm
        ):
            return False
        if self._moment.arm_still_for > SWINGING:
            return not self.unexplained and not self.reaches_in
        return not (self._intrudes or self._is_foreign(self._mask & ~self.robots_share))

    @cached_property
    def outgrew_robot(self) -> bool:
        if not self.hand_sized:
            return False
        if self._intrudes:
            return True
        gained = self._mask & ~masks.grown(self.robots_share, 1)
        if (calm := self._moment.arm_still_for - SWINGING) > 0:
            since = self._moment.time - min(calm, MEMORY)
            moved = masks.grown(self._moment.stirred_at > since, 1)
            if self._has_bulk(gained & moved) and not self.like_light:
                return True
        return self._is_foreign(gained) and not self.empty_place

    @cached_property
    def robots_share(self) -> Mask:
        """The pixels that the arm accounts for: those that it did before, and those that have
        come within the room of its cables and its load."""
        moment = self._moment
        known = self._piece.anchor & (self._piece.state == State.ROBOTS)
        if not self.hand_sized:
            return self._mask | (known & moment.blind)
        if moment.arm_still_for > SWINGING:
            return known
        known |= moment.arm.load_room
        if not self._hand_wide_at_the_arm:
            known |= moment.arm.cable_room
        return known & (self._mask | moment.blind)

    @cached_property
    def moved_by_itself(self) -> bool:
        """The arm can move a patch of light from afar, and anything near it."""
        if not self._has_travelled:
            return False
        if not self._moment.arm_moves:
            return self.at_entrance or not self.like_light
        return not (self.like_light or self._touches(self._around.arms_doing))

    @cached_property
    def body_has_left(self) -> bool:
        """It came off a body, or moved last with one beside it, which is now out of reach."""
        piece = self._piece
        if not (piece.escorted or piece.state == State.DETACHED):
            return False
        large = self._count > self._layout.count(sizes.ARM_AREA) and not shapes.is_boxy(self._mask)
        if large or self.body_sized or self._within(sizes.REACH):
            return False
        # Just out of view, the body may still be on the end of a hand.
        inward = self._layout.from_entrance[self._mask].min() * self._layout.pixel
        return inward > sizes.REACH or (piece.escorted and not self._like_a_hand)

    @cached_property
    def roamed_before(self) -> bool:
        frame = self._moment.evidence.frame
        return self.hand_sized and self._around.recollection.is_lone_hand(self._mask, frame)

    @cached_property
    def may_have_come_unseen(self) -> bool:
        least, moment = self._layout.count(sizes.ARM_AREA), self._moment
        if self._piece.state == State.ROBOTS and not (moment.after_gap or self.reaches_in):
            return self._intrudes
        if self._count < least:
            return False
        grew = moment.after_gap and masks.area(self._unknown_to_arm) >= least and self._intrudes
        return (self._could_have_come_in or grew) and not self.like_light

    @cached_property
    def joined_to_person(self) -> bool:
        """By a chain of short gaps, to a person other than itself."""
        if not self._touches(self._around.company):
            return False
        if not self._touches(self._around.people):
            return True
        own = masks.joined_to(self._around.company, self._mask)
        return bool((own & self._others).any())

    @cached_property
    def person_near(self) -> bool:
        near = self._within(sizes.FOREARM if self.hand_sized else SLEEVE_GAP)
        return near or self.joined_to_person or self.within_a_bodys_reach or self._trails_outside

    @cached_property
    def _trails_outside(self) -> bool:
        """It came off a person, and may still be joined to them by a sleeve in the bench's colour."""
        if not self._piece.from_person or self._piece.state == State.ATTACHED:
            return False
        moment = self._moment
        # Where the person was, the bench has not come back: their shadow at least still lies there.
        trace = self._band_to_entrance(self._around.trace)
        widest = self._layout.pixels(LIMBS_SHADOW)
        if masks.area(trace) > 2 * self._count and shapes.width(trace) <= widest:
            return True
        if not self.hand_sized:
            return False
        band = self._band_to_entrance(moment.evidence.changed & ~moment.evidence.lit)
        stirring = masks.overlap(band, moment.stirred_at > moment.time - LATELY)
        return stirring < 0.1 * masks.area(band)

    def _band_to_entrance(self, among: Mask) -> Mask:
        """What of `among` is as wide as a fist and joins the piece to an entrance, if anything."""
        layout, beside = self._layout, masks.grown(self._mask, 2)
        if not masks.overlap(among & ~beside, layout.entrances):
            return layout.nothing()
        among = among & masks.grown(self._mask, layout.pixels(sizes.REACH))
        if self._moment.relief is not None:
            among &= ~self._moment.relief.level
        wide = masks.opened(masks.closed(among, 1), round(layout.pixels(sizes.PALM)))
        band = masks.joined_to(wide, beside)
        return band if masks.overlap(band & ~beside, layout.entrances) else layout.nothing()

    @cached_property
    def within_a_bodys_reach(self) -> bool:
        """It has half a hand's size, and moves within an arm's length of more than an arm."""
        layout = self._layout
        if self._count < layout.count(sizes.HAND_AREA) / 2 or self.still_for >= BRIEFLY:
            return False
        body = masks.area(self._around.people) > layout.count(sizes.ARM_AREA)
        return body and self._within(sizes.REACH)

    @cached_property
    def escorted(self) -> bool:
        """Another person is within an arm's length, so it may be only what they hold."""
        return self._within(sizes.REACH)

    @cached_property
    def limb_left_it(self) -> bool:
        """Something of a person moved away from beside it, after it had come to rest."""
        moment, hand = self._moment, self._layout.count(sizes.HAND_AREA)
        rested = np.sort(moment.stirred_at[self._mask])[self._count * 6 // 10]
        since = max(float(rested), moment.time - MEMORY) + 0.05
        vacated = (self._around.vacated_at > since) & ~masks.grown(self._around.foreground, 1)
        if masks.area(vacated) < hand / 2:
            return False
        beside = masks.grown(self._mask, self._layout.pixels(sizes.FOREARM))
        return masks.overlap(vacated, beside) >= hand / 2

    @cached_property
    def handed_in(self) -> bool:
        if self.body_sized or shapes.has_limb(self._mask, self._layout, 2.0):
            return False
        if self._width >= self._layout.pixels(sizes.HEAD) and not shapes.is_boxy(self._mask):
            return False
        if self._may_be_a_bodys_front:
            return False
        return self._around.recollection.was_put_down(self._mask, self._moment.evidence.frame)

    @cached_property
    def _may_be_a_bodys_front(self) -> bool:
        """A shallow strip along the edge, as broad as someone who stands just outside."""
        layout = self._layout
        inward = float(layout.from_entrance[self._mask].max())
        along = max(part.stop - part.start for part in masks.window(self._mask, 0))
        return inward < layout.pixels(sizes.HEAD) and along > max(
            3 * inward, layout.pixels(sizes.HIPS)
        )

    @cached_property
    def shows_palm(self) -> bool:
        return self._touches(self._moment.palms)

    def _within(self, distance: float) -> bool:
        """Whether another person is."""
        return self._from_others <= self._layout.pixels(distance) + 0.3

    @cached_property
    def _from_others(self) -> float:
        """In pixels."""
        around, window = self._around, masks.window(self._mask, 0)
        apart = not (self._touches(around.people) or self._touches(around.hidden))
        distances = around.from_people if apart else masks.distance_to(self._others)
        return float(distances[window][self._mask[window]].min())

    @cached_property
    def _like_a_hand(self) -> bool:
        narrow = self._width <= self._layout.pixels(sizes.LIMB)
        bodily = self._has_bulk(self._mask & self._moment.evidence.bodily)
        return narrow and bodily and self._count <= self._layout.count(sizes.ARM_AREA)

    @cached_property
    def _could_have_come_in(self) -> bool:
        """It is new, and the last frame is so long past that it may have come from outside."""
        inward = self._layout.from_entrance[self._mask].max()
        return self._piece.state == State.NEW and bool(inward < self._moment.travel)

    @cached_property
    def _may_have_come_under_the_arm(self) -> bool:
        """The arm has covered an entrance for as long as a hand needs to get here."""
        way = self._around.way_under_arm
        return way >= 0 and bool(self._layout.from_entrance[self._mask].min() <= way)

    @property
    def arm_moves(self) -> bool:
        return self._moment.arm_moves

    @cached_property
    def _others(self) -> Mask:
        around = self._around
        others = around.people & ~self._mask
        # What may hide beside the only person in view is theirs.
        alone = self._touches(around.people) and not (others.any() or around.lost)
        return others if alone else others | (around.hidden & ~self._mask)

    @cached_property
    def _width(self) -> float:
        return shapes.width(self._mask)

    @cached_property
    def _hand_wide_at_the_arm(self) -> bool:
        """A cable near the camera is many pixels wide."""
        return self._width * self._moment.arm.pixel_near(self._mask) >= 1.2 * sizes.PALM

    @cached_property
    def _has_travelled(self) -> bool:
        """It covers ground that it did not cover at its anchor."""
        gained = self._mask & ~masks.grown(self._piece.anchor, 1)
        hand = self._layout.count(sizes.HAND_AREA)
        least = min(max(0.25 * self._count, hand / 4), 2 * hand)
        # A faint outline comes and goes by itself.
        return masks.area(gained) >= least and masks.overlap(gained, self._around.moved) >= least

    @cached_property
    def _intrudes(self) -> bool:
        """It may be a person although it lies in the room of the arm's cables and load: a limb from
        an open side, or whatever has come while no frame showed it."""
        if not self.hand_sized:
            return False
        if self._moment.after_gap:
            width = sizes.PALM if self.reaches_in else sizes.OPEN_HAND
            return self._has_bulk(self._object_in(self._unknown_to_arm, width))
        if not (
            (self.reaches_in or self._may_have_come_under_the_arm) and self._hand_wide_at_the_arm
        ):
            return False
        mask = self._mask & ~self._moment.arm.load_room if self.held else self._mask
        parts = masks.pieces(self._object_in(mask, sizes.OPEN_HAND))
        limbs = [part for part in parts if shapes.is_limb(part, self._layout)]
        shares = (
            shapes.outline_shares(limb, self._moment.evidence, self._moment.blind) for limb in limbs
        )
        return any(in_frame > max(0.25, 2 * in_reference) for in_frame, in_reference in shares)

    @cached_property
    def held(self) -> bool:
        return self._piece.held or (self.hand_sized and self._touches(self._moment.arm.at_tool))

    @cached_property
    def _unknown_to_arm(self) -> Mask:
        """All of it, but for what was the arm's already."""
        piece = self._piece
        return self._mask & ~masks.grown(piece.anchor & (piece.state == State.ROBOTS), 1)

    def _is_foreign(self, mask: Mask) -> bool:
        """Whether these pixels may be someone who came in beside the arm, or under it. A hose and
        the place where it lay are as wide as a fist together, so this asks for an open hand."""
        if not (self.reaches_in or (self.hand_sized and self._may_have_come_under_the_arm)):
            return False
        return self._has_bulk(self._object_in(mask, sizes.OPEN_HAND))

    def _object_in(self, mask: Mask, width: float) -> Mask:
        """What of these pixels is this wide, and is neither light nor an empty place."""
        evidence, pixels = self._moment.evidence, round(self._layout.pixels(width))
        mask = mask & ((evidence.solid | evidence.outlined) if self.reaches_in else evidence.solid)
        if self._moment.relief is not None:
            mask &= ~self._moment.relief.level
        if not self._has_bulk(wide := masks.opened(mask, pixels)):
            return wide
        return masks.opened(mask & shapes.standing_out(evidence, self._moment.blind), pixels)

    def _has_bulk(self, mask: Mask) -> bool:
        return shapes.bulk(mask, self._layout) is not None

    def _touches(self, other: Mask) -> bool:
        return masks.overlap(self._mask, other) > 0
