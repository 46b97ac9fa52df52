"""When each pixel last moved."""

from collections import deque

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.planes import farthest, local_range
from cobot_alloc.perception.picture import masks

EDGE_SLACK = 0.25
NOISE_PER_LEVEL = 0.03
FLICKER = 0.12
WAVERING = 3.0
"""Depth that comes and goes within this many seconds, in one place, has not moved."""
STRETCH = (21, 1)


class Stirring:
    """Each pixel is held against its value when it last moved, so a slow drift counts too."""

    def __init__(self, contrast: float) -> None:
        self._contrast = contrast
        self._held: Floats | None = None
        self._light: Floats | None = None
        self._raised_at: Floats | None = None
        self._glare: deque[Mask] = deque(maxlen=2)

    def expect_glare(self, glare: Mask) -> None:
        """Before `update`. A pixel that stays in a highlight has not moved, whatever it shows."""
        self._glare.append(glare)

    def update(self, time: float, evidence: Evidence, raised: Mask | None) -> Mask:
        """The pixels that moved in this frame."""
        frame, grey = evidence.frame, evidence.grey
        light = cv2.blur(grey, STRETCH)
        if self._held is None or self._light is None or self._held.shape != frame.shape:
            self._held, self._light = frame.copy(), light
        # What is left of flicker changes a whole stretch of a row alike.
        flicker = np.clip(light / self._light, 1 - FLICKER, 1 + FLICKER)
        limit = 0.6 * self._contrast + NOISE_PER_LEVEL * grey + EDGE_SLACK * local_range(grey)
        change = cv2.min(farthest(frame, self._held), farthest(frame, self._held * flicker))
        stirred: Mask = change > limit
        for source, held in zip([*frame, light], [*self._held, self._light], strict=True):
            cv2.copyTo(source, stirred.view(np.uint8), held)
        if len(self._glare) == 2:
            stirred = stirred & ~(self._glare[0] & self._glare[1])
        if raised is not None:
            if self._raised_at is None:
                self._raised_at = np.where(raised, time, -np.inf)
            # The rim of anything flickers in depth.
            new = masks.opened(raised & ~masks.grown(self._raised_at > time - WAVERING, 1))
            new = masks.grown(new, 1) & raised
            self._raised_at[new | (raised & (self._raised_at > time - WAVERING))] = time
            stirred = stirred | new
        return stirred
