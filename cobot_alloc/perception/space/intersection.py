"""Two views of one person: each rules out heights that the other must allow for."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.camera import NEAREST, CameraModel
from cobot_alloc.perception.picture import masks
from cobot_alloc.safety.geometry import Capsules

SAMPLES = 17
LEGS, MOST_BEYOND = 1.1, 4.0
"""How far below the bench the floor may be, and how many times its own length a ray goes on."""


@dataclass(frozen=True, eq=False)
class Witness:
    """What one camera knows to be empty."""

    camera: CameraModel
    room: Floats
    """For each pixel, how many pixels it is from any that may hold a person."""

    @staticmethod
    def of(camera: CameraModel, doubtful: Mask) -> "Witness":
        doubtful = doubtful.copy()
        doubtful[[0, -1]] = doubtful[:, [0, -1]] = True
        return Witness(camera, masks.distance_to(doubtful))

    def rules_out(self, points: Floats, radii: Floats) -> Mask:
        """Whether all of each ball lies in front of pixels that show nobody."""
        pixels, depths = self.camera.project(points)
        last = np.array(self.room.shape[::-1]) - 1
        columns, rows = np.clip(np.round(pixels), 0, last).astype(int).T
        room = (self.room[rows, columns] - 1) * depths / self.camera.lens.fx
        return np.asarray((depths > NEAREST) & (room > radii))


def narrowed(space: Capsules, witnesses: list[tuple[Witness, float]]) -> Capsules:
    """Each ray, cut to the stretch that no witness rules out. A witness comes with how far a hand
    can have moved between its frame and this one. A ray that they would rule out whole stays whole,
    since one of the cameras is then wrong."""
    if not (len(space) and witnesses):
        return space
    way = space.ends - space.starts
    # Legs stand below the bench, where each ray is followed on to the floor.
    beyond = np.minimum(LEGS / np.maximum(-way[:, 2:], 1e-3), MOST_BEYOND)
    steps = np.linspace(0, 1, SAMPLES)
    shares = np.hstack([np.tile(steps, (len(way), 1)), 1 + beyond * steps[1:]])
    half = np.diff(shares, prepend=-steps[1]) / 2
    points = (space.starts[:, None] + shares[..., None] * way[:, None]).reshape(-1, 3)
    radii = (space.radii[:, None] + np.linalg.norm(way, axis=1)[:, None] * half).ravel()
    empty = np.any([witness.rules_out(points, radii + lag) for witness, lag in witnesses], axis=0)
    possible, rays = ~empty.reshape(shares.shape), np.arange(len(way))
    # Of a row that is all False, argmax gives 0, and so the whole ray.
    first, last = possible.argmax(axis=1), -1 - possible[:, ::-1].argmax(axis=1)
    near = np.clip((shares - half)[rays, first], 0, 1)[:, None]
    far = np.clip((shares + half)[rays, last], 0, 1)[:, None]
    return Capsules(space.starts + near * way, space.starts + far * way, space.radii)
