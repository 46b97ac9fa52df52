"""Hands over time, in the cell frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats

SAME_HAND = 0.15
SMOOTHING_TIME = 0.08


@dataclass(frozen=True, eq=False)
class Hand:
    id: int
    position: Floats
    velocity: Floats
    seen: float
    """The stamp of the last frame that showed it."""
    uncertainty: float = 0.0
    """How far it can have gone since then."""


class HandTracker:
    def __init__(self, hand_speed: float) -> None:
        self.hands: list[Hand] = []
        self._hand_speed = hand_speed
        self._count = 0

    def update(self, stamp: float, positions: Sequence[Floats], space_clear: bool) -> None:
        """A hand that is not among `positions` stays where it was, unless `space_clear`."""
        pairs = sorted(
            (float(np.linalg.norm(position - hand.position)), i, j)
            for i, hand in enumerate(self.hands)
            for j, position in enumerate(positions)
        )
        match: dict[int, int] = {}
        for distance, i, j in pairs:
            within = SAME_HAND + self._hand_speed * abs(stamp - self.hands[i].seen)
            if distance <= within and j not in match and i not in match.values():
                match[j] = i
        hands = [
            self._moved(self.hands[match[j]], position, stamp)
            if j in match
            else self._new(position, stamp)
            for j, position in enumerate(positions)
        ]
        if not space_clear:
            hands += [
                replace(hand, uncertainty=self._hand_speed * abs(stamp - hand.seen))
                for i, hand in enumerate(self.hands)
                if i not in match.values()
            ]
        self.hands = hands

    def _new(self, position: Floats, stamp: float) -> Hand:
        self._count += 1
        return Hand(self._count, position, np.zeros(3), stamp)

    def _moved(self, hand: Hand, position: Floats, stamp: float) -> Hand:
        elapsed = abs(stamp - hand.seen)
        velocity = (position - hand.position + SMOOTHING_TIME * hand.velocity) / (
            elapsed + SMOOTHING_TIME
        )
        return Hand(hand.id, position, velocity, stamp)
