"""What holds the cell with no sign of life, and a person's word that it is only a thing."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.piece import Piece
from cobot_alloc.perception.states import State

LIFELESS = 3.0
"""Seconds without a movement, after which a piece is shown to the operator."""
STILL_ENOUGH = 1.0
STAND_CLEAR = 2.0
"""Seconds for which an accepted thing must lie still, with nobody in view."""
PATIENCE = 30.0
"""Seconds after which a person's word lapses."""


def is_like_a_person(piece: Piece, moment: Moment, layout: Layout) -> bool:
    """However still it is, nobody's word makes this a part of the bench."""
    mask = piece.mask
    if masks.overlap(mask, moment.tall) >= layout.count(sizes.HAND_AREA):
        return True
    if np.count_nonzero(mask) >= layout.count(sizes.BODY_AREA) and not shapes.is_boxy(mask):
        return True
    if _is_no_object(piece, moment, layout):
        return False
    large = np.count_nonzero(mask) >= layout.count(sizes.ARM_AREA)
    if not (piece.state == State.ATTACHED or large):
        # A lone hand came in from outside, and moved by itself.
        lone = piece.state == State.ROAMING and piece.from_outside and not piece.escorted
        return lone and shapes.width(mask) <= layout.pixels(sizes.LIMB)
    head = shapes.width(mask) >= layout.pixels(sizes.HEAD) and not shapes.is_boxy(mask)
    return head or shapes.has_limb(mask, layout, sizes.SLENDER)


def _is_no_object(piece: Piece, moment: Moment, layout: Layout) -> bool:
    """It is the empty place of a part, or a flat patch of light that came all at once."""
    mask, evidence = piece.mask, moment.evidence
    if shapes.is_empty_place(mask, evidence, moment.blind | layout.ignored):
        return True
    sudden = 2 * piece.first_area > masks.area(mask)
    bodily = masks.overlap(mask, evidence.bodily) >= layout.count(sizes.HAND_AREA) / 2
    return sudden and not bodily and shapes.is_flat(mask, evidence)


def lifeless(pieces: list[Piece], moment: Moment, seconds: float = LIFELESS) -> list[Piece]:
    """The pieces that count as a person, and have not moved for this long."""
    return [
        piece
        for piece in pieces
        if piece.state.counts and moment.time - piece.still_since >= seconds
    ]


@dataclass
class Acceptance:
    """A person has said that these pixels are things. That takes effect once nobody else has been
    in view for a while, and never if they move."""

    things: Mask
    given: float
    clear_since: float

    def lapsed(self, moment: Moment, pieces: list[Piece]) -> bool:
        moved = any(self._holds(piece) and piece.still_since > self.given for piece in pieces)
        return moved or moment.time - self.given > PATIENCE

    def due(self, moment: Moment, pieces: list[Piece]) -> bool:
        if any(piece.state >= State.DETACHED and not self._holds(piece) for piece in pieces):
            self.clear_since = moment.time
        return moment.time - self.clear_since >= STAND_CLEAR

    def _holds(self, piece: Piece) -> bool:
        return masks.overlap(piece.mask, self.things) > 0
