"""Operations on boolean masks."""

from functools import cache

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels


@cache
def _disc(radius: int) -> Pixels:
    rows, columns = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return np.asarray(rows**2 + columns**2 <= radius * (radius + 1), np.uint8)


def distance_to(mask: Pixels) -> Floats:
    """In pixels; very large everywhere for an empty mask."""
    if not mask.any():
        return np.full(mask.shape, 1e6, np.float32)
    return np.asarray(cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3))


def grown(mask: Pixels, radius: float) -> Pixels:
    if radius > 8:
        return distance_to(mask) <= radius
    return np.asarray(cv2.dilate(mask.view(np.uint8), _disc(max(1, round(radius))))).view(bool)


def shrunken(mask: Pixels, radius: float) -> Pixels:
    return ~grown(~mask, radius)


def pieces(mask: Pixels, least_area: float = 1) -> list[Pixels]:
    """The connected parts of a mask that have at least this many pixels."""
    if np.count_nonzero(mask) < least_area:
        return []
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    areas = np.bincount(labels[mask], minlength=count)
    return [labels == label for label in np.flatnonzero(areas >= max(1, least_area))]


def window(mask: Pixels, margin: int) -> tuple[slice, slice]:
    """The rows and columns that hold the mask, and `margin` more."""
    x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
    return slice(max(0, y - margin), y + height + margin), slice(
        max(0, x - margin), x + width + margin
    )


def union(masks: list[Pixels], like: Pixels) -> Pixels:
    result = np.zeros(like.shape, bool)
    for mask in masks:
        result |= mask
    return result


def overlap(first: Pixels, second: Pixels) -> int:
    return int(np.count_nonzero(first & second))


def centre(mask: Pixels) -> Floats:
    """The centroid as (x, y)."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return np.array([columns.sum() / len(rows), rows.sum() / len(rows)])


def outline(mask: Pixels) -> Pixels:
    """The (x, y) of the pixels along every border, holes included, in order along each."""
    contours = cv2.findContours(mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    return np.concatenate(contours)[:, 0]


def border(shape: tuple[int, ...]) -> Pixels:
    """The picture's edge, two pixels wide: the outermost are often dead or dark."""
    mask = np.ones(shape, bool)
    mask[2:-2, 2:-2] = False
    return mask
