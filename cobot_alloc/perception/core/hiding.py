"""Where a hand may be although it does not show: under the arm, or in an ignored region."""

from collections import Counter

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.piece import Piece
from cobot_alloc.perception.states import State

TOUCH = 0.03
LONGEST_STEP = 0.15
GLINT_TIME = 0.2
"""What came from nowhere and went again within this time was no hand."""


def _lone_hands(pieces: list[Piece]) -> Counter[float]:
    """How many there are, by the time at which they first showed."""
    return Counter(piece.born for piece in pieces if piece.state == State.ROAMING)


class Hiding:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.hidden = layout.nothing()
        self.losses = 0
        """How often a hand has gone out of sight entirely."""
        self._missing = 0
        self._since = 0.0
        """When a hand last went out of sight, or came back."""
        self._people = layout.nothing()
        self._owner: Mask | None = None
        """Where the body was last seen whose hand is lost."""

    @property
    def lost(self) -> bool:
        """A hand is out of sight entirely."""
        return self._missing > 0

    def forget(self) -> None:
        self._missing, self.hidden = 0, self._layout.nothing()

    def assume_lost(self) -> None:
        """For a new view of a bench on which someone may have been."""
        self._missing, self.losses = 1, self.losses + 1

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
        # A lone hand that leapt lives on, unless fewer remain of those that came in with it.
        fewer = _lone_hands(before) - _lone_hands(now)
        before = [p for p in before if p.state != State.ROAMING or p.born in fewer]
        gone = self._gone(before, counted | absorbed, step)
        if self.lost and (self._came_out(now) or self._owner_left(people)):
            self._missing, self._since, self._owner = self._missing - 1, moment.time, None
        cover = moment.blind | layout.ignored
        for piece in gone:
            lasted = piece.state == State.ATTACHED or moment.time - piece.born > GLINT_TIME
            if lasted and self._went_under(piece, moment, step, touch):
                self._lose(piece, moment.time, people)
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

    def _lose(self, piece: Piece, time: float, people: Mask) -> None:
        """Only a lone hand is surely another one than the hand that is lost already."""
        self.losses += 1
        if not self.lost:
            self._since, self._owner = time, self._body_near(piece.mask, people)
        if not self.lost or piece.state == State.ROAMING:
            self._missing += 1

    def _went_under(self, piece: Piece, moment: Moment, step: float, touch: float) -> bool:
        layout, mask = self._layout, piece.mask
        reach = touch + (moment.travel if piece.state == State.ROAMING else step)
        # An ignored region that reaches an open side is a way out.
        cover = moment.blind | (layout.ignored & ~layout.entrances)
        if not masks.grown(cover, reach)[mask].all():
            return False
        return bool(layout.from_entrance[mask].max() > step + touch)

    def _came_out(self, now: list[Piece]) -> bool:
        """Another arm that passes by says nothing of the lost hand: it was there before."""
        return any(
            piece.state >= State.DETACHED and piece.born > self._since and piece.emerged
            for piece in now
        )

    def _body_near(self, hand: Mask, people: Mask) -> Mask | None:
        """A mere arm has a hand of its own, and so is no owner."""
        within_reach = masks.grown(hand, self._layout.pixels(sizes.REACH))
        body = masks.joined_to(people, within_reach)
        broad = body.any() and shapes.width(body) >= self._layout.pixels(sizes.HEAD)
        return body if broad else None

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
