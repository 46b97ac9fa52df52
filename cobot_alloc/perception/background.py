"""The empty bench, and where a frame differs from it."""

from dataclasses import dataclass

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Monitoring
from cobot_alloc.perception import masks

ADAPTATION_TIME = 4.0
NOISE_PER_LEVEL = 0.06
"""Bright pixels differ by more when the exposure shifts."""
COLOUR_CONTRAST = 0.65
"""A change of hue counts at this share of the contrast: shadows and dimming do not cause one."""
SHADOW_TEXTURE = 0.4
SHADOW_SOFTNESS = 0.7


def planes(picture: Pixels, size: tuple[int, int]) -> Floats:
    """The picture at the working size, as (channels, height, width)."""
    small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(np.atleast_3d(small).transpose(2, 0, 1), np.float32)


def detail(grey: Floats) -> Floats:
    """Fine texture, clipped so that a few strong edges do not outweigh the rest."""
    return np.asarray(np.clip(grey - cv2.blur(grey, (5, 5)), -6, 6))


@dataclass(frozen=True)
class Difference:
    solid: Pixels
    """Differs in a way that light alone does not explain."""
    changed: Pixels
    """Differs at all: `solid`, and what looks like shadow."""
    gain: Floats
    """The light, as a multiple of the reference's, for each channel."""


class Background:
    def __init__(self, reference: Floats, settings: Monitoring, least_area: float) -> None:
        self.reference = reference.copy()
        self._settings = settings
        self._least_area = least_area

    def compare(self, frame: Floats, ignored: Pixels) -> Difference:
        gain = self._gain(frame, ignored)
        expected = np.minimum(self.reference * gain, 255)
        # Where the reference is burnt out, the true level is anything above it.
        expected = np.where(self.reference > 250, np.maximum(expected, frame), expected)
        grey, expected_grey = frame.mean(axis=0), expected.mean(axis=0)
        light = (grey + 3) / (expected_grey + 3)
        threshold = self._settings.contrast + NOISE_PER_LEVEL * expected_grey
        differs = np.abs(frame - expected).max(axis=0) > threshold
        tinted = np.abs(frame - expected * light).max(axis=0) > COLOUR_CONTRAST * threshold
        solid = (
            tinted | differs & ((light > 1) | (light < self._settings.shadow_floor))
        ) & ~ignored
        changed = (differs & ~ignored) | solid
        for piece in masks.pieces(changed & ~masks.grown(solid, 1), self._least_area):
            if not _is_shadow(piece, grey, expected_grey, light):
                solid |= piece
        return Difference(solid, changed, gain)

    def drop_colour(self) -> None:
        """For a grey camera with a colour reference."""
        luma = np.array([0.114, 0.587, 0.299], np.float32)
        self.reference = np.tensordot(luma, self.reference, 1)[None]

    def adapt(self, frame: Floats, gain: Floats, where: Pixels, elapsed: float) -> None:
        """Follow slow changes of light."""
        self._blend(frame, gain, where * np.float32(min(0.1, elapsed / ADAPTATION_TIME)))

    def absorb(self, frame: Floats, gain: Floats, where: Pixels) -> None:
        self._blend(frame, gain, where)

    def _blend(self, frame: Floats, gain: Floats, weight: Floats) -> None:
        # A burnt-out pixel tells only that the level is at least so much.
        level = np.where(frame > 250, np.maximum(frame / gain, self.reference), frame / gain)
        self.reference += weight * (level - self.reference)

    def _gain(self, frame: Floats, ignored: Pixels) -> Floats:
        now, then = frame[:, ::4, ::4], self.reference[:, ::4, ::4]
        usable = ~ignored[::4, ::4] & (then.max(axis=0) < 245)
        if not usable.any():
            return np.ones((len(frame), 1, 1), np.float32)
        ratios = np.sort((now[:, usable] + 1) / (then[:, usable] + 1), axis=1)
        return ratios[:, ratios.shape[1] // 2, None, None]


def _is_shadow(piece: Pixels, grey: Floats, expected: Floats, light: Floats) -> bool:
    """A grey sleeve dims the bench too. A shadow lets the texture through or has a soft edge."""
    inner = masks.shrunken(piece, 1)
    if not inner.any():
        return True
    steps = cv2.morphologyEx(light, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    if np.median(steps[piece & ~inner]) < SHADOW_SOFTNESS * (1 - np.median(light[inner])):
        return True
    core = masks.shrunken(inner, 1)
    now, then = detail(grey)[core], detail(expected)[core]
    return bool(now @ then > SHADOW_TEXTURE * np.sqrt((now @ now) * (then @ then)))
