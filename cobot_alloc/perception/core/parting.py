"""Which pieces of a person's space are only things that the person has left behind.

Time alone parts nothing. A piece is a thing if it cannot be a person by its shape, did not get
there by itself, and someone was seen to go away from it.
"""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.core.history import History, last_time
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import farthest, overlaid, widest
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout

BRIEFLY = 0.25
"""Seconds for which a thing must have lain still."""
LATELY = 1.5
AT_A_STROKE = 15.0
"""Levels from one frame to the next. What fades by less has not been seen to go."""
SAME = 24.0
"""Levels within which two colours are alike."""
SAMPLES = 60
LONGEST_FROM_WITHIN = 0.45
WITH_ITS_WRIST = 2.0
"""So many times as long as wide is a hand that lies at a side, if it is more than fingers."""


@dataclass(frozen=True, eq=False)
class Piece:
    mask: Mask
    at_side: bool
    whole: bool
    """It is joined to an open side, or may be a body: its person need not be anywhere else."""
    known_empty: bool = False


class Parting:
    def __init__(self, layout: Layout, history: History) -> None:
        self._layout, self._history = layout, history
        nothing = layout.nothing()
        self.space = self.people = self.things = self.left_behind = self._whole = nothing
        """`people` are the pieces that may be one by themselves, and not only by their company."""
        self._loose = self.roaming = nothing
        """What has moved apart from any body, as a hand does whose sleeve does not show."""
        self.lone = nothing
        """The part of that which had no body within reach."""
        self._gained_at, self._left_at, self._vacated_at = np.full((3, *nothing.shape), -np.inf)
        self._near_since = np.zeros(nothing.shape)
        """When there was last nothing at the sides within a sleeve's gap of each pixel."""
        self._frame: Floats | None = None
        self._looks: Floats = np.zeros((0,), np.float32)
        """Each pixel's colour when it was last well inside the space."""
        self._went = self._looks
        """The colour of what last left it."""
        self._shown = self._raised = self._bodily = self._known = self._went_known = nothing

    def update(self, moment: Moment, space: Mask, hidden: Mask) -> tuple[Mask, Mask]:
        """The things, and the crumbs: what lies still away from people, and is less than a fist."""
        layout, evidence = self._layout, moment.evidence
        fresh = space & ~self.space & (moment.stirred | moment.after_gap)
        self._note_movement(moment, space, fresh)
        pieces = self._pieces(moment, space)
        bulky = masks.union([piece.mask for piece in pieces], space)
        self._note_roaming(moment, space, fresh, pieces)
        maybe = [piece for piece in pieces if self._may_be_a_thing(piece, moment)]
        # The last of a hand that goes under the arm is small too, and of anyone in an ignored region.
        last = masks.joined_to(self.roaming & ~bulky, masks.grown(moment.cover, 2))
        if last.any():
            last &= ~masks.grown(self.roaming & bulky, layout.pixels(sizes.FOREARM))
        if layout.ignored.any():
            rest = masks.joined_to(space & ~bulky, self.people)
            last = last | masks.joined_to(rest, masks.grown(layout.ignored & ~layout.entrances, 2))
        self.people = masks.union([last, *(p.mask for p in pieces if p not in maybe)], space)
        crumbs = space & ~bulky & ~self.people
        away = masks.distance_to(self.people | hidden) if maybe or crumbs.any() else self._gained_at
        self.things = masks.union([p.mask for p in maybe if self._was_left(p, moment, away)], space)
        if crumbs.any():
            held = masks.grown(
                self.people | (bulky & ~self.things), layout.pixels(sizes.SLEEVE_GAP)
            )
            stirring = self._history.stirred_at > moment.time - BRIEFLY
            held |= masks.opened(stirring & (self._history.suspect | self.roaming))
            crumbs &= ~masks.joined_to(crumbs, held)
        self.space, self.left_behind = space & ~crumbs, self.things | crumbs
        self._shown, self._raised = self.space & evidence.shows, self.space & moment.raised
        return self.things, crumbs

    def travelling(self, moment: Moment, suspect: Mask) -> Mask:
        """The pieces that take new ground, and have lately left other ground beside them."""
        layout, bodily = self._layout, suspect & moment.evidence.bodily
        self._vacated_at[self._bodily & moment.stirred & ~moment.evidence.shows] = moment.time
        self._bodily, moving = bodily, []
        for piece, _ in shapes.bulky_pieces(bodily, layout):
            if masks.overlap(masks.grown(piece, 2), self._history.by_arm & self._history.fresh):
                continue
            around = masks.grown(piece, layout.pixels(sizes.HAND_LENGTH) + min(moment.travel, 99))
            vacated = masks.overlap(around & ~piece, self._vacated_at > moment.time - LATELY)
            least = min(masks.area(piece) / 2, 2 * layout.count(sizes.HAND_AREA))
            if vacated >= least and masks.overlap(piece, moment.stirred) >= 2:
                moving.append(piece & suspect)
        return masks.union(moving, suspect)

    def anchored(self) -> Mask:
        """The space, without scraps that are out of every body's reach and have only ever moved as
        the arm's things do."""
        own = self.roaming | masks.opened(self._history.suspect, 3)
        near = masks.grown(self._whole, self._layout.pixels(sizes.REACH))
        return masks.joined_to(self.space, own | near)

    def another_left(self, mask: Mask, moment: Moment) -> bool:
        """Whether something of other colours went from beside this while it lay there. An arm that
        draws back leaves a stub too, but its tip is the last to come to rest."""
        layout = self._layout
        if shapes.is_a_tray(mask, moment):
            # A hand may leave a tray over the tray itself.
            since = min(self._history.rested(mask), last_time(self._gained_at, mask) + LATELY)
            went = self._left_at >= since - LATELY
        else:
            inward = layout.from_entrance[mask]
            tip = np.median(self._history.stirred_at[mask][inward >= 0.7 * inward.max()])
            went = (self._left_at > tip) & ~masks.grown(mask, 1)
            # It had hold of it, and did not just pass by.
            went = masks.joined_to(masks.grown(went, 1), masks.grown(mask, 2)) & went
        went &= self._went_known & masks.grown(mask, layout.pixels(sizes.FOREARM))
        if (count := masks.area(went)) == 0:
            return False
        others = share_unlike(_sample(self._went, went), mask, moment)
        return others > 0.5 and others * count >= layout.count(sizes.HAND_AREA) / 4

    def looks(self, mask: Mask) -> Floats | None:
        """Some colours of what has just gone from here, if they are known."""
        known = mask & self._went_known
        return _sample(self._went, known) if known.any() else None

    def _pieces(self, moment: Moment, space: Mask) -> list[Piece]:
        pieces = []
        for mask, _ in shapes.bulky_pieces(space, self._layout):
            piece, places = self._piece(mask & space, moment), []
            resting = piece.whole and self._history.rested(piece.mask) <= moment.time - BRIEFLY
            if resting and shapes.outline_shares(piece.mask, moment)[1] > 0.2:
                places = shapes.empty_places_in(piece.mask, moment)
            if not places:
                pieces.append(piece)
                continue
            rest = piece.mask & ~masks.union(places, space)
            pieces += [Piece(place, False, False, True) for place in places]
            pieces += [
                self._piece(m & rest, moment) for m, _ in shapes.bulky_pieces(rest, self._layout)
            ]
        return pieces

    def _piece(self, mask: Mask, moment: Moment) -> Piece:
        layout, inward = self._layout, self._layout.from_entrance[mask]
        # An arm that points in from a side may have a stretch of sleeve there that does not show.
        at_side = bool(inward.min() == 0) or bool(
            inward.min() <= layout.pixels(sizes.SLEEVE_GAP)
            and np.ptp(inward) > max(layout.pixels(sizes.HAND_LENGTH), 2 * shapes.width(mask))
        )
        return Piece(mask, at_side, at_side or shapes.may_be_a_body(mask, moment))

    def _note_movement(self, moment: Moment, space: Mask, fresh: Mask) -> None:
        evidence, frame = moment.evidence, moment.evidence.frame
        before, self._frame = self._frame, frame
        self._gained_at[fresh & (self._history.suspect | evidence.bodily)] = moment.time
        at_sides = masks.grown(
            space & self._layout.entrances, self._layout.pixels(sizes.SLEEVE_GAP)
        )
        self._near_since[~at_sides] = moment.time
        if before is None or before.shape != frame.shape:
            self._looks = self._went = frame.copy()
        elif self._shown.any():
            left = self._shown & ~moment.cover
            left &= (farthest(frame, before) > AT_A_STROKE) | (self._raised & ~moment.raised)
            left &= ~evidence.shows | (self._known & (farthest(frame, self._looks) > 2 * SAME))
            self._left_at[left] = moment.time
            self._went = overlaid(self._went, self._looks, left)
            self._went_known = (self._went_known & ~left) | (self._known & left)
        if space.any():
            inside = masks.shrunken(space & evidence.shows, 1)
            self._looks = overlaid(self._looks, frame, inside)
            self._known = (self._known & space) | inside

    def _note_roaming(self, moment: Moment, space: Mask, fresh: Mask, pieces: list[Piece]) -> None:
        layout = self._layout
        whole = masks.union([piece.mask for piece in pieces if piece.whole], space)
        loose = masks.union([p.mask for p in pieces if not p.whole], space)
        # A part that shows from under a hand takes ground too, but has left none.
        moved = carried_on(self._loose, space, fresh & loose, moment) & fresh
        suspects = [p.mask & self._history.suspect for p in pieces if not p.whole]
        moved &= masks.union([m for m in suspects if _takes_ground(m, moved, moment)], space)
        alone = moved
        if moved.any():
            alone = moved & ~masks.grown(whole | self._whole, layout.pixels(sizes.REACH))
        # A hand can leap, but what is left of it at a cover can only creep.
        heirs = fresh & ~whole & (loose | masks.joined_to(space, self.roaming))
        self.roaming = carried_on(self.roaming, space, heirs, moment) | moved
        self.lone = carried_on(self.lone, space, heirs, moment) | alone
        self._whole, self._loose = whole, loose

    def _may_be_a_thing(self, piece: Piece, moment: Moment) -> bool:
        mask = piece.mask
        if self._history.rested(mask) > moment.time - BRIEFLY:
            return False
        if piece.known_empty or shapes.is_empty_place(mask, moment):
            return True
        if piece.at_side:
            reaches_in = shapes.may_reach_in(mask, moment, WITH_ITS_WRIST)
            if reaches_in and not self._came_from_within(mask, moment):
                return False
            return self.another_left(mask, moment)
        lone = self.is_marked(mask, self.lone) and not shapes.is_a_tray(mask, moment)
        return not (piece.whole or lone)

    def _came_from_within(self, mask: Mask, moment: Moment) -> bool:
        """Whether it is no longer than a forearm, and its far end was there before anything was at
        this stretch of the side. An arm begins at the side."""
        inward = self._layout.from_entrance[mask]
        if inward.max() > self._layout.pixels(LONGEST_FROM_WITHIN):
            return False
        root = self._near_since[mask][inward <= inward.min()].min()
        tip = np.median(self._gained_at[mask][inward >= inward.max() / 2])
        return bool(root > tip > -np.inf) and not shapes.may_be_a_body(mask, moment)

    def _was_left(self, piece: Piece, moment: Moment, away: Floats) -> bool:
        """`away` is each pixel's distance from the people."""
        layout, mask = self._layout, piece.mask
        distance = float(away[mask].min()) * layout.pixel
        if distance <= sizes.FOREARM:
            return False
        if piece.at_side or piece.known_empty or shapes.is_empty_place(mask, moment):
            return True
        # What has moved apart from any body may be its hand, for as long as one is within reach.
        loose = self.is_marked(mask, self.roaming) and not shapes.is_a_tray(mask, moment)
        came, least = last_time(self._gained_at, mask), layout.count(sizes.HAND_AREA) / 2
        if distance > sizes.REACH and not shapes.may_be_a_hand_from_outside(mask, moment):
            reach, went = sizes.REACH, (self._left_at >= came) & np.isfinite(self._left_at)
        elif loose:
            return False
        else:
            reach, went = sizes.FOREARM, self._left_at > came
        if masks.overlap(went & ~self.space, masks.grown(mask, layout.pixels(reach))) >= least:
            return True
        return not loose and self.another_left(mask, moment)

    def is_marked(self, mask: Mask, marks: Mask) -> bool:
        return masks.overlap(mask, marks) >= self._layout.count(sizes.HAND_AREA) / 4


def carried_on(marks: Mask, space: Mask, fresh: Mask, moment: Moment) -> Mask:
    """Marks stay while their pixels do, and pass to the `fresh` ground that those have moved to."""
    if not (gone := marks & ~space).any():
        return marks
    moved = masks.grown(masks.joined_to(marks, gone), moment.travel)
    return (marks & space) | masks.joined_to(fresh, moved)


def share_unlike(colours: Floats, mask: Mask, moment: Moment) -> float:
    """The share of these colours that the piece hardly has. Its rim is mixed with the bench."""
    core = masks.shrunken(mask, 1)
    own = _sample(moment.evidence.frame, core if core.any() else mask)
    alike = widest(colours[:, :, None] - own[:, None]) < SAME
    return float(np.mean(alike.mean(axis=1) < 0.1))


def _takes_ground(mask: Mask, fresh: Mask, moment: Moment) -> bool:
    """The place of a part that is being taken away grows too, but has no outline of its own."""
    if not masks.overlap(mask, fresh) or shapes.bulk(mask, moment.layout) is None:
        return False
    in_frame, in_reference = shapes.outline_shares(mask, moment)
    return in_frame >= in_reference or masks.overlap(mask, moment.raised) > masks.area(mask) / 2


def _sample(frame: Floats, mask: Mask) -> Floats:
    colours = frame[:, mask]
    return np.asarray(colours[:, :: 1 + colours.shape[1] // SAMPLES])
