"""The empty bench, and where a frame differs from it."""

from dataclasses import dataclass
from functools import reduce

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
LIFTED_SHADOW = 1.5
"""How much brighter the bench can be once the robot's shadow has moved off."""
SHADOW_TEXTURE = 0.8
SHADOW_SOFTNESS = 0.8
SHARP_PIXELS = 6
TEXTURE_PIXELS = 30
LEAST_SHOWING = 0.3


def planes(picture: Pixels, size: tuple[int, int]) -> Floats:
    """The picture at the working size, as (channels, height, width)."""
    # Halving has a fast path in OpenCV.
    while picture.shape[1] >= 4 * size[0] and not (picture.shape[0] % 2 or picture.shape[1] % 2):
        picture = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return np.array(cv2.split(cv2.resize(picture, size, interpolation=cv2.INTER_AREA)), np.float32)


def grey_of(frame: Floats) -> Floats:
    return np.asarray(frame.sum(axis=0) * np.float32(1 / len(frame)))


def detail(grey: Floats) -> Floats:
    """Fine texture, clipped so that a few strong edges do not outweigh the rest."""
    return np.asarray((grey - cv2.blur(grey, (5, 5))).clip(-6, 6))


@dataclass(frozen=True)
class Difference:
    firm: Pixels
    """Differs in a way that light alone does not explain."""
    solid: Pixels
    """`firm`, and what has a shadow's colour but an object's shape."""
    changed: Pixels
    """Differs at all: `solid`, and what looks like shadow."""
    gain: Floats
    """The light, as a multiple of the reference's, for each channel."""
    light: Floats
    """The same for each pixel, beyond `gain`."""
    grey: Floats


class Background:
    def __init__(
        self, reference: Floats, settings: Monitoring, least_area: float, shaded: Pixels
    ) -> None:
        """`shaded` is where the reference may hold the robot's shadow."""
        self._lifted = min(LIFTED_SHADOW, 1 / settings.shadow_floor)
        self._brightest = np.where(shaded, self._lifted, 1).astype(np.float32)
        self._seams = np.zeros_like(shaded)
        self.reference = reference.copy()
        self._bare = reference
        self._settings = settings
        self._least_area = least_area

    def compare(self, frame: Floats, ignored: Pixels) -> Difference:
        gain = self._gain(frame, ignored)
        expected = np.minimum(self.reference * gain, 255)
        if self.reference.max() > 250:
            # Where the reference is burnt out, the true level is anything above it.
            np.maximum(expected, frame * (self.reference > 250), out=expected)
        grey, expected_grey = grey_of(frame), grey_of(expected)
        light = (grey + 3) / (expected_grey + 3)
        threshold = self._settings.contrast + NOISE_PER_LEVEL * expected_grey
        differs = _widest(frame, expected) > threshold
        expected *= light
        tinted = _widest(frame, expected) > COLOUR_CONTRAST * threshold
        by_light = (self._settings.shadow_floor < light) & (light < self._brightest)
        solid = (tinted | (differs & ~by_light)) & ~ignored
        changed = (differs & ~ignored) | solid
        firm = solid.copy()
        dimmed = masks.pieces(changed & ~masks.grown(firm, 1), self._least_area)
        rims = (
            masks.grown(~changed, 1) & ~masks.grown(firm | ignored, 2) & ~self._seams
            if dimmed
            else changed
        )
        for piece in dimmed:
            if not _is_shadow(piece, piece & rims, self._seams, (grey, expected_grey, light)):
                solid |= piece
        return Difference(firm, solid, changed, gain, light, grey)

    def drop_colour(self) -> None:
        """For a grey camera with a colour reference."""
        luma = np.array([0.114, 0.587, 0.299], np.float32)
        self.reference, self._bare = (
            np.tensordot(luma, a, 1)[None] for a in (self.reference, self._bare)
        )

    def adapt(self, frame: Floats, gain: Floats, where: Pixels, elapsed: float) -> None:
        """Follow slow changes of light."""
        self._blend(frame, gain, where * np.float32(min(0.1, elapsed / ADAPTATION_TIME)))

    def absorb(self, frame: Floats, seen: Difference, where: Pixels, robot: Pixels) -> None:
        """Take a part into the reference, without the shadow that lies on it just now."""
        around = (~masks.grown(seen.solid | robot, 1)).astype(np.float32)
        weight, total = (cv2.blur(values, (11, 11)) for values in (around, around * seen.light))
        self._blend(frame, seen.gain * (total + 0.01) / (weight + 0.01), where)
        # Some of that shadow stays all the same, and shows as a sharp patch when it moves off.
        self._seams |= masks.grown(where, 2)
        self._brightest[where] = self._lifted

    def uncover(self, frame: Floats, seen: Difference) -> None:
        """Where an absorbed part has gone and the bare bench shows, that is the reference again."""
        where = seen.changed & self._seams
        if where.any():
            bare = self._bare[:, where]
            error = np.abs(frame[:, where] - bare * seen.gain[:, 0]).max(axis=0)
            self.reference[:, where] = np.where(
                error < self._settings.contrast, bare, self.reference[:, where]
            )

    def _blend(self, frame: Floats, gain: Floats, weight: Floats) -> None:
        # A burnt-out pixel tells only that the level is at least so much.
        level = np.where(frame > 250, np.maximum(frame / gain, self.reference), frame / gain)
        self.reference += weight * (level - self.reference)

    def _gain(self, frame: Floats, ignored: Pixels) -> Floats:
        now, then = (
            np.ascontiguousarray(a[:, ::5, ::5]).reshape(len(a), -1)
            for a in (frame, self.reference)
        )
        usable = ~ignored[::5, ::5].ravel() & (then.max(axis=0) < 245)
        if not usable.any():
            return np.ones((len(frame), 1, 1), np.float32)
        ratios = np.sort(((now + 1) / (then + 1)).compress(usable, axis=1), axis=1)
        return ratios[:, ratios.shape[1] // 2, None, None]


def _widest(first: Floats, second: Floats) -> Floats:
    """The largest difference in any channel."""
    return np.asarray(reduce(cv2.max, map(cv2.absdiff, first, second)))


def _is_shadow(
    piece: Pixels, rim: Pixels, seams: Pixels, pictures: tuple[Floats, Floats, Floats]
) -> bool:
    """A grey sleeve dims the bench too, but it has a sharp edge or hides the bench's texture.

    `rim` is where the piece borders on the plain bench. `pictures` are the frame in grey, what the
    reference expects, and their ratio.
    """
    if not rim.any():
        return True
    window = masks.window(piece, 3)
    piece, rim, seams, grey, expected, light = (
        np.ascontiguousarray(a[window]) for a in (piece, rim, seams, *pictures)
    )
    inner = masks.shrunken(piece, 1)
    if not inner.any():
        return True
    core = masks.shrunken(inner, 1) & ~seams
    now, then = (
        detail(picture)[core] if core.any() else np.empty(0) for picture in (grey, expected)
    )
    steps = cv2.morphologyEx(light, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))[rim]
    # A sleeve often lies beside its own shadow, so a short stretch of sharp edge is enough.
    sharp = np.count_nonzero(steps > SHADOW_SOFTNESS * np.abs(1 - light[inner]).mean())
    if sharp >= max(SHARP_PIXELS, len(steps) / 20):
        return bool(now @ then > SHADOW_TEXTURE * np.sqrt((now @ now) * (then @ then)))
    # Motion blurs a sleeve's edge too.
    textured = len(then) >= TEXTURE_PIXELS and then @ then > len(then)
    return not textured or bool(now @ then > LEAST_SHOWING * (then @ then))
