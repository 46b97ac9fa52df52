"""What earlier frames say of a piece: whether a hand put it down, or it was a hand itself."""

from collections import deque

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.planes import widest
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout

PERIOD = 0.06
KEPT = 60
SAME = 24.0
"""Levels within which a pixel shows the same thing."""
SAMPLES = 60


class Recollection:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._frames: deque[tuple[Floats, Mask]] = deque(maxlen=KEPT)
        self._last: tuple[Floats, Mask] | None = None
        self._kept_at = -np.inf
        self._lone_hands: list[tuple[Floats, Mask]] = []

    def remember(self, time: float, frame: Floats, people: Mask, stirred: Mask) -> None:
        """Only frames after which a person moved are kept, so a long rest pushes none out."""
        last, self._last = self._last, (frame, people)
        if last and time - self._kept_at >= PERIOD and masks.overlap(last[1], stirred) > 3:
            self._kept_at = time
            self._frames.append(last)

    def note_lone_hands(self, frame: Floats, roaming: list[Mask], merged: Mask) -> None:
        """A lone hand is kept in mind while it lies inside one of the `merged` pieces."""
        self._lone_hands = [
            (then, mask)
            for then, mask in self._lone_hands
            if masks.overlap(mask, merged) > np.count_nonzero(mask) / 2
        ]
        self._lone_hands += [(frame, mask) for mask in roaming]

    def is_lone_hand(self, mask: Mask, frame: Floats) -> bool:
        for then, earlier in self._lone_hands:
            common = mask & earlier
            same = np.count_nonzero(widest(frame[:, common] - then[:, common]) < SAME)
            if same > 0.6 * max(np.count_nonzero(mask), np.count_nonzero(earlier)):
                return True
        return False

    def was_put_down(self, mask: Mask, frame: Floats) -> bool:
        """Whether it already lay as it does now while something else, of other colours, held it.

        An arm that draws back leaves a stub too, but the stub's tip is the last thing to arrive,
        and it has the colours of what went.
        """
        count, held = np.count_nonzero(mask), False
        beside = masks.grown(mask, self._layout.pixels(sizes.HAND_LENGTH))
        colours = _colours(frame, mask)
        for then, people in reversed(self._frames):
            if then.shape != frame.shape or masks.overlap(mask, people) < 0.9 * count:
                break
            differs = widest(frame - then) > SAME
            if masks.overlap(mask, differs) > 0.6 * count:
                break
            holder = masks.opened(people & differs & beside)
            if np.count_nonzero(holder) >= self._layout.count(sizes.HAND_AREA) / 2:
                if _share_alike(colours, _colours(then, holder)):
                    return held
                held = True
        return held


def _colours(frame: Floats, mask: Mask) -> Floats:
    """Without the rim where that is possible, since it is mixed with the bench."""
    core = masks.shrunken(mask, 1)
    return np.asarray(frame[:, core if core.any() else mask])


def _share_alike(first: Floats, second: Floats) -> bool:
    """Whether much of the first set of colours is common in the second."""
    first, second = (a[:, :: 1 + a.shape[1] // SAMPLES] for a in (first, second))
    alike = widest(first[:, :, None] - second[:, None]) < SAME
    return bool(np.mean(alike.mean(axis=1) > 0.15) > 0.3)
