"""Where someone may stand just out of a camera's view."""

import numpy as np

from cobot_alloc.cell.model import Camera, Operator
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.safety.geometry import Capsules, ray_spans

WIDTH = 160
"""The picture is taken at about this width, so that its sides make some hundred rays."""
STRIDE = 3


def outside(camera: CameraModel, settings: Camera, operator: Operator) -> Capsules:
    """Nothing, unless the camera has `open_sides_occupied`."""
    return (
        open_sides(camera, settings, operator)
        if settings.open_sides_occupied
        else Capsules.join([])
    )


def open_sides(camera: CameraModel, settings: Camera, operator: Operator) -> Capsules:
    """Rays along the inner rim of the entrances, from the bench to the top of a head. Whoever is
    beyond them may not show yet."""
    small = camera.shrunk(max(1, camera.width // WIDTH))
    size = small.width, small.height
    entrances = Layout.of(settings, (camera.width, camera.height), size, 1.0).entrances
    rows, columns = np.nonzero(masks.grown(entrances, 1) & ~entrances)
    # One pixel for each block, so that no stretch of the rim is passed over.
    _, first = np.unique(rows // STRIDE * small.width + columns // STRIDE, return_index=True)
    rays = small.ray_grid[rows[first], columns[first]]
    heights = operator.hand_heights[0], max(operator.head_height, operator.hand_heights[1])
    near, far = ray_spans(small.origin, rays, heights)
    depths = (far - small.origin) @ small.matrix[:3, 2]
    return Capsules(near, far, depths / small.lens.fx * STRIDE / 2)
