"""Separation between capsules: the one geometry that the planner and the monitor share."""

import math
from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose

HAND_RADIUS = 0.06
MAX_RAY = 10.0


@dataclass(frozen=True)
class Capsules:
    """Line segments with a thickness: starts and ends are (n, 3), radii (n,)."""

    starts: Floats
    ends: Floats
    radii: Floats

    def __len__(self) -> int:
        return len(self.radii)

    @staticmethod
    def spheres(centres: Floats, radius: float | Floats) -> "Capsules":
        centres = np.asarray(centres, float).reshape(-1, 3)
        return Capsules(centres, centres, np.zeros(len(centres)) + radius)

    @staticmethod
    def join(parts: "list[Capsules]") -> "Capsules":
        parts = parts or [Capsules.spheres(np.empty((0, 3)), 0.0)]
        return Capsules(
            np.concatenate([part.starts for part in parts]),
            np.concatenate([part.ends for part in parts]),
            np.concatenate([part.radii for part in parts]),
        )


@dataclass(frozen=True)
class Gaps:
    """For each pair (i, j) of two sets of capsules, where they come nearest."""

    distance: Floats
    """Surface to surface, never below 0."""
    along: Floats
    """Where on the first capsule: 0 at its start, 1 at its end."""
    offset: Floats
    """From the first capsule's axis to the second's, (n, m, 3)."""


def _unit(values: Floats) -> Floats:
    return np.asarray(np.minimum(np.maximum(values, 0.0), 1.0))


def gaps(first: Capsules, second: Capsules) -> Gaps:
    u, v = first.ends - first.starts, second.ends - second.starts
    uu = np.maximum((u * u).sum(1), 1e-12)[:, None]
    vv = np.maximum((v * v).sum(1), 1e-12)[None]
    uv = u @ v.T
    uw = (u * first.starts).sum(1)[:, None] - u @ second.starts.T
    vw = first.starts @ v.T - (v * second.starts).sum(1)[None]
    # Clamp the lines' nearest pair to one segment, then let each segment answer the other.
    s = _unit((uv * vw - vv * uw) / np.maximum(uu * vv - uv * uv, 1e-18))
    t = _unit((uv * s + vw) / vv)
    s = _unit((uv * t - uw) / uu)
    # With the coordinate first, numpy's inner loops are long.
    there = second.starts.T.copy()[:, None] + t * v.T.copy()[:, None]
    offset = there - first.starts.T[..., None] - s * u.T[..., None]
    between = np.sqrt((offset * offset).sum(axis=0))
    return Gaps(
        np.maximum(between - first.radii[:, None] - second.radii, 0.0), s, offset.transpose(1, 2, 0)
    )


def separation(first: Capsules, second: Capsules) -> float:
    """The least distance between two bodies; infinite if either is empty."""
    return float(gaps(first, second).distance.min()) if len(first) and len(second) else math.inf


def ray_spans(
    origin: Floats, directions: Floats, heights: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The ends of the part of each ray that lies between two heights, the nearer end first.

    Without depth, this is all that a camera knows of where a hand is.
    """
    rise = np.where(np.abs(directions[:, 2]) < 1e-9, -1e-9, directions[:, 2])
    reach = (np.asarray(heights)[:, None] - origin[2]) / rise
    near, far = np.clip(np.sort(reach, axis=0), 0, MAX_RAY)
    return origin + near[:, None] * directions, origin + far[:, None] * directions


def pose_matrix(pose: Pose) -> Floats:
    (cr, cp, cy), (sr, sp, sy) = np.cos(pose.rpy), np.sin(pose.rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, pose.xyz[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, pose.xyz[1]],
            [-sp, cp * sr, cp * cr, pose.xyz[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def matrix_pose(matrix: Floats) -> Pose:
    yaw = math.atan2(matrix[1, 0], matrix[0, 0])
    cy, sy = math.cos(yaw), math.sin(yaw)
    pitch = math.atan2(-matrix[2, 0], cy * matrix[0, 0] + sy * matrix[1, 0])
    roll = math.atan2(sy * matrix[0, 2] - cy * matrix[1, 2], cy * matrix[1, 1] - sy * matrix[0, 1])
    x, y, z = map(float, matrix[:3, 3])
    return Pose((x, y, z), (roll, pitch, yaw))
