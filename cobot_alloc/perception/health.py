"""Whether a picture can be evidence at all."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.perception.background import Difference, detail, planes

TILES = (8, 6)
LEAST_TILES = 4
LEAST_MATCHING = 0.25
LIGHT_RANGE = (0.4, 2.0)
MOST_CHANGED = 0.75


class Unusable(Exception):
    """This input is no evidence. `cause` is a short code; the text is for people."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(text)
        self.cause = cause


def _by_tile(values: Floats) -> Floats:
    return np.asarray(cv2.resize(values, TILES, interpolation=cv2.INTER_AREA))


def _correlation(first: Floats, second: Floats) -> Floats:
    energy = _by_tile(first * first) * _by_tile(second * second)
    return np.asarray(_by_tile(first * second) / np.sqrt(energy + 1e-6))


def check_exposure(frame: Floats) -> None:
    grey = frame[:, ::2, ::2].mean(axis=0)
    if np.mean(grey < 12) > 0.9:
        raise Unusable("dark", "the picture is black")
    if np.mean(grey > 250) > 0.6:
        raise Unusable("overexposed", "the picture is overexposed")


class Landmarks:
    """The reference's texture, tile by tile. It is found again only while the camera stays put."""

    def __init__(self, reference: Pixels, size: tuple[int, int], unknown: Pixels) -> None:
        self._detail = detail(planes(reference, size).mean(axis=0))
        # Texture shows in both the even and the odd rows; noise does not.
        even, odd = (detail(planes(reference[i::2], size).mean(axis=0)) for i in (0, 1))
        self._textured = (_correlation(even, odd) > 0.6) & (_by_tile(self._detail**2) > 0.8)
        self._textured &= _by_tile(unknown.astype(np.float32)) < 0.1

    @property
    def enough(self) -> bool:
        return bool(self._textured.sum() >= LEAST_TILES)

    def update(self, frame: Floats, where: Pixels) -> None:
        self._detail[where] = detail(frame.mean(axis=0))[where]

    def check(self, frame: Floats, difference: Difference, robot: Pixels) -> None:
        light = float(difference.gain.mean())
        if light < LIGHT_RANGE[0]:
            raise Unusable(
                "dark", f"the picture is dark or covered: {light:.0%} of the usual light"
            )
        if light > LIGHT_RANGE[1]:
            raise Unusable(
                "overexposed", f"the picture is overexposed: {light:.0%} of the usual light"
            )
        if np.count_nonzero(difference.changed) >= MOST_CHANGED * np.count_nonzero(~robot):
            raise Unusable(
                "covered", "the camera is covered or was moved: little of the bench shows"
            )
        tiles = self._textured & (_by_tile(robot.astype(np.float32)) < 0.1)
        if tiles.sum() < LEAST_TILES:
            return
        now = detail(frame.mean(axis=0))
        if np.mean(_correlation(now, self._detail)[tiles] > 0.5) >= LEAST_MATCHING:
            return
        if np.median((_by_tile(now**2) / (_by_tile(self._detail**2) + 1e-6))[tiles]) < 0.3:
            raise Unusable("covered", "the camera is covered or out of focus")
        raise Unusable("moved", "the camera was moved or knocked: the bench is not where it was")
