"""Where a hand may be although it does not show: under the arm, or in an ignored region."""

from cobot_alloc.arrays import Mask
from cobot_alloc.perception import masks, sizes
from cobot_alloc.perception.layout import Layout
from cobot_alloc.perception.moment import Moment
from cobot_alloc.perception.piece import Piece
from cobot_alloc.perception.states import State

TOUCH = 0.03
LONGEST_STEP = 0.15
GLINT_TIME = 0.2
"""What came from nowhere and went again within this time was no hand."""


class Hiding:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.hidden = layout.nothing()
        self.lost = False
        """A hand went out of sight entirely."""
        self._lost_at = 0.0
        self._people = layout.nothing()
        self._owner: Mask | None = None
        """Where the body was last seen whose hand is lost."""

    def forget(self) -> None:
        self.lost, self.hidden = False, self._layout.nothing()

    def update(self, moment: Moment, before: list[Piece], now: list[Piece], absorbed: Mask) -> Mask:
        """Returns where a person was a frame ago, is no more, and cannot have left from unseen."""
        layout = self._layout
        step = min(moment.travel, layout.pixels(LONGEST_STEP))
        touch = max(2.0, layout.pixels(TOUCH))
        people = masks.union([p.mask for p in now if p.state.alive], self.hidden)
        loose = [p for p in now if p.state == State.DETACHED]
        reach = masks.grown(people, layout.pixels(sizes.REACH)) if loose else people
        people |= masks.union(
            [p.mask for p in loose if p.bulk is not None or masks.overlap(p.mask, reach)], people
        )
        counted = masks.union([p.mask for p in now if p.state.counts], self.hidden)
        gone = self._gone(before, counted | absorbed, step)
        if self.lost:
            self.lost = not (self._came_out(now) or self._owner_left(people))
        cover = moment.blind | layout.ignored
        for piece in gone:
            lasted = piece.state == State.ATTACHED or moment.time - piece.born > GLINT_TIME
            if lasted and self._went_under(piece.mask, moment, step + touch) and not self.lost:
                self.lost, self._lost_at = True, moment.time
                self._owner = self._body_near(piece.mask, people)
        touching = counted & masks.grown(cover, touch) if people.any() else people
        touching = masks.joined_to(counted, touching & people) & touching
        if self.lost or touching.any():
            reachable = masks.distance_to(self._people | self.hidden) <= moment.travel
            self.hidden = cover & (reachable | masks.grown(touching, touch + step))
            if not self.lost:
                self.hidden &= masks.grown(touching, layout.pixels(sizes.REACH))
        else:
            self.hidden = layout.nothing()
        self._people = people
        inside = [p.mask for p in gone if layout.from_entrance[p.mask].max() > moment.travel + 1]
        return masks.union(inside, people)

    def _gone(self, before: list[Piece], present: Mask, step: float) -> list[Piece]:
        """The last frame's people of whom nothing is left within a step."""
        gone = [p for p in before if p.state.alive and not masks.overlap(p.mask, present)]
        near = masks.grown(present, step) if gone else present
        return [piece for piece in gone if not masks.overlap(piece.mask, near)]

    def _went_under(self, mask: Mask, moment: Moment, step: float) -> bool:
        layout = self._layout
        # An ignored region that reaches an open side is a way out.
        cover = moment.blind | (layout.ignored & ~layout.entrances)
        if not masks.grown(cover, step)[mask].all():
            return False
        return bool(layout.from_entrance[mask].max() > step)

    def _came_out(self, now: list[Piece]) -> bool:
        """Another arm that passes by says nothing of the lost hand: it was there before."""
        return any(
            piece.state >= State.DETACHED and piece.born > self._lost_at and piece.emerged
            for piece in now
        )

    def _body_near(self, hand: Mask, people: Mask) -> Mask | None:
        within_reach = masks.grown(hand, self._layout.pixels(sizes.REACH))
        body = masks.joined_to(people, within_reach)
        return body if body.any() else None

    def _owner_left(self, people: Mask) -> bool:
        """A hand stays attached: it has gone once its body is more than an arm's length away."""
        if self._owner is None:
            return False
        body = masks.joined_to(people, masks.grown(self._owner, self._layout.pixels(LONGEST_STEP)))
        if not body.any():
            self._owner = None
            return False
        self._owner = body
        distance = masks.distance_to(self.hidden)[body].min()
        return bool(distance > self._layout.pixels(sizes.REACH))
