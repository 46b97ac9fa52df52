"""Where the hands are, within the operator's outline. The separation does not depend on this."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.perception import masks

# Metres and square metres.
THINNEST = 0.022
"""Half the width below which a limb is taken for a tool or a finger."""
THICKEST = 0.062
"""Half the width above which the end of a limb is taken for something that the hand holds."""
HAND_LENGTH = 0.1
HAND_SPACING = 0.05
LEAST_AREA = 8e-4


def limb_ends(operator: Pixels, pixel: float) -> list[Floats]:
    """The (x, y) of a hand at each far end of the mask. `pixel` is a pixel's size in metres."""
    thickness = masks.distance_to(~operator) * pixel
    core = thickness > THINNEST
    pieces = masks.pieces(operator, LEAST_AREA / pixel**2)
    # Slivers beside a limb are its shadow, but a hand that has just come into view is one too.
    limbs = [
        piece & core for piece in pieces if masks.overlap(piece, core) * pixel**2 > LEAST_AREA / 2
    ]
    if not limbs:
        return [masks.centre(piece) for piece in pieces[:2]]
    edge = masks.border(operator.shape)
    return [end for limb in limbs for end in _ends(limb, limb & edge, thickness, pixel)]


def _ends(limb: Pixels, root: Pixels, thickness: Floats, pixel: float) -> list[Floats]:
    length = HAND_LENGTH / pixel
    if not root.any():
        from_edge = masks.distance_to(masks.border(limb.shape))
        root = limb & (from_edge <= from_edge[limb].min() + 1)
        if thickness[limb].max() > 2 * THICKEST:  # The whole body is in view.
            root = limb & (thickness > 0.9 * thickness[limb].max())
    reach = np.where(limb, masks.distance_to(root) + 1, 0).astype(np.float32)
    window = 2 * round(HAND_SPACING / pixel) + 1
    peaks = limb & (reach >= cv2.dilate(reach, np.ones((window, window), np.uint8)))
    peaks &= reach > 0.5 * reach.max()
    rows, columns = np.ogrid[: limb.shape[0], : limb.shape[1]]
    ends: list[Floats] = []
    for row, column in sorted(np.argwhere(peaks).tolist(), key=lambda at: -reach[at[0], at[1]])[:8]:
        away = (rows - row) ** 2 + (columns - column) ** 2
        hand = limb & (away <= length**2)
        if thickness[hand].max() > THICKEST:
            held = limb & (away <= (2.3 * length) ** 2)
            hand = held & (away > (0.6 * length) ** 2) if (held & ~hand).any() else hand
        end = masks.centre(hand)
        if len(ends) < 2 and all(np.hypot(*(end - other)) > length for other in ends):
            ends.append(end)
    return ends
