"""A pinhole, for the camera and for the view from each light."""

from dataclasses import dataclass, replace

import numpy as np


def turn(yaw):
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def unit(vector):
    return vector / (np.sqrt(vector @ vector) + 1e-12)


@dataclass(frozen=True, eq=False)
class Pinhole:
    position: np.ndarray
    rotation: np.ndarray
    """Its columns are right, down and forward."""
    focal: float
    width: int
    height: int

    @staticmethod
    def aimed(position, target, focal, width, height, roll=0.0):
        forward = unit(np.subtract(target, position))
        right = unit(np.cross(forward, turn(roll)[:, 1]))
        rotation = np.column_stack([right, np.cross(forward, right), forward])
        return Pinhole(np.array(position, float), rotation, focal, width, height)

    @property
    def centre(self):
        return (self.width - 1) / 2, (self.height - 1) / 2

    @property
    def rpy(self):
        r = self.rotation
        return np.arctan2(r[2, 1], r[2, 2]), -np.arcsin(r[2, 0]), np.arctan2(r[1, 0], r[0, 0])

    def halved(self):
        return replace(self, focal=self.focal / 2, width=self.width // 2, height=self.height // 2)

    def project(self, points):
        """Columns, rows and depths."""
        local = (points - self.position.astype(points.dtype)) @ self.rotation.astype(points.dtype)
        scale = float(self.focal) / np.maximum(local[..., 2], 1e-3)
        cx, cy = self.centre
        return local[..., 0] * scale + cx, local[..., 1] * scale + cy, local[..., 2]

    def sees(self, points):
        """Whether each is in the field of view, hidden or not."""
        u, v, depth = self.project(points)
        cx, cy = self.centre
        return (depth > 0) & (abs(u - cx) <= self.width / 2) & (abs(v - cy) <= self.height / 2)

    def rays(self):
        """For each pixel, the step in the cell that adds a metre of depth."""
        v, u = np.mgrid[: self.height, : self.width]
        cx, cy = self.centre
        local = np.dstack([(u - cx) / self.focal, (v - cy) / self.focal, np.ones(u.shape)])
        return (local @ self.rotation.T).astype(np.float32)
