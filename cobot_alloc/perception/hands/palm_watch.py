"""The palm model's part in one camera's view. It runs on some frames; its palms ride along between."""

import math
from dataclasses import replace

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.perception.palm import Palm, PalmDetector
from cobot_alloc.perception.picture import masks

PERIOD = 0.2
SURE = 0.5
"""From this score a palm makes whatever changed under it foreground, and slow to settle. Below,
it only refines a position."""
REACH = 1.2
"""A limb's end within this many palm sizes is the same hand."""


class PalmWatch:
    """All positions are in working pixels, of which `scale` frame pixels make one."""

    def __init__(self, detector: PalmDetector | None, scale: Floats, least_area: float) -> None:
        self._detector, self._scale, self._least_area = detector, scale, least_area
        self._palms: list[Palm] = []
        self._ends: list[Floats] = []
        self._looked = -math.inf

    def look(self, stamp: float, picture: Pixels, changed: Mask, counted: Mask) -> Mask:
        """The mask of the sure palms. One on the robot or on the unchanged bench is a false one.

        The model runs only while something `counted` as a person in the last frame, or in the first.
        """
        wanted = np.count_nonzero(counted) >= self._least_area or math.isinf(self._looked)
        if self._detector is None or not wanted:
            self._palms = []
        elif stamp - self._looked >= PERIOD:
            self._looked, self._ends = stamp, []
            self._palms = [
                Palm((palm.pixel + 0.5) / self._scale - 0.5, palm.size / self._scale[0], palm.score)
                for palm in self._detector.find(picture)
            ]
        self._palms = [
            p for p in self._palms if masks.overlap(_disc(p, changed), changed) > 0.4 * p.size**2
        ]
        return masks.union(
            [_disc(palm, changed) for palm in self._palms if palm.score >= SURE], changed
        )

    def refine(self, ends: list[Floats], operator: Mask) -> list[Floats]:
        """The palms on the operator, and the limb ends that no palm accounts for."""
        if self._ends and ends:
            self._palms = [self._carried(palm, ends) for palm in self._palms]
        self._ends = ends
        palms = [palm for palm in self._palms if masks.overlap(_disc(palm, operator), operator)]
        others = [
            end for end in ends if all(math.dist(end, p.pixel) > REACH * p.size for p in palms)
        ]
        return [palm.pixel for palm in palms] + others

    def _carried(self, palm: Palm, ends: list[Floats]) -> Palm:
        before = min(self._ends, key=lambda end: math.dist(end, palm.pixel))
        after = min(ends, key=lambda end: math.dist(end, before))
        same = max(math.dist(before, palm.pixel), math.dist(before, after)) <= REACH * palm.size
        return replace(palm, pixel=palm.pixel + after - before) if same else palm


def _disc(palm: Palm, like: Mask) -> Mask:
    centre = palm.pixel.round().astype(int).tolist()
    return np.asarray(
        cv2.circle(np.zeros(like.shape, np.uint8), centre, round(0.6 * abs(palm.size)), 1, -1)
    ).view(bool)
