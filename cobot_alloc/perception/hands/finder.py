"""Where the hands are, within the operator's outline. The separation does not depend on this."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.layout import Layout

# Metres, square metres and seconds.
THINNEST = 0.022
"""Half the width below which a limb is taken for a tool or a finger."""
THICKEST = 0.062
"""Half the width above which the end of a limb is taken for something that the hand holds."""
HAND_LENGTH = 0.1
HAND_SPACING = 0.05
LEAST_AREA = 8e-4
FINEST_PIXEL = 0.005
STIR_LEVELS = 20
STIR_TIME = 0.4
RIM = 0.008


def without_shadows(operator: Mask, moment: Moment, layout: Layout) -> Mask:
    """A hand is found better without the shadow beside it, unless it looks like one itself."""
    evidence = moment.evidence
    body = operator & (evidence.solid | evidence.outlined | moment.palms)
    if not body.any():
        return body
    sure = body & (evidence.bodily | (evidence.shade > 0) | moment.palms)
    sure = body & masks.grown(sure, layout.pixels(RIM))
    # The seam between a glove and a sleeve may have the bench's colour.
    return masks.closed(sure if masks.area(sure) > masks.area(body) / 2 else body, 2)


class HandFinder:
    def __init__(self, layout: Layout) -> None:
        """Finer pixels than hands need are skipped."""
        shape, pixel = layout.ignored.shape, layout.pixel
        self._stride = 2 if pixel < FINEST_PIXEL else 1
        self._pixel = pixel * self._stride
        coarse = np.zeros(shape, np.float32)[:: self._stride, :: self._stride]
        self._from_edge = masks.distance_to(
            np.ascontiguousarray(layout.entrances[:: self._stride, :: self._stride])
        )
        self._grey: Floats | None = None
        self._stirred = np.full(coarse.shape, -np.inf)

    def find(self, stamp: float, grey: Floats, operator: Mask) -> list[Floats]:
        """The (x, y) of a hand at each far end of the mask, and of fingers that stir at the edge."""
        coarse = np.s_[:: self._stride, :: self._stride]
        grey, operator = np.ascontiguousarray(grey[coarse]), np.ascontiguousarray(operator[coarse])
        if self._grey is not None:
            self._stirred[cv2.absdiff(grey, self._grey) > STIR_LEVELS] = stamp
        self._grey = grey
        if not operator.any():
            return []
        window = masks.window(operator, 1)
        stirring = self._stirred[window] > stamp - STIR_TIME
        hands = self._hands(
            np.ascontiguousarray(operator[window]), stirring, self._from_edge[window]
        )
        corner = np.array([window[1].start, window[0].start])
        return [(hand + corner) * self._stride for hand in hands]

    def _hands(self, operator: Mask, stirring: Mask, from_edge: Floats) -> list[Floats]:
        least = LEAST_AREA / self._pixel**2
        thickness = masks.distance_to(~operator) * self._pixel
        core = thickness > THINNEST
        pieces = masks.pieces(operator, least)
        # Slivers beside a limb are its shadow.
        limbs = [piece & core for piece in pieces if masks.overlap(piece, core) > least / 2]
        hands = [end for limb in limbs for end in self._ends(limb, from_edge, thickness)]
        if len(hands) < 2 and stirring.any():
            # Fingers that have just come into view are slivers too, but parts and ghosts lie still.
            apart = masks.distance_to(masks.union(limbs, core)) * self._pixel > 1.5 * THINNEST
            fingers = masks.pieces(
                operator & stirring & apart & (from_edge * self._pixel < HAND_LENGTH / 2), least / 4
            )
            fingers = [piece for piece in fingers if not from_edge[piece].min()]
            hands += [masks.centre(max(fingers, key=np.count_nonzero))] if fingers else []
        return hands or [masks.centre(piece) for piece in pieces[:2]]

    def _ends(self, limb: Mask, from_edge: Floats, thickness: Floats) -> list[Floats]:
        rows, columns = np.nonzero(limb)
        inward, widths = from_edge[rows, columns], thickness[rows, columns]
        whole_body = inward.min() > 0 and widths.max() > 2 * THICKEST
        root = limb & (thickness > 0.9 * widths.max() if whole_body else from_edge <= inward.min())
        reach = (masks.distance_to(root) + 1) * limb
        window = 2 * round(HAND_SPACING / self._pixel) + 1
        highest = cv2.dilate(reach, np.ones((window, window), np.uint8))[rows, columns]
        reach = reach[rows, columns]
        peaks = np.flatnonzero((reach >= highest) & (reach > 0.5 * reach.max()))
        points, length = np.column_stack([columns, rows]), HAND_LENGTH / self._pixel
        ends: list[Floats] = []
        for peak in peaks[np.argsort(-reach[peaks], kind="stable")][:4]:
            away = np.hypot(columns - columns[peak], rows - rows[peak]) / length
            hand = away <= 1
            if widths[hand].max() > THICKEST and away.max() > 1:
                hand = (away > 0.6) & (away <= 2.3)
            end = points[hand].mean(axis=0) if hand.any() else points[peak].astype(float)
            if len(ends) < 2 and all(np.hypot(*(end - other)) > length for other in ends):
                ends.append(end)
        return ends
