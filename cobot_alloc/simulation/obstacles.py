"""A cell's obstacles as a simulated camera sees them."""

from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Obstacle, Pose
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.safety.geometry import pose_matrix

OBSTACLE_COLOUR = (150, 128, 112)
FACE_SHADES = np.array([0.7, 0.55, 1.0])
"""Of the faces across each of a box's axes."""


def draw_obstacles(
    camera: CameraModel, obstacles: Sequence[Obstacle], picture: Pixels | None
) -> Floats:
    """Paints them into `picture`, and returns the depth of them and the bench."""
    rays = camera.ray_grid
    depth = camera.origin[2] / np.maximum(-rays[..., 2], 1e-3)
    for obstacle in obstacles:
        pose = pose_matrix(Pose(obstacle.xyz, obstacle.rpy))
        origin, ways = (camera.origin - pose[:3, 3]) @ pose[:3, :3], rays @ pose[:3, :3]
        ways = np.where(np.abs(ways) < 1e-9, 1e-9, ways)
        half = np.sign(ways) * np.array(obstacle.size) / 2
        entries, exits = (-half - origin) / ways, (half - origin) / ways
        near = entries.max(axis=-1)
        hit = (near > 0) & (near < exits.min(axis=-1)) & (near < depth)
        depth[hit] = near[hit]
        if picture is not None:
            # The bench's texture shows through a little, as wear.
            shades = FACE_SHADES[entries[hit].argmax(axis=-1)][:, None]
            picture[hit] = shades * (0.7 * np.array(OBSTACLE_COLOUR) + 0.4 * picture[hit])
    return np.asarray(depth, np.float32)
