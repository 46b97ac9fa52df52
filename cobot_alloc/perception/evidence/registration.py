"""Camera shake: how far a frame lies off the reference, and the frame put back."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.perception.evidence.planes import Shrinker, grey_of, high_pass, median

POINTS = (20, 15)
"""The strongest edge in each cell of this grid is followed."""
LEAST_POINTS = 8
LEAST_SLOPE = 0.003
STEPS = 3
NEGLIGIBLE = 0.06
"""Working pixels."""


def _structure(grey: Floats) -> Floats:
    """Free of the light's strength, and smooth enough to be followed over two pixels."""
    return high_pass(cv2.GaussianBlur(cv2.log(grey + 10), (5, 5), 1.0), 9)


class Registration:
    """Fits a shift and a small turn, by Lucas and Kanade's method with robust weights."""

    def __init__(self, reference: Floats, unknown: Mask, limit: float) -> None:
        """A frame is moved by `limit` working pixels at most: more is a knock, not shake."""
        height, width = unknown.shape
        self._size, self._limit = (width, height), limit
        self._middle = np.array([width - 1, height - 1]) / 2
        self._motion = np.zeros(3)
        self.aim_at(reference, unknown)

    def aim_at(self, reference: Floats, unknown: Mask) -> None:
        """Choose the points to follow, again after parts have come and gone."""
        structure = _structure(grey_of(reference))
        down, across = (np.asarray(np.gradient(structure, axis=axis)) for axis in (0, 1))
        strength = np.hypot(across, down) * ~cv2.dilate(
            unknown.view(np.uint8), np.ones((9, 9))
        ).view(bool)
        strength[:4], strength[-4:], strength[:, :4], strength[:, -4:] = 0, 0, 0, 0
        self._at = rows, columns = self._strongest(strength)
        self._expected = structure[rows, columns]
        self._points = np.column_stack([columns, rows]).astype(np.float32)
        # The third unknown is the turn, as the movement that it causes in the corners.
        self._around = (self._points - self._middle)[:, ::-1] * (-1, 1) / np.hypot(*self._middle)
        slopes = np.column_stack([across[rows, columns], down[rows, columns]])
        self._slopes = np.column_stack([slopes, (slopes * self._around).sum(axis=1)])
        self._strength = strength[rows, columns]

    @property
    def offset(self) -> float:
        """How far the last frame was moved, in working pixels."""
        return float(np.hypot(*self._motion[:2]) + abs(self._motion[2]))

    def aligned(self, shrinker: Shrinker, busy: Mask) -> Floats:
        """The picture's planes. `busy` is where something other than the bench may be."""
        frame = shrinker.unmoved
        self._fit(_structure(grey_of(frame)), ~busy[self._at])
        return frame if self.offset < NEGLIGIBLE else shrinker.planes(self._matrix())

    def moved(self, plane: Floats) -> Floats:
        """A plane of the working size, moved by whole pixels as the last frame was."""
        if self.offset < 0.5:
            return plane
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return np.asarray(
            cv2.warpAffine(plane, self._matrix()[:2], self._size, None, flags, cv2.BORDER_REPLICATE)
        )

    def _matrix(self) -> Floats:
        degrees = -np.degrees(self._motion[2] / np.hypot(*self._middle))
        matrix = cv2.getRotationMatrix2D(tuple(self._middle), degrees, 1)
        matrix[:, 2] += self._motion[:2]
        return np.vstack([matrix, (0, 0, 1)])

    def beyond(self) -> Mask:
        """The pixels that the last frame does not cover."""
        mask = np.ones(self._size[::-1], bool)
        left, top = np.ceil(abs(self._motion[2]) - self._motion[:2] - 0.5).clip(0).astype(int)
        right, bottom = np.ceil(abs(self._motion[2]) + self._motion[:2] - 0.5).clip(0).astype(int)
        mask[top : self._size[1] - bottom, left : self._size[0] - right] = False
        return mask

    def _fit(self, structure: Floats, usable: Mask) -> None:
        if np.count_nonzero(usable) < LEAST_POINTS:
            return
        points, around, slopes = self._points[usable], self._around[usable], self._slopes[usable]
        expected, strength = self._expected[usable], self._strength[usable]
        motion = self._motion
        for _ in range(STEPS):
            where = (points + motion[:2] + motion[2] * around).astype(np.float32)
            error = expected - cv2.remap(structure, where[None], None, cv2.INTER_LINEAR)[0]
            # In pixels, so that a few strong edges, which may be a moved part's, do not decide.
            off = np.abs(error) / strength
            weights = 1 / (1 + (off / (2 * median(off) + 0.05)) ** 2) ** 2 / (strength + 0.01) ** 2
            weighted = slopes.T * weights
            # The damping leaves a direction alone in which the bench has no edge.
            step = np.linalg.solve(weighted @ slopes + np.eye(3), weighted @ error - 0.5 * motion)
            motion = np.clip(motion + step, -self._limit, self._limit)
            if np.abs(step).max() < NEGLIGIBLE / 2:
                break
        self._motion = motion

    @staticmethod
    def _strongest(strength: Floats) -> tuple[Indices, Indices]:
        across, down = (
            size // cells for size, cells in zip(strength.shape[::-1], POINTS, strict=True)
        )
        peaks = cv2.dilate(strength, np.ones((max(down, 3), max(across, 3)), np.uint8))
        rows, columns = np.nonzero((strength >= peaks) & (strength > LEAST_SLOPE))
        stride = -(-len(rows) // (2 * POINTS[0] * POINTS[1])) or 1
        return rows[::stride], columns[::stride]
