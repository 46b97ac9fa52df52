"""What the outline of a piece of foreground says about it."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.planes import farthest, local_range, median
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout

AROUND = ((13, 13), (27, 27))
"""The second window is for the middle of a tray's empty place, where the first has no bench."""
ONE_SIDE = 0.25
"""Of what lies around a crescent."""
ALIKE = 0.2
"""Levels that differ by less than this share are taken for one surface."""
BRIGHTER = 1.15
FLAT = 0.06
"""The most by which the light's share changes from pixel to pixel inside a hard shadow."""


def width(mask: Mask) -> float:
    """Of the largest disc that fits, in pixels."""
    padded = np.pad(mask[masks.window(mask, 0)], 1).view(np.uint8)
    widest = 2 * float(cv2.distanceTransform(padded, cv2.DIST_L2, 3).max()) - 1
    # Distances are between pixels' centres, which cannot tell an even width from the odd one below.
    return widest + 1 if widest < 4 and masks.opened(mask, round(widest) + 1).any() else widest


def bulk(mask: Mask, layout: Layout) -> Mask | None:
    """What is as wide as a fist, if that is about as large as one too."""
    least = 0.75 * layout.count(sizes.HAND_AREA)
    if np.count_nonzero(mask) < least:
        return None
    wide = masks.opened(mask, round(layout.pixels(sizes.PALM)))
    return wide if np.count_nonzero(wide) >= least else None


def has_limb(mask: Mask, layout: Layout, slenderness: float) -> bool:
    """Whether something no wider than an arm sticks out from the side or from a broad body, by
    this many times its own width."""
    broad = masks.grown(
        masks.shrunken(mask, layout.pixels(sizes.LIMB) / 2), layout.pixels(sizes.LIMB) * 0.75
    )
    narrow = masks.opened(mask & ~broad, int(layout.pixels(sizes.WRIST)))
    reach = masks.distance_to((broad | layout.entrances) & mask) + 2
    limbs = masks.pieces(narrow, layout.count(sizes.HAND_AREA) / 2)
    return any(reach[limb].max() > slenderness * width(limb) for limb in limbs)


def is_limb(mask: Mask, layout: Layout) -> bool:
    """Whether all of it is no wider than an arm, and longer than a hand."""
    sides = cv2.minAreaRect(cv2.findNonZero(mask.view(np.uint8)))[1]
    across = width(mask)
    long = max(sides) > max(layout.pixels(sizes.HAND_LENGTH), 2 * across)
    return bool(long and across <= layout.pixels(sizes.LIMB))


def is_boxy(mask: Mask) -> bool:
    """Whether a few straight edges bound it, as they do a tray and do not a head."""
    contours = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    hull = cv2.convexHull(np.concatenate(contours))
    corners = cv2.approxPolyDP(hull, 0.04 * cv2.arcLength(hull, True), True)
    straight = len(corners) <= 5 and cv2.contourArea(corners) > 0.87 * cv2.contourArea(hull)
    return straight and is_compact(mask)


def is_compact(mask: Mask) -> bool:
    """Whether it fills most of its convex hull, as a box or a disc does, with its shadow too."""
    contours = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    hull = cv2.convexHull(np.concatenate(contours))
    return bool(sum(map(cv2.contourArea, contours)) > 0.8 * cv2.contourArea(hull))


def is_flat(mask: Mask, evidence: Evidence) -> bool:
    """Whether the light is changed by one factor all over it. A body has shading and folds."""
    inner = masks.shrunken(mask, 1)
    if not inner.any():
        return False
    window = masks.window(inner, 1)
    steps = np.sort(local_range(np.ascontiguousarray(evidence.shade[window]))[inner[window]])
    return bool(steps[len(steps) // 3] < FLAT)


def is_empty_place(mask: Mask, evidence: Evidence, blind: Mask) -> bool:
    """Whether its outline is in the reference only, while the frame runs on smoothly across it."""
    in_frame, in_reference = outline_shares(mask, evidence, blind)
    return in_reference > 0.25 and in_frame < 0.1 * in_reference


def outline_shares(mask: Mask, evidence: Evidence, blind: Mask) -> tuple[float, float]:
    """How much of its outline is an edge in the frame only, and how much in the reference only."""
    window = masks.window(mask, 5)
    mask, blind = (np.ascontiguousarray(a[window]) for a in (mask, blind))
    free = ~masks.grown(blind, 1)
    rim = masks.grown(mask, 1) & ~masks.shrunken(mask, 1) & free
    around = masks.grown(mask, 4) & ~masks.grown(mask, 2) & free
    if np.count_nonzero(rim) < 6 or not around.any():
        return 0.0, 0.0
    now: Floats = np.maximum.reduce(
        [local_range(np.ascontiguousarray(plane[window])) for plane in evidence.frame]
    )
    then = evidence.expected.steps[window]
    usual = median(then[around])
    in_frame, in_reference = (
        float(np.mean(first[rim] > 1.5 * np.maximum(second[rim], usual) + 6))
        for first, second in ((now, then), (then, now))
    )
    return in_frame, in_reference


def moves_an_edge(mask: Mask, evidence: Evidence) -> bool:
    """Whether a dark patch of the reference has grown by this darker piece, with no seam between."""
    window = masks.window(mask, 3)
    mask, grey = np.ascontiguousarray(mask[window]), evidence.grey[window]
    around = masks.grown(mask, 2) & ~masks.grown(mask, 1) & ~evidence.changed[window]
    if not around.any():
        return False
    # Neighbours whose level lies nearer to what the piece has now than to what it had.
    now, then = median(grey[mask]), median(evidence.expected.grey[window][mask])
    return bool(np.mean(np.abs(grey[around] - now) < np.abs(grey[around] - then)) > ONE_SIDE)


def patch_of(mask: Mask, evidence: Evidence) -> Mask:
    """All that is joined to the piece, and about as bright as it."""
    level = median(evidence.grey[mask])
    return masks.joined_to(mask | (np.abs(evidence.grey - level) < ALIKE * level), mask)


def outshines(mask: Mask, evidence: Evidence) -> bool:
    """Whether it is brighter than nearly all around it, as the place that a shadow left is not."""
    around = evidence.grey[masks.grown(mask, 3) & ~mask]
    return bool(np.mean(BRIGHTER * around < median(evidence.grey[mask])) > 0.8)


def standing_out(evidence: Evidence, blind: Mask) -> Mask:
    """What differs from the plain bench around it in the frame itself, as an empty place does not."""
    plain = (~(evidence.changed | evidence.outlined | blind)).astype(np.float32)
    unlike, unknown = evidence.veiled.copy(), np.ones_like(blind)
    for window in AROUND:
        weight = cv2.blur(plain, window)
        bench = np.array([cv2.blur(plane * plain, window) for plane in evidence.frame])
        known = unknown & (weight >= 0.05)
        unlike |= known & (farthest(evidence.frame, bench / (weight + 1e-6)) > 14)
        unknown &= ~known
    return np.asarray(unlike | unknown)
