"""Capsules as a camera sees them."""

from collections.abc import Iterator

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.perception.camera import NEAREST, CameraModel
from cobot_alloc.safety.geometry import Capsules

SUBPIXEL_BITS = 4
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def outlines(camera: CameraModel, capsules: Capsules) -> Iterator[list[Pixels]]:
    """For each capsule, convex polygons that together are its picture, in sub-pixel units."""
    # A lens bends a long link, so it is drawn in parts.
    joints = 5 if any(camera.lens.distortion) else 2
    shares = np.arange(joints)[:, None] / (joints - 1)
    centres = capsules.starts[:, None] + shares * (capsules.ends - capsules.starts)[:, None]
    rims = _rims(camera, centres.reshape(-1, 3), np.repeat(capsules.radii, joints))
    pixels, depths = camera.project(rims.reshape(-1, 3))
    fixed = (pixels.clip(-2e4, 2e4) * 2**SUBPIXEL_BITS).astype(np.int32)
    fixed = fixed.reshape(len(capsules), joints, -1, 2)
    ahead = depths.reshape(len(capsules), joints, -1).max(axis=2) > NEAREST
    for rings, seen in zip(fixed, ahead.tolist(), strict=True):
        parts = [rings[i : i + 2] for i in range(joints - 1) if seen[i] or seen[i + 1]]
        yield [cv2.convexHull(part.reshape(-1, 2)) for part in parts]


def _rims(camera: CameraModel, centres: Floats, radii: Floats) -> Floats:
    """Points around each sphere, on the circle where the camera's rays graze it."""
    sight = centres - camera.origin
    distance = np.linalg.norm(sight, axis=1, keepdims=True) + 1e-9
    sight = sight / distance
    right = camera.matrix[:3, 0] - (sight @ camera.matrix[:3, 0])[:, None] * sight
    right /= np.linalg.norm(right, axis=1, keepdims=True) + 1e-9
    down = sight[:, [1, 2, 0]] * right[:, [2, 0, 1]] - sight[:, [2, 0, 1]] * right[:, [1, 2, 0]]
    sine = np.minimum(radii[:, None] / distance, 0.95)
    radius = distance * sine / np.sqrt(1 - sine**2)
    around = _CIRCLE @ np.stack([right, down], axis=1)
    return np.asarray(centres[:, None] + radius[:, None] * around)


def fill(canvas: Pixels, polygons: list[Pixels], colour: object) -> None:
    for polygon in polygons:
        cv2.fillConvexPoly(canvas, polygon, colour, cv2.LINE_8, SUBPIXEL_BITS)


def silhouette(camera: CameraModel, capsules: Capsules, margin: float = 0.0) -> Mask:
    """The mask of the capsules, each made thicker by `margin`."""
    mask = np.zeros((camera.height, camera.width), np.uint8)
    thick = Capsules(capsules.starts, capsules.ends, capsules.radii + margin)
    for polygons in outlines(camera, thick):
        fill(mask, polygons, 1)
    return mask.view(bool)
