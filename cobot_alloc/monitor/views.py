"""The space that each camera takes for the operator's, narrowed by the others where that is asked."""

from collections.abc import Iterable
from functools import lru_cache

import cv2
import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.cell.model import Cell, Obstacle, Pose
from cobot_alloc.monitor.feed import CameraFeed
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.excuses import SOFT_LIGHT
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.space.intersection import Witness, narrowed
from cobot_alloc.perception.space.observation import Observation
from cobot_alloc.perception.view import View
from cobot_alloc.safety.geometry import Capsules, pose_matrix

CORNERS = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)])


def spaces(
    cell: Cell, furniture: tuple[Obstacle, ...], feeds: Iterable[CameraFeed], now: float
) -> list[tuple[Capsules, float]]:
    """Each with the age of its evidence."""
    seen = [(f, f.view, f.observation) for f in feeds if f.view and f.observation]
    result = []
    for feed, _, own in seen:
        space = own.space
        if cell.monitor.intersect_views and len(space) and not own.unseen:
            # A camera that sees nobody at all may be blind to these clothes.
            others = [(v, o) for f, v, o in seen if f is not feed and len(o.space) and not o.unseen]
            speed = cell.safety.v_h
            space = narrowed(
                space,
                [
                    (
                        _witness(v, o, cell.obstacles + furniture),
                        speed * abs(o.stamp - own.stamp) + o.growth,
                    )
                    for v, o in others
                ],
            )
        result.append((space, feed.age(now)))
    return result


@lru_cache(maxsize=8)
def _witness(view: View, seen: Observation, obstacles: tuple[Obstacle, ...]) -> Witness:
    """Only pixels that show the reference testify: what an excuse dismissed does not."""
    found = seen.occupancy
    excused = [mask for name, mask in found.excused.items() if name != SOFT_LIGHT.name]
    doubtful = [found.operator, found.guarded, seen.robot, view.layout.ignored, *excused]
    return Witness.of(
        view.small, masks.union([*doubtful, _behind(view.small, obstacles)], seen.robot)
    )


@lru_cache(maxsize=8)
def _behind(camera: CameraModel, obstacles: tuple[Obstacle, ...]) -> Mask:
    mask = np.zeros((camera.height, camera.width), np.uint8)
    for box in obstacles:
        pose = pose_matrix(Pose(box.xyz, box.rpy))
        pixels = camera.project((CORNERS * box.size) @ pose[:3, :3].T + pose[:3, 3])[0]
        cv2.fillConvexPoly(mask, cv2.convexHull(pixels.clip(-1e4, 1e4).round().astype(np.int32)), 1)
    return masks.grown(mask.view(bool), 1)
