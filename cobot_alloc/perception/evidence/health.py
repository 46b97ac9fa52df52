"""Whether a picture can be evidence at all."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.planes import grey_of, high_pass, planes
from cobot_alloc.perception.picture import masks

TILES = (8, 6)
LEAST_TILES = 7
"""One box can span six, and may be taken away."""
LEAST_MATCHING = 0.25
LIGHT_RANGE = (0.4, 2.0)
MOST_CHANGED = 0.75
DETAIL_NOISE = 0.2
"""Levels squared."""


class Unusable(Exception):
    """This input is no evidence. `cause` is a short code; the text is for people."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(text)
        self.cause = cause


def detail(grey: Floats) -> Floats:
    """Fine texture, clipped so that a few strong edges do not outweigh the rest."""
    return np.asarray(high_pass(grey, 5).clip(-6, 6))


def _by_tile(values: Floats) -> Floats:
    """Each tile's mean. Whole tiles only, for which resizing is quick."""
    height, width = (
        size - size % tiles for size, tiles in zip(values.shape, TILES[::-1], strict=True)
    )
    return np.asarray(cv2.resize(values[:height, :width], TILES, interpolation=cv2.INTER_AREA))


def check_exposure(frame: Floats) -> None:
    grey = grey_of(frame[:, ::4, ::4])
    if np.count_nonzero(grey < 12) > 0.9 * grey.size:
        raise Unusable("dark", "the picture is black")
    if np.count_nonzero(grey > 250) > 0.6 * grey.size:
        raise Unusable("overexposed", "the picture is overexposed")


class Landmarks:
    """The reference's texture, tile by tile. It is found again only while the camera stays put."""

    def __init__(self, reference: Pixels, size: tuple[int, int], unknown: Mask) -> None:
        self._detail = detail(grey_of(planes(reference, size)))
        self._first, self._renewed = self._detail, np.zeros_like(unknown)
        # Texture shows in both the even and the odd rows; noise does not.
        even, odd = (detail(grey_of(planes(reference[i::2], size))) for i in (0, 1))
        self._energy = _by_tile(self._detail**2)
        shared = _by_tile(even * odd) > 0.6 * np.sqrt(_by_tile(even**2) * _by_tile(odd**2))
        self._textured = shared & (self._energy > 0.8)
        self._textured &= _by_tile(unknown.astype(np.float32)) < 0.1

    @property
    def enough(self) -> bool:
        return bool(self._textured.sum() >= LEAST_TILES)

    def update(self, grey: Floats, where: Mask) -> None:
        """`grey` is the reference, which has just changed `where`. What changed earlier is
        renewed too, or the edges of shadows that have gone since would pile up. Where the first
        texture is back, that is kept to: the reference follows a camera that creeps."""
        now, first = detail(grey), self._first
        back = cv2.blur((now - first) ** 2 - first**2 / 2, (5, 5)) < DETAIL_NOISE
        self._renewed = (self._renewed & ~back) | masks.grown(where, 2)
        self._detail = np.where(self._renewed, now, first)
        self._energy = _by_tile(self._detail**2)

    def check(self, evidence: Evidence, light: float, robot: Mask) -> None:
        if light < LIGHT_RANGE[0]:
            raise Unusable(
                "dark", f"the picture is dark or covered: {light:.0%} of the usual light"
            )
        if light > LIGHT_RANGE[1]:
            raise Unusable(
                "overexposed", f"the picture is overexposed: {light:.0%} of the usual light"
            )
        if np.count_nonzero(evidence.solid | evidence.outlined) >= MOST_CHANGED * np.count_nonzero(
            ~robot
        ):
            raise Unusable(
                "covered", "the camera is covered or was moved: little of the bench shows"
            )
        tiles = self._textured & (_by_tile(robot.astype(np.float32)) < 0.1)
        if tiles.sum() < LEAST_TILES:
            return
        now = detail(evidence.grey)
        energy = _by_tile(now * now)[tiles]
        matching = _by_tile(now * self._detail)[tiles] > 0.5 * np.sqrt(energy * self._energy[tiles])
        if np.count_nonzero(matching) >= LEAST_MATCHING * len(matching):
            return
        if np.median(energy / (self._energy[tiles] + 1e-6)) < 0.3:
            raise Unusable("covered", "the camera is covered or out of focus")
        raise Unusable("moved", "the camera was moved or knocked: the bench is not where it was")
