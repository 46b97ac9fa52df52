"""Whether a camera's frames are new. A stuck driver repeats old buffers under new stamps."""

import zlib
from collections import OrderedDict, deque
from dataclasses import dataclass

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.evidence.health import Unusable
from cobot_alloc.perception.images import UnreadableImage

RING = 6
"""A picture that is one of this many last ones is not new: drivers keep two to four buffers."""
REMEMBERED = 64
"""A picture that is one of this many is not new if the arm has moved in it since."""
ARM_MOVED = 0.05
KEY_FRAMES = 2.1
"""A video codec repeats a still scene exactly until its next key frame, for this long at most."""
SMOOTHED = 0.28
SPARSE = 0.35
LEAST_READINGS = 0.1


@dataclass(frozen=True)
class _Shown:
    number: int
    arm: Floats


def _moved_in_view(before: Floats, now: Floats, camera: CameraModel) -> bool:
    moved = (np.abs(now - before) > ARM_MOVED).any(axis=1)
    return bool(moved.any() and (moved & camera.sees(before) & camera.sees(now)).any())


class FreezeWatch:
    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._shown: OrderedDict[int, _Shown] = OrderedDict()
        self._count = 0
        self._belied = False
        self._samples: tuple[Pixels, Pixels] | None = None
        """Of the last two new pictures."""
        self._new_at = self._waited = 0.0
        self.seen_at = 0.0
        """When the scene was last known to be as the newest picture shows it."""
        self.coded = False
        """Whether a repeat has been put down to a video codec."""

    def check(
        self, stamp: float, picture: Pixels, arm: Floats, camera: CameraModel, empty: bool
    ) -> None:
        """`arm` holds points on the arm. `empty` says that nobody is in view. Raises Unusable."""
        # After the clock was stepped back, the last change must not lie in the future.
        self._new_at, self.seen_at = min(self._new_at, stamp), min(self.seen_at, stamp)
        digest = zlib.crc32(np.ascontiguousarray(picture[::8]).data)
        earlier = self._shown.get(digest)
        belied = earlier is not None and _moved_in_view(earlier.arm, arm, camera)
        # Once the arm has belied one old picture, no other old one is believed.
        self._belied = belied = belied or (self._belied and earlier is not None)
        if earlier is None or not (belied or self._count - earlier.number < RING):
            self._take(stamp, picture, digest, arm)
        elif (
            earlier.number == self._count
            and empty
            and not belied
            and self._is_coded(stamp, picture)
        ):
            self.seen_at, self.coded = stamp, True
        elif stamp - self._new_at > self._patience:
            raise Unusable(
                "frozen", f"the picture has been frozen for {stamp - self._new_at:.1f} s"
            )

    def _take(self, stamp: float, picture: Pixels, digest: int, arm: Floats) -> None:
        self._count += 1
        first = self._shown.pop(digest, None)
        self._shown[digest] = _Shown(self._count, arm if first is None else first.arm)
        if len(self._shown) > REMEMBERED:
            self._shown.popitem(last=False)
        sample = picture[::16].copy()
        self._samples = (self._samples[1] if self._samples else sample), sample
        self._waited, self._new_at, self.seen_at = stamp - self._new_at, stamp, stamp

    def _is_coded(self, stamp: float, picture: Pixels) -> bool:
        """A codec smooths the sensor's noise away, and it falls silent by degrees or after a key
        frame. A live sensor changes nearly every pixel, right up to the moment that it sticks."""
        assert self._samples is not None
        if stamp - self._new_at > KEY_FRAMES:
            return False
        before, last = self._samples
        sparse = before.shape == last.shape and np.mean(before != last) < SPARSE
        if not (sparse or self._waited > self._patience):
            return False
        plane = np.ascontiguousarray(picture if picture.ndim == 2 else picture[..., 1])
        noise = cv2.Sobel(plane, cv2.CV_16S, 2, 2)
        return bool(cv2.countNonZero(noise) < (1 - SMOOTHED) * noise.size)


class DepthWatch:
    """Only a sensor with noise can be known to have stuck: a simulator repeats a still scene."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._samples: deque[Floats] = deque(maxlen=RING)
        self._new_at = 0.0
        self._noisy = False

    def is_new(self, stamp: float, depth: Floats) -> bool:
        """Raises UnreadableImage for depth that is frozen or empty."""
        sample = depth[::4, ::4].copy()
        if np.count_nonzero(sample) < LEAST_READINGS * sample.size:
            raise UnreadableImage("it has hardly any readings")
        if not any(np.array_equal(sample, earlier) for earlier in self._samples):
            if self._samples and self._samples[-1].shape == sample.shape:
                self._noisy = bool(np.mean(sample != self._samples[-1]) > SPARSE)
            self._samples.append(sample)
            self._new_at = stamp
        self._new_at = min(self._new_at, stamp)
        if self._noisy and stamp - self._new_at > self._patience:
            raise UnreadableImage("it is frozen")
        return stamp == self._new_at
