"""Depth as evidence by itself: what stands above the depth reference and is not the arm."""

from dataclasses import dataclass

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.evidence.planes import median
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.arm import ArmPicture

RAISED = 0.025
"""Metres above the reference, beside the sensor's noise, from which a surface is evidence."""
ARM_SKIN = 0.04
"""A point within this distance of a capsule is the arm."""
FAR = np.float32(1e3)


@dataclass(frozen=True, eq=False)
class Relief:
    """One depth frame at the working size, in metres along the optical axis, with 0 in the holes."""

    stamp: float
    surface: Floats
    """With the arm as a hole."""
    nearest: Floats
    """The nearest reading around each pixel, and 0 beside any real hole."""
    raised: Mask
    level: Mask
    """Where the reference's own surface shows."""
    tall: Mask
    """What is raised above the highest hand."""


def smoothed(depth: Floats, camera: CameraModel) -> tuple[Floats, Floats]:
    """At the camera's size: each pixel's own depth, and the nearest around it."""
    size = (2 * camera.width, 2 * camera.height)
    fine = cv2.medianBlur(cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST), 3)
    nearest = cv2.erode(fine, np.ones((5, 5), np.uint8))
    return np.ascontiguousarray(fine[::2, ::2]), np.ascontiguousarray(nearest[::2, ::2])


def on_the_arm(depth: Floats, arm: ArmPicture, among: Mask) -> Mask:
    """Which of these pixels are the arm, in three dimensions."""
    among = among & arm.mask
    at = np.flatnonzero(among)
    rays = arm.camera.ray_grid.reshape(-1, 3)[at]
    points = (arm.camera.origin + depth.ravel()[at, None] * rays).astype(np.float32)
    starts, ends = (a.astype(np.float32) for a in (arm.capsules.starts, arm.capsules.ends))
    # Thousands of points for each frame, so this is leaner than `geometry.gaps`.
    axes = ends - starts
    lengths = np.maximum((axes * axes).sum(axis=1), 1e-9)[:, None]
    along = axes @ points.T - (axes * starts).sum(axis=1)[:, None]
    share = np.clip(along / lengths, 0, 1)
    squares = (
        (points * points).sum(axis=1)
        - 2 * starts @ points.T
        + (starts * starts).sum(axis=1)[:, None]
    )
    squares += share * (share * lengths - 2 * along)
    among.ravel()[at] = (squares < (arm.capsules.radii[:, None] + ARM_SKIN) ** 2).any(axis=0)
    return among


class DepthReference:
    def __init__(
        self, camera: CameraModel, heights: tuple[float, float], reference: Floats | None
    ) -> None:
        """Without a `reference`, one must be learned."""
        self._camera = camera
        self._rise = camera.ray_grid[..., 2].astype(np.float32)
        self._highest = heights[1] - camera.origin[2]
        descent = np.maximum(-self._rise, 1e-3)
        self._bench = ((camera.origin[2] - heights[0]) / descent).astype(np.float32)
        self._surface: Floats | None = None
        if reference is not None:
            self._begin(smoothed(reference, camera)[0])

    @property
    def known(self) -> bool:
        return self._surface is not None

    def learn(self, surface: Floats, arm: ArmPicture, objects: Mask) -> None:
        """Take a frame as the reference, but for the arm and the `objects` that colour shows."""
        self._begin(np.where(on_the_arm(surface, arm, surface > 0) | objects, 0, surface))

    def compare(
        self, stamp: float, surface: Floats, nearest: Floats, arm: ArmPicture, ignored: Mask
    ) -> Relief:
        """Takes the two planes of `smoothed`."""
        assert self._surface is not None
        known = (surface > 0) & ~ignored
        # Stereo noise grows with the square of the distance.
        error = (np.abs(self._surface - surface) / (surface * surface + 1e-6))[::4, ::4]
        noise = np.float32(1.5 * median(error[(known & ~arm.mask)[::4, ::4]])) * surface * surface
        least = RAISED + np.minimum(3 * noise, 0.1)
        # The reference's edges may lie a pixel off.
        above = cv2.erode(self._surface, np.ones((3, 3), np.uint8)) - surface
        raised = known & (above > least)
        robot = on_the_arm(surface, arm, raised)
        raised = masks.opened(raised & ~masks.grown(robot, 1))
        self._uncover(surface, known & (surface - self._surface > least))
        self._restore(surface, known & (np.abs(surface - self._first) < least))
        tall = raised & (surface * self._rise > self._highest)
        level = known & (np.abs(above) < least)
        return Relief(stamp, np.where(robot, 0, surface), nearest, raised, level, tall)

    def absorb(self, relief: Relief, where: Mask) -> None:
        assert self._surface is not None
        np.copyto(self._surface, relief.surface, where=where & (relief.surface > 0))

    def _begin(self, surface: Floats) -> None:
        """A hole takes the nearest reading around it, or else the bench's plane."""
        around = cv2.erode(np.where(surface > 0, surface, FAR), np.ones((5, 5), np.uint8))
        filled = np.where(around < FAR, around, self._bench)
        self._surface = np.where(surface > 0, surface, filled).astype(np.float32)
        self._first = self._surface.copy()
        self._deepest = np.maximum(self._surface, self._bench)

    def _restore(self, surface: Floats, like_the_first: Mask) -> None:
        """A part that is too thin to be uncovered must not stay in the reference when it goes."""
        assert self._surface is not None
        nearer = 2 * np.abs(surface - self._first) < surface - self._surface
        np.copyto(self._surface, self._first, where=masks.opened(like_the_first & nearer, 3))

    def _uncover(self, surface: Floats, deeper: Mask) -> None:
        """What is taken away bares what lay behind it. A reflection reads deeper than anything."""
        assert self._surface is not None
        if deeper.any():
            np.copyto(
                self._surface, np.minimum(surface, self._deepest), where=masks.opened(deeper, 3)
            )
