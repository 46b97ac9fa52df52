"""Following the pieces of foreground from frame to frame, to say which of them may be a person."""

from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.core.hiding import LONGEST_STEP, Hiding
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import farthest
from cobot_alloc.perception.excuses.shadows import ArmShadows
from cobot_alloc.perception.facts import SWINGING, PieceFacts
from cobot_alloc.perception.handover import Recollection
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.piece import Piece, Surroundings
from cobot_alloc.perception.states import BRIEFLY, State, advance

SHADOW_FRINGE = 0.02
"""What changed within this distance of a person is their blurred edge."""
DOUBTFUL_GAP = 0.04
AT_A_STROKE = 15.0
"""Levels from one frame to the next."""
MOST_PIECES = 40
STIRRING_SHARE, STIRRING_PIXELS = 0.03, 12


@dataclass(frozen=True, eq=False)
class Occupancy:
    pieces: list[Piece]
    operator: Mask
    """All that counts as a person."""
    hidden: Mask
    """Where a hand may be although it does not show."""
    vanished: Mask
    """Where the operator was a frame ago and cannot have left from unseen."""
    settled: Mask
    """What now becomes part of the bench."""
    lost: bool
    """A hand went out of sight, and nothing of it shows."""


class OccupancyTracker:
    def __init__(self, layout: Layout, wake: Mask) -> None:
        """`wake` is the arm in the reference."""
        self._layout = layout
        self.pieces: list[Piece] = []
        self.hiding = Hiding(layout)
        self._shadows = ArmShadows(layout)
        self._recollection = Recollection(layout)
        self._wake = wake
        self._frame: Floats | None = None
        self._counted = self._trace = layout.nothing()
        self._way_under_arm = -1.0
        self._vacated_at = np.full(wake.shape, -np.inf)

    def update(self, moment: Moment) -> Occupancy:
        evidence, layout = moment.evidence, self._layout
        arrivals = self._union([piece for piece in self.pieces if piece.has_come_in])
        shadows = self._shadows.claim(moment, self._counted, arrivals)
        foreground = evidence.solid | (evidence.outlined & ~shadows)
        foreground |= evidence.changed & moment.palms & ~shadows
        self._note_vacated(moment, foreground)
        attached = self._union([piece for piece in self.pieces if piece.state == State.ATTACHED])
        self._trace = (self._trace | attached) & evidence.changed
        covered = masks.overlap(moment.blind, layout.entrances) > 0
        self._way_under_arm = max(self._way_under_arm, 0.0) + moment.travel if covered else -1.0
        followed = self._follow(self._segment(foreground, evidence), moment)
        around = Surroundings(
            layout,
            moment,
            self._union([piece for piece in followed if piece.state != State.ROBOTS]),
            self._union([piece for piece in followed if self._is_person(piece)]),
            self.hiding.hidden,
            self.hiding.lost,
            self._wake,
            self._vacated_at,
            self._trace,
            self._recollection,
            self._way_under_arm,
        )
        pieces = [self._advance(piece, around) for piece in followed]
        settled = self._union([piece for piece in pieces if piece.state == State.BENCH])
        pieces = [piece for piece in pieces if piece.state != State.BENCH]
        vanished = self.hiding.update(moment, self.pieces, pieces, settled)
        self._remember(moment, pieces)
        operator = self._counted
        if operator.any():
            fringe = evidence.changed & masks.grown(operator, layout.pixels(SHADOW_FRINGE))
            operator = operator | (fringe & ~moment.relief.level if moment.relief else fringe)
        if (resting := self._shadows.resting(moment) | self._where_cables_lay(moment)).any():
            settled |= resting & ~masks.grown(operator, layout.pixels(sizes.HAND_LENGTH))
        return Occupancy(pieces, operator, self.hiding.hidden, vanished, settled, self.hiding.lost)

    def drop(self, mask: Mask) -> None:
        """Forget the pieces here, which have been made part of the bench."""
        self.pieces = [piece for piece in self.pieces if not masks.overlap(piece.mask, mask)]

    def _where_cables_lay(self, moment: Moment) -> Mask:
        """The thin parts of the arm's things that stay behind while it moves."""
        robots = self._union([piece for piece in self.pieces if piece.state == State.ROBOTS])
        if not (moment.arm_moves and robots.any()):
            return self._layout.nothing()
        behind = robots & (moment.stirred_at < moment.time - 2 * BRIEFLY)
        wide = masks.opened(behind, round(self._layout.pixels(sizes.PALM)))
        return np.asarray(behind & ~masks.grown(wide | moment.blind, 1))

    def _note_vacated(self, moment: Moment, foreground: Mask) -> None:
        frame, before = moment.evidence.frame, self._frame
        self._frame = frame
        if before is not None and before.shape == frame.shape and self._counted.any():
            left = self._counted & ~foreground & moment.stirred
            self._vacated_at[left & (farthest(frame, before) > AT_A_STROKE)] = moment.time

    def _union(self, pieces: list[Piece]) -> Mask:
        return masks.union([piece.mask for piece in pieces], self._counted)

    def _is_person(self, piece: Piece) -> bool:
        """Before its facts are in. Pieces that only keep each other company must not count."""
        if piece.bulk is None or piece.state != State.ATTACHED:
            return piece.bulk is not None and piece.state == State.ROAMING
        inward = self._layout.from_entrance[piece.bulk].min()
        return bool(inward <= self._layout.pixels(sizes.SLEEVE_GAP))

    def _segment(self, foreground: Mask, evidence: Evidence) -> list[Mask]:
        """Pieces a pixel or two apart are one: a patterned sleeve matches the bench in places. So
        are those with a narrow, doubtful stretch between them, such as a highlight on the skin."""
        speck = max(3.0, self._layout.count(sizes.SPECK_AREA))
        if np.count_nonzero(foreground) < speck:
            return []
        wide = masks.opened(foreground)
        filled = foreground | masks.closed(wide, 1)
        if (radius := self._layout.pixels(DOUBTFUL_GAP) / 2) >= 1.5:
            filled |= masks.closed(wide, radius) & evidence.changed & ~evidence.lit
        pieces = masks.pieces(filled, speck)
        if len(pieces) > MOST_PIECES:
            pieces.sort(key=np.count_nonzero, reverse=True)
        return pieces[:MOST_PIECES]

    def _follow(self, found: list[Mask], moment: Moment) -> list[Piece]:
        """Each piece with the history of what was at its place."""
        step = min(moment.travel, self._layout.pixels(LONGEST_STEP))
        overlaps = masks.overlaps(found, [old.mask for old in self.pieces])
        orphans = [
            (old, masks.grown(old.mask, moment.travel if old.state == State.ROAMING else step))
            for old, heirs in zip(self.pieces, overlaps.T, strict=True)
            if old.state >= State.ROBOTS and not heirs.any()
        ]
        followed = []
        for mask, shares in zip(found, overlaps, strict=True):
            parents = [
                # Only its largest part goes on as a whole person; the rest has come off them.
                replace(old, state=State.DETACHED)
                if old.state == State.ROAMING and share < most
                else old
                for old, share, most in zip(self.pieces, shares, overlaps.max(axis=0), strict=True)
                if share
            ]
            if not any(parent.state >= State.ROBOTS for parent in parents):
                parents += [old for old, near in orphans if masks.overlap(mask, near)]
            followed.append(self._heir(mask, parents, moment))
        return followed

    def _heir(self, mask: Mask, parents: list[Piece], moment: Moment) -> Piece:
        bulk = shapes.bulk(mask, self._layout)
        if not parents:
            emerged = (
                self.hiding.lost and masks.overlap(masks.grown(mask, 3), self.hiding.hidden) > 0
            )
            outside = masks.overlap(mask, self._layout.entrances) > 0 and not masks.overlap(
                masks.grown(mask, 2), moment.blind | self._wake
            )
            time, area = moment.time, masks.area(mask)
            return Piece(mask, bulk, State.NEW, time, time, mask, area, outside, emerged)
        parent = max(parents, key=lambda p: (p.state, np.count_nonzero(p.mask)))
        earlier = self._union(parents)
        moved = masks.overlap(mask, moment.stirred)
        still = moved < max(2, min(STIRRING_SHARE * np.count_nonzero(mask), STIRRING_PIXELS))
        # Taking in another piece is no travel.
        others = self._union([p for p in parents if p is not parent])
        return replace(
            parent,
            mask=mask,
            bulk=bulk,
            held=any(p.held for p in parents),
            from_person=parent.from_person or parent.state.alive,
            still_since=max(p.still_since for p in parents) if still else moment.time,
            anchor=earlier if parent.state == State.ATTACHED else parent.anchor | others,
        )

    def _advance(self, piece: Piece, around: Surroundings) -> Piece:
        facts = PieceFacts(piece, around)
        if transition := advance(piece.state, facts):
            anchor = piece.anchor if transition.target == State.DETACHED else piece.mask
            piece = replace(piece, state=transition.target, reason=transition.reason, anchor=anchor)
        if piece.state == State.ROBOTS:
            # What has not proved foreign when the arm's things come to rest is theirs.
            resting = SWINGING - BRIEFLY < around.moment.arm_still_for <= SWINGING
            share = facts.robots_share
            share = share | masks.grown(piece.mask, 1) if resting else share
            return replace(piece, anchor=share, held=facts.held)
        if piece.state == State.ROAMING and (transition or facts.moved_by_itself):
            escorted = facts.escorted and not (transition and facts.roamed_before)
            return replace(piece, anchor=piece.mask, escorted=escorted)
        if around.moment.arm_moves and piece.state < State.ROAMING and facts.arm_may_move_it:
            return replace(piece, anchor=piece.mask)
        return piece

    def _remember(self, moment: Moment, pieces: list[Piece]) -> None:
        def those(*states: State) -> list[Piece]:
            return [piece for piece in pieces if piece.state in states]

        self.pieces = pieces
        self._counted = self._union([piece for piece in pieces if piece.state.counts])
        self._wake = moment.blind | self._shadows.sure(moment) | self._union(those(State.ROBOTS))
        frame = moment.evidence.frame
        self._recollection.remember(moment.time, frame, self._counted, moment.stirred)
        self._recollection.note_lone_hands(
            frame,
            [piece.mask for piece in those(State.ROAMING) if not piece.escorted],
            self._union(those(State.ATTACHED, State.DETACHED, State.SETTLING)),
        )
