"""Operations on boolean masks."""

from functools import cache

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask, Pixels


@cache
def _disc(radius: int) -> Pixels:
    rows, columns = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    return np.asarray(rows**2 + columns**2 <= radius * (radius + 1), np.uint8)


@cache
def _square(width: int) -> Pixels:
    """A wide one has no corners."""
    kernel = np.ones((width, width), np.uint8)
    if width > 3:
        kernel[:: width - 1, :: width - 1] = 0
    return kernel


def distance_to(mask: Mask) -> Floats:
    """In pixels; very large everywhere for an empty mask."""
    if not mask.any():
        return np.full(mask.shape, 1e6, np.float32)
    return np.asarray(cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3))


def grown(mask: Mask, radius: float) -> Mask:
    if radius < 3.5:
        return np.asarray(cv2.dilate(mask.view(np.uint8), _disc(max(1, round(radius))))).view(bool)
    result = np.zeros(mask.shape, bool)
    if mask.any():
        part = window(mask, int(min(radius, sum(mask.shape))) + 2)
        result[part] = distance_to(mask[part]) <= radius + 0.3
    return result


def shrunken(mask: Mask, radius: float) -> Mask:
    """The picture's own edge takes nothing off."""
    if radius < 3.5:
        return np.asarray(cv2.erode(mask.view(np.uint8), _disc(max(1, round(radius))))).view(bool)
    if not mask.any():
        return np.zeros_like(mask)
    result, part = np.zeros(mask.shape, bool), window(mask, 1)
    result[part] = distance_to(~mask[part]) > radius + 0.3
    return result


def opened(mask: Mask, width: int = 2) -> Mask:
    """Only what is at least this many pixels wide."""
    if width < 2:
        return mask
    kernel, result = _square(width), np.zeros(mask.shape, bool)
    if np.count_nonzero(mask) >= np.count_nonzero(kernel):
        part = window(mask, 0)
        # OpenCV's own opening shifts the result where the kernel has no middle pixel.
        core = cv2.erode(mask[part].view(np.uint8), kernel, anchor=(0, 0), borderValue=0)
        result[part] = cv2.dilate(core, kernel, anchor=(width - 1, width - 1)).view(bool)
    return result


def closed(mask: Mask, radius: float) -> Mask:
    """With gaps of up to twice the radius filled."""
    if radius < 3.5:
        disc = _disc(max(1, round(radius)))
        return np.asarray(cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_CLOSE, disc)).view(bool)
    return shrunken(grown(mask, radius), radius)


def filled(mask: Mask) -> Mask:
    """Without holes."""
    outer = cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    result = np.zeros(mask.shape, bool)
    cv2.drawContours(result.view(np.uint8), outer, -1, 1, cv2.FILLED)
    return result


def joined_to(mask: Mask, seeds: Mask) -> Mask:
    """The connected parts of a mask that hold a seed."""
    seeds = seeds & mask
    if not seeds.any():
        return seeds
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    chosen = np.zeros(count, bool)
    chosen[labels[seeds]] = True
    return mask.copy() if chosen[1:].all() else np.asarray(chosen.take(labels))


def pieces(mask: Mask, least_area: float = 1) -> list[Mask]:
    """The connected parts of a mask that have at least this many pixels."""
    if np.count_nonzero(mask) < least_area:
        return []
    count, labels = cv2.connectedComponents(mask.view(np.uint8), ltype=cv2.CV_16U)
    areas = np.bincount(labels[mask], minlength=count)
    return [labels == label for label in np.flatnonzero(areas >= max(1, least_area)).tolist()]


def without_specks(mask: Mask, least_area: float) -> Mask:
    return union(pieces(mask, least_area), mask)


def window(mask: Mask, margin: int) -> tuple[slice, slice]:
    """The rows and columns that hold the mask, and `margin` more."""
    x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
    return slice(max(0, y - margin), y + height + margin), slice(
        max(0, x - margin), x + width + margin
    )


def union(masks: list[Mask], like: Mask) -> Mask:
    result = np.zeros(like.shape, bool)
    for mask in masks:
        result |= mask
    return result


def area(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def overlap(first: Mask, second: Mask) -> int:
    return int(np.count_nonzero(first & second))


def centre(mask: Mask) -> Floats:
    """The centroid as (x, y)."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return np.array([columns.sum() / len(rows), rows.sum() / len(rows)])


def outline(mask: Mask) -> Indices:
    """The (x, y) of the pixels along every border, holes included, in order along each."""
    part = window(mask, 0)
    corner = part[1].start, part[0].start
    contours = cv2.findContours(
        mask[part].view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE, offset=corner
    )[0]
    return np.concatenate(contours)[:, 0]


def resized(mask: Mask, size: tuple[int, int]) -> Mask:
    return np.asarray(cv2.resize(mask.view(np.uint8), size, interpolation=cv2.INTER_NEAREST)).view(
        bool
    )


def reduced(mask: Mask, size: tuple[int, int]) -> Mask:
    """At a smaller size, with every pixel that holds any of it."""
    return np.asarray(cv2.resize(mask.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0)
