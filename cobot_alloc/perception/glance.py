"""A quick look at a frame, for whether the last full judgement still holds.

It holds while nothing has changed but the arm with its things, and what lies close to people. Their
outlines then grow to take in all of that. Any other change has the frame judged in full.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.cell.model import Monitoring
from cobot_alloc.perception.evidence.colour import FAINT, contrast_at
from cobot_alloc.perception.evidence.depth import RAISED
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import farthest, grey_of, local_range
from cobot_alloc.perception.picture import masks

LONGEST = 0.105
"""Seconds between two full judgements."""
EDGE_SLACK = 0.1
REACH = 0.17
"""Metres: as far as a hand, or a shadow of the arm, gets between two full judgements."""
MOST_GROWTH = 0.03
LEAST_PIXELS = 3
DEPTH_NOISE = 0.008
"""Metres, at a distance of one metre."""


@dataclass(frozen=True, eq=False)
class Judged:
    """A frame that was judged in full."""

    stamp: float
    raw: Floats
    depth: Floats | None
    moment: Moment
    operator: Mask
    settings: Monitoring

    def growth(self, raw: Floats, depth: Floats | None, arm: Callable[[], Mask]) -> float | None:
        """By how many metres the people's outlines must grow to hold for this later frame, or None
        if they do not hold. `arm` gives the arm's mask in that frame."""
        if raw.shape != self.raw.shape or (depth is None) != (self.depth is None):
            return None
        layout, moved = self.moment.layout, farthest(raw, self.raw) > self._limit
        if depth is not None and self.depth is not None:
            # Within a person's outline, only a full judgement says how high they now are.
            if self.operator.any():
                return None
            moved |= masks.opened(_rose(self.depth, depth))
        moved &= ~(self.operator | layout.ignored)
        if not moved.any():
            return 0.0
        close = moved & (self._from_people <= max(MOST_GROWTH, 1.5 * layout.pixel))
        if masks.area(beyond := moved & ~close) >= LEAST_PIXELS:
            if not self.moment.arm_moves:
                return None
            arms = (self._arms_things | arm() | self.moment.blind) & (self._from_people > REACH)
            if masks.overlap(beyond, ~arms) >= LEAST_PIXELS:
                return None
        return float(self._from_people[close].max(initial=0.0))

    @cached_property
    def _limit(self) -> Floats:
        grey = grey_of(self.raw)
        return np.asarray(FAINT * contrast_at(grey, self.settings) + EDGE_SLACK * local_range(grey))

    @cached_property
    def _from_people(self) -> Floats:
        return masks.distance_to(self.operator) * np.float32(self.moment.layout.pixel)

    @cached_property
    def _arms_things(self) -> Mask:
        """Where its cables and shadows can be by now, away from the open sides."""
        moment, layout = self.moment, self.moment.layout
        things = masks.grown(moment.blind | moment.evidence.changed, layout.pixels(REACH / 2))
        return things & ~layout.entrances


def _rose(before: Floats, now: Floats) -> Mask:
    """A new hole counts too: it may be a black glove."""
    least = RAISED + DEPTH_NOISE * before * before
    return np.asarray((cv2.absdiff(before, now) > least) & (before > 0))
