"""What changes the whole picture at once: exposure, white balance, gamma and flicker bands."""

from dataclasses import dataclass

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.planes import BLACK_LEVEL, BURNT_OUT, grey_of, median
from cobot_alloc.perception.picture import masks

SAMPLING = 5
GAMMAS = (0.55, 1.8)
LEAST_GAMMA = 0.03
"""A smaller departure from 1 is left alone."""
DEEPEST_BAND = 0.3
LEAST_BAND = 0.015
GLARE = 8


@dataclass(frozen=True)
class Evened:
    frame: Floats
    """As it would look in the reference's light, with the black level added."""
    burnt: Mask
    """Where the frame or the reference is burnt out in some channel."""
    glare: Mask
    """Where the frame is burnt out or nearly so. Noise there decides what `frame` shows."""
    light: float
    """As a multiple of the reference's."""


def even_out(raw: Floats, reference: Floats, busy: Mask, blind: Mask) -> Evened:
    """`reference` has the black level added. `busy` is where the last frame was not the bench, and
    holds `blind`."""
    now, then = _sampled(raw) + np.float32(BLACK_LEVEL), _sampled(reference)
    unburnt = np.maximum(now, then).max(axis=0) < BURNT_OUT
    free, seen = (~mask[2::SAMPLING, 2::SAMPLING].ravel() for mask in (busy, blind))
    usable = next(
        (some for some in (free & unburnt, free, seen) if np.count_nonzero(some) > 0.2 * len(free)),
        np.ones_like(free),
    )
    ratios = (now / then).compress(usable, axis=1)
    light = median(ratios)
    frame, black = raw, np.float32(BLACK_LEVEL)
    if (gamma := _gamma(*(a.compress(seen & unburnt, axis=1) - black for a in (now, then)))) != 1:
        frame = 255 * cv2.pow(raw.reshape(-1, raw.shape[2]) / 255, 1 / gamma).reshape(raw.shape)
        ratios = ((_sampled(frame) + black) / then).compress(usable, axis=1)
    frame = frame + black
    # Under flicker bands, each channel's own median may fall in another band.
    brightness = ratios.mean(axis=0)
    gains = median(brightness) * np.array([median(channel / brightness) for channel in ratios])
    frame *= (1 / gains).astype(np.float32)[:, None, None]
    _level_bands(frame, reference, busy)
    glare = masks.union(list(raw > BURNT_OUT - GLARE), busy)
    return Evened(frame, _unburn(frame, reference, raw), glare, light)


def _sampled(picture: Floats) -> Floats:
    return np.ascontiguousarray(picture[:, 2::SAMPLING, 2::SAMPLING]).reshape(len(picture), -1)


def _gamma(now: Floats, then: Floats) -> float:
    """The exponent from the reference to the frame, where one explains the frame much better.
    It shows in what is far brighter or darker than most of the bench."""
    now, then = np.log(np.maximum(now, 4)), np.log(np.maximum(then, 4))
    change = now - then
    for channel in (*change, *then):
        channel -= median(channel)
    far = np.abs(then) > 0.3
    if np.count_nonzero(far) < 10:
        return 1.0
    gamma = float(np.clip(1 + median(change[far] / then[far]), *GAMMAS))
    if abs(gamma - 1) < LEAST_GAMMA:
        return 1.0
    before, after = (
        np.count_nonzero(np.abs(e) > 0.05) for e in (change, change - (gamma - 1) * then)
    )
    return gamma if after < 0.7 * before else 1.0


def _level_bands(frame: Floats, reference: Floats, busy: Mask) -> None:
    """A rolling shutter under flickering lamps scales whole rows. So a row's gain counts only
    where nearly all of the row agrees on it."""
    free = ~busy[:, ::SAMPLING]
    ratios = grey_of(frame[:, :, ::SAMPLING]) / grey_of(reference[:, :, ::SAMPLING])
    ratios = np.sort(np.where(free, ratios, np.inf), axis=1)
    counts, rows = free.sum(axis=1), np.arange(len(free))
    low, middle, high = (ratios[rows, (counts * share).astype(int)] for share in (0.3, 0.5, 0.7))
    known = counts >= 8
    low, middle, high = (np.where(known, values, 1) for values in (low, middle, high))
    depth = np.abs(middle - 1)
    agreed = known & (high - low < 0.05 + 0.5 * depth) & (depth < DEEPEST_BAND)
    if np.count_nonzero(agreed & (depth > LEAST_BAND)) > len(rows) / 5:
        frame /= np.interp(rows, rows[agreed], middle[agreed]).astype(np.float32)[:, None]


def _unburn(frame: Floats, reference: Floats, raw: Floats) -> Mask:
    """A burnt-out channel tells only that its level is at least so much. It is taken to have
    changed as the other channels did, where that is possible."""
    now, then = raw > BURNT_OUT, reference > BURNT_OUT + BLACK_LEVEL
    burnt = masks.union([*now, *then], now[0])
    if burnt.any():
        at = np.flatnonzero(burnt)
        now, then = (a.reshape(len(a), -1).take(at, axis=1) for a in (now, then))
        levels, expected = (a.reshape(len(a), -1).take(at, axis=1) for a in (frame, reference))
        ratios, sound = levels / expected, ~(now | then)
        others = ((ratios * sound).sum(axis=0) + 1e-3) / (sound.sum(axis=0) + 1e-3)
        ratios = np.where(now, np.maximum(ratios, others), ratios)
        ratios = np.where(then, np.minimum(ratios, others), ratios)
        frame.reshape(len(frame), -1)[:, at] = ratios * expected
    return burnt
