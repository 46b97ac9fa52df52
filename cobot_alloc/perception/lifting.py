"""From pixels to the space in the cell that they may stand for."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.perception import masks
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.safety.geometry import Capsules, ray_spans

MOST_RAYS = 240
RAISED = 0.03
"""A surface this far above the lowest hand height is not a shadow on the bench."""
USUAL_HEIGHT = 0.05
NOTHING = Capsules.join([])


def nearest_depth(depth: Floats, camera: CameraModel) -> Floats:
    """Depth at the camera's size: the nearest around each pixel, and 0 beside any real hole."""
    size = (2 * camera.width, 2 * camera.height)
    fine = cv2.medianBlur(cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST), 3)
    return np.asarray(cv2.erode(fine, np.ones((5, 5), np.uint8))[::2, ::2])


class Lifter:
    def __init__(self, camera: CameraModel, heights: tuple[float, float]) -> None:
        self._camera = camera
        self._heights = heights
        self._lattice = np.zeros((camera.height, camera.width), bool)
        self._lattice[::3, ::3] = True

    def raised(self, depth: Floats) -> Pixels:
        height = self._camera.origin[2] + depth * self._camera.ray_grid[..., 2]
        return np.asarray((depth > 0) & (height > self._heights[0] + RAISED))

    def space(self, mask: Pixels, depth: Floats | None = None) -> Capsules:
        """Capsules along the rays of the mask's outline, over the heights that a hand can have.

        With depth, a ray counts from the surface that it meets: what lies below is hidden.
        """
        if not mask.any():
            return NOTHING
        pixels = masks.outline(mask)
        stride = -(-len(pixels) // MOST_RAYS)
        pixels = pixels[::stride]
        if depth is not None:
            pixels = np.vstack([pixels, np.argwhere(mask & self._lattice)[:, ::-1]])
        origin, rays = self._camera.origin, self._camera.ray_grid[pixels[:, 1], pixels[:, 0]]
        near, far = ray_spans(origin, rays, self._heights)
        farthest = (far - origin) @ self._camera.matrix[:3, 2]
        if depth is not None:
            measured = depth[pixels[:, 1], pixels[:, 0]]
            # A reading from beyond the bench's height is the floor past the arm's edge.
            known = (measured > 0) & (measured < farthest + RAISED)
            near = np.where(known[:, None], origin + measured[:, None] * rays, near)
        return Capsules(near, far, farthest / self._camera.lens.fx * (0.5 + stride / 2))

    def positions(self, pixels: list[Floats], depth: Floats | None) -> list[Floats]:
        """The best guess of where the hands at these pixels are."""
        if not pixels:
            return []
        origin, rays = self._camera.origin, self._camera.rays(np.array(pixels))
        height = min(self._heights[0] + USUAL_HEIGHT, self._heights[1])
        points = ray_spans(origin, rays, (height, height))[0]
        if depth is not None:
            columns, rows = np.clip(
                np.round(pixels).astype(int), 0, np.array(depth.shape[::-1]) - 1
            ).T
            measured = depth[rows, columns, None]
            points = np.where(measured > 0, origin + measured * rays, points)
        return list(points)
