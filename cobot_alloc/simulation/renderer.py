"""A rendered camera: the bench, parts, shadows, the operator, the arm above them, and noise."""

from collections.abc import Sequence

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Obstacle
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.picture.silhouette import fill, outlines, silhouette
from cobot_alloc.safety.geometry import Capsules
from cobot_alloc.simulation.obstacles import draw_obstacles

Colour = tuple[int, int, int]
Body = tuple[Capsules, Sequence[Colour]]

NOISE = 3.0
LIGHT_SLANT = np.array([0.15, -0.1, 1.0])
SHADOW = 0.22


def bench_texture(width: int, height: int, seed: int = 0) -> Pixels:
    """A worn, grey-green top."""
    rng = np.random.default_rng(seed)
    shade = sum(
        amount * cv2.resize(rng.normal(size=grid), (width, height), interpolation=cv2.INTER_CUBIC)
        for amount, grid in ((6, (4, 5)), (3, (30, 12)), (5, (60, 80)))
    )
    return np.asarray(
        np.clip(np.array([128, 140, 132]) + np.asarray(shade)[..., None], 0, 255), np.uint8
    )


class Renderer:
    def __init__(
        self,
        camera: CameraModel,
        bench: Pixels | None = None,
        seed: int = 0,
        obstacles: Sequence[Obstacle] = (),
    ) -> None:
        """A given `bench` is taken to show the obstacles already."""
        self.camera = camera
        self._bench = bench_texture(camera.width, camera.height, seed) if bench is None else bench
        self._depth = draw_obstacles(camera, obstacles, self._bench if bench is None else None)
        self._rng = np.random.default_rng(seed)
        # Each frame takes another window of this, which is far quicker than new random numbers.
        noise = 16 + self._rng.normal(0, NOISE, self._bench.size + 2**16)
        self._noise = np.clip(noise.round(), 0, 32).astype(np.uint8)
        self._offset = 0
        self._coarse = camera.shrunk(max(1, camera.width // 80))

    def colour(self, bodies: Sequence[Body], light: float = 1.0) -> Pixels:
        capsules = Capsules.join([shapes for shapes, _ in bodies])
        colours = [colour for shapes, palette in bodies for colour in palette[: len(shapes)]]
        picture = cv2.multiply(self._bench, self._shade(capsules), scale=1 / 255)
        if len(capsules):
            polygons = list(outlines(self.camera, capsules))
            middles = (capsules.starts + capsules.ends) / 2
            for index in np.argsort(-self.camera.project(middles)[1]):
                fill(picture, polygons[index], colours[index])
        self._offset = (self._offset + int(self._rng.integers(1, 2**16))) % 2**16
        noise = self._noise[self._offset :][: picture.size].reshape(picture.shape)
        return np.asarray(cv2.addWeighted(picture, light, noise, 1, -16))

    def depth(self, bodies: Sequence[Body]) -> Floats:
        """Metres along the optical axis. Each capsule is drawn as short flat pieces."""
        capsules = Capsules.join([shapes for shapes, _ in bodies])
        depth = self._depth.copy()
        if len(capsules):
            points = np.linspace(capsules.starts, capsules.ends, 7)
            starts, ends = points[:-1].reshape(-1, 3), points[1:].reshape(-1, 3)
            radii = np.tile(capsules.radii, 6)
            axis = self.camera.project((starts + ends) / 2)[1]
            # A rim and a crown, which both lie inside the capsule's skin or close to it.
            parts = Capsules.join([Capsules(starts, ends, radii * width) for width in (1, 0.7)])
            surface = np.concatenate([axis - 0.2 * radii, axis - 0.85 * radii])
            polygons = list(outlines(self.camera, parts))
            for index in np.argsort(-surface):
                fill(depth, polygons[index], float(surface[index]))
        return np.asarray(depth)

    def _shade(self, capsules: Capsules) -> Pixels:
        shade = np.full((self._coarse.height, self._coarse.width), 255, np.uint8)
        if len(capsules):
            start, end = (p - p[:, 2:] * LIGHT_SLANT for p in (capsules.starts, capsules.ends))
            shade[silhouette(self._coarse, Capsules(start, end, capsules.radii))] = 255 * (
                1 - SHADOW
            )
        soft = cv2.cvtColor(cv2.blur(shade, (3, 3)), cv2.COLOR_GRAY2BGR)
        return np.asarray(cv2.resize(soft, (self.camera.width, self.camera.height)))
