"""From pixels to the space in the cell that they may stand for."""

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.cell.model import Operator
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.evidence.depth import FAR, Relief
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.safety.geometry import Capsules, ray_spans

MOST_RAYS = 240
MOST_HOLES = 12
USUAL_HEIGHT = 0.05
SHOULDERS = 0.15
"""How far beside a head or a torso the upper arms may be as high."""
HEADROOM = 0.3
"""No head is nearer to the camera than this."""
NOTHING = Capsules.join([])


class BackProjector:
    def __init__(self, camera: CameraModel, layout: Layout, operator: Operator) -> None:
        self._camera, self._layout = camera, layout
        self._heights = operator.hand_heights
        self._head_height = operator.head_height
        self._rise = np.ascontiguousarray(camera.ray_grid[..., 2])
        self._lattice = np.zeros((camera.height, camera.width), bool)
        self._lattice[::3, ::3] = True

    def people(self, mask: Mask, relief: Relief | None, lag: float) -> Capsules:
        """`lag` is how far a hand can have moved between the depth frame and the colour frame."""
        if not mask.any():
            return NOTHING
        parts, unmeasured = [], mask
        # Depth that finds nothing of a person in colour is not believed.
        if relief is not None and masks.overlap(mask, relief.raised):
            depth = self._spread(relief, mask) * np.float32(1 - relief.doubt)
            parts.append(self._measured(mask & (depth > 0), depth, lag))
            unmeasured = mask & (depth == 0)
        parts.append(self.at_hand_height(unmeasured))
        for body, top in self._bodies(mask) if unmeasured.any() else ():
            parts.append(self._rays(body & unmeasured, (self._heights[0], top)))
        return Capsules.join(parts)

    def at_hand_height(self, mask: Mask) -> Capsules:
        return self._rays(mask, self._heights)

    def standing(self, mask: Mask) -> Capsules:
        return self._rays(mask, (self._heights[0], max(self._head_height, self._heights[1])))

    def positions(self, pixels: list[Floats], relief: Relief | None) -> list[Floats]:
        """The best guess of where the hands at these pixels are."""
        if not pixels:
            return []
        origin, rays = self._camera.origin, self._camera.rays(np.array(pixels))
        height = min(self._heights[0] + USUAL_HEIGHT, self._heights[1])
        points = ray_spans(origin, rays, (height, height))[0]
        if relief is not None:
            last = np.array(relief.nearest.shape[::-1]) - 1
            columns, rows = np.clip(np.round(pixels).astype(int), 0, last).T
            measured = relief.nearest[rows, columns, None]
            points = np.where(measured > 0, origin + measured * rays, points)
        return list(points)

    def _rays(self, mask: Mask, heights: tuple[float, float]) -> Capsules:
        """Capsules along the rays of the mask's outline, between two heights."""
        if not mask.any():
            return NOTHING
        # Pinholes make the outline long, and so its capsules coarse.
        return self._spans(*self._outline(masks.closed(mask, 1)), heights)

    def _spread(self, relief: Relief, mask: Mask) -> Floats:
        """A depth for the mask's pixels, or 0. Sensors blur and lose the rim of a limb, and its
        fingers, so each pixel takes the nearest of what is raised around it."""
        layout = self._layout
        raised = np.where(relief.nearest > 0, relief.nearest, relief.surface)
        raised = np.where(relief.raised, raised, FAR).astype(np.float32)
        around = cv2.erode(raised, np.ones((5, 5), np.uint8))
        depth = np.where(around < FAR, around, relief.nearest * relief.level)
        # A black glove or shoe gives no reading, but it is on the end of something that does.
        # Any further ones count as they would without depth.
        for hole in masks.pieces(mask & (depth == 0))[:MOST_HOLES]:
            if masks.area(hole) < layout.count(4 * sizes.HAND_AREA):
                beside = raised[masks.grown(hole, layout.pixels(sizes.HAND_LENGTH))].min()
                if beside < FAR and not masks.overlap(
                    hole & (relief.surface == 0), layout.entrances
                ):
                    depth[hole] = max(beside - sizes.HAND_LENGTH, HEADROOM)
        return np.asarray(depth)

    def _measured(self, mask: Mask, depth: Floats, lag: float) -> Capsules:
        """A ray counts from the surface that it meets down to the bench: what lies below is hidden."""
        if not mask.any():
            return NOTHING
        pixels, stride = self._outline(mask)
        pixels = np.vstack([pixels, np.argwhere(mask & self._lattice)[:, ::-1]])
        origin, rays = self._camera.origin, self._camera.ray_grid[pixels[:, 1], pixels[:, 0]]
        bench = (ray_spans(origin, rays, self._heights)[1] - origin) @ self._camera.matrix[:3, 2]
        near = depth[pixels[:, 1], pixels[:, 0]]
        far = np.maximum(near, bench)
        radii = far / self._camera.lens.fx * (0.5 + stride / 2) + lag
        return Capsules(origin + near[:, None] * rays, origin + far[:, None] * rays, radii)

    def _outline(self, mask: Mask) -> tuple[Indices, int]:
        pixels = masks.outline(mask)
        stride = -(-len(pixels) // MOST_RAYS)
        return pixels[::stride], stride

    def _spans(self, pixels: Indices, stride: int, heights: tuple[float, float]) -> Capsules:
        origin = self._camera.origin
        near, far = ray_spans(origin, self._camera.ray_grid[pixels[:, 1], pixels[:, 0]], heights)
        farthest = (far - origin) @ self._camera.matrix[:3, 2]
        return Capsules(near, far, farthest / self._camera.lens.fx * (0.5 + stride / 2))

    def _bodies(self, mask: Mask) -> list[tuple[Mask, float]]:
        """What may be a head or a torso, and the greatest height that each can have.

        The higher a head is, the wider it looks. So a piece's width says how high it can be.
        """
        layout, bodies = self._layout, []
        head = layout.pixels(sizes.HEAD)
        for piece in masks.pieces(masks.closed(mask, head / 4), layout.count(sizes.SPECK_AREA)):
            # OpenCV takes what lies beyond the picture's edge as part of the piece.
            inside = cv2.distanceTransform(piece.view(np.uint8), cv2.DIST_L2, 3)
            widths = np.minimum(2 * inside, 1e3)
            reach = layout.from_entrance[piece]
            if reach.min() == 0 and reach.max() < 1.5 * widths.max():
                # Only a cap of it is in the picture, which says nothing of its size.
                body, top = piece, self._top(piece, np.inf)
            else:
                top = self._top(piece, float(widths.max()))
                core = widths > min(
                    float(widths.max()) - 1, self._width_at(piece, self._heights[1])
                )
                body = masks.grown(core, float(widths.max()) / 2 + layout.pixels(SHOULDERS)) & piece
            if top > self._heights[1]:
                bodies.append((body & mask, top))
        return bodies

    def _top(self, piece: Mask, width: float) -> float:
        """The greatest height at which a head looks no wider than this many pixels."""
        depth = max(sizes.HEAD * self._camera.lens.fx / width, HEADROOM)
        rise = float(self._rise[piece].max())
        if rise >= 0:
            return self._head_height if width >= self._layout.pixels(sizes.HEAD) else -np.inf
        return min(self._head_height, float(self._camera.origin[2]) + depth * rise)

    def _width_at(self, piece: Mask, height: float) -> float:
        """In pixels, of a head at this height."""
        descent = max(-float(self._rise[piece].mean()), 1e-3)
        depth = max((float(self._camera.origin[2]) - height) / descent, HEADROOM)
        return sizes.HEAD * self._camera.lens.fx / depth
