"""Pictures at the working size, as float planes: (channels, height, width)."""

from functools import reduce

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels

BLACK_LEVEL = 6.0
"""Added to every level, so that the noise of the darkest pixels makes no large ratios."""
BURNT_OUT = 248.0
LUMA = np.array([0.114, 0.587, 0.299], np.float32)
_NEIGHBOURS = np.ones((3, 3), np.uint8)


class Shrinker:
    """One picture, made ready to be taken at the working size from any slightly shifted place."""

    def __init__(self, picture: Pixels, size: tuple[int, int]) -> None:
        # Halving has a fast path in OpenCV.
        while picture.shape[1] >= 3 * size[0] and not (
            picture.shape[0] % 2 or picture.shape[1] % 2
        ):
            picture = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        scale = np.array(picture.shape[1::-1]) / size
        box = round(scale[0])
        self._picture = cv2.blur(picture, (box, box)) if box > 1 else picture
        self._size = size
        # A box of even size is half a pixel off its middle.
        self._matrix = np.column_stack([np.diag(scale), scale / 2 - 0.5 * (box % 2)])

    def planes(self, motion: Floats | None = None) -> Floats:
        """`motion`, 3 by 3, says for each working pixel where its content now lies."""
        matrix = self._matrix if motion is None else self._matrix @ motion
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        small = cv2.warpAffine(self._picture, matrix, self._size, None, flags, cv2.BORDER_REPLICATE)
        return np.array(cv2.split(small), np.float32)


def planes(picture: Pixels, size: tuple[int, int]) -> Floats:
    return Shrinker(picture, size).planes()


def grey_of(frame: Floats) -> Floats:
    return np.asarray(reduce(cv2.add, frame) * np.float32(1 / len(frame)))


def widest(difference: Floats) -> Floats:
    """The largest magnitude in any channel."""
    return np.asarray(np.abs(difference).max(axis=0))


def farthest(first: Floats, second: Floats) -> Floats:
    """Between two frames, the largest difference in any channel."""
    return np.asarray(reduce(cv2.max, map(cv2.absdiff, first, second)))


def local_range(plane: Floats) -> Floats:
    """The step between each pixel's brightest and darkest neighbour."""
    return np.asarray(cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, _NEIGHBOURS))


def high_pass(plane: Floats, window: int = 3) -> Floats:
    return np.asarray(plane - cv2.blur(plane, (window, window)))


def median(values: Floats) -> float:
    """Several times quicker than numpy's on small arrays. 0 for none."""
    middle = values.size // 2
    return float(np.partition(values.ravel(), middle)[middle]) if values.size else 0.0
