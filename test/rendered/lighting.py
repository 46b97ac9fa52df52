"""The lit picture: MuJoCo's view of what moves, over the room, with shadows and reflections.

Each lamp's shadow comes from MuJoCo's depth as seen from that lamp. Light is worked out at half the
picture's size, and the room's own share of it only once.
"""

from dataclasses import replace

import cv2
import numpy as np

from rendered.optics import Pinhole
from rendered.room import Lamp
from rendered.stage import FAR

CLOSE = 0.15
"""What is nearer than this to a surface casts a sharper shadow on it."""
SELF_SHADOW = 0.05
SUNLIGHT = np.array([0.42, 0.52, 0.58])
MIRRORED = 0.2


def _spread(image, colour):
    return cv2.merge([image * float(channel) for channel in colour])


class Beam:
    """One lamp's light on the room."""

    def __init__(self, lamp, room, eye, size):
        points, _, bench = room.seen(eye)
        self.lamp, middle = lamp, np.array([*(room.low + room.high) / 2, 0]) - (0, 0.3, 0)
        distance = np.linalg.norm(lamp.position - middle)
        field = max(3.6, 1.2 * eye.width / eye.focal * eye.position[2])
        self.eye = Pinhole.aimed(lamp.position, middle, size * distance / field, size, size)
        self.u, self.v, self._depth = self.eye.project(points)
        toward = lamp.position - points
        # The bench shades the floor.
        under = ~bench & room.covers(points - toward * (points[..., 2:] / toward[..., 2:]))
        toward /= np.linalg.norm(toward, axis=2, keepdims=True)
        self._blur = lamp.radius / distance * eye.focal / eye.position[2]
        lit = 1 - cv2.GaussianBlur(under.astype(np.float32), (0, 0), 0.5 + 0.4 * self._blur)
        self.diffuse = (lit * toward[..., 2]).astype(np.float32)
        back = eye.position - points
        halfway = toward + back / np.linalg.norm(back, axis=2, keepdims=True)
        facing = halfway[..., 2] / np.linalg.norm(halfway, axis=2)
        self.glare = (bench * facing**120 * 0.8).astype(np.float32)

    def cast(self, stage):
        """The share of its light that reaches the room at each pixel."""
        self._nearest = stage.view(self.eye, colour=False)[1]
        nearest = cv2.remap(self._nearest, self.u, self.v, cv2.INTER_NEAREST, borderValue=FAR)
        gap = self._depth - nearest
        close, far = (gap > 0.012) & (gap <= CLOSE), gap > CLOSE
        shade = cv2.GaussianBlur(close.astype(np.float32), (0, 0), 0.6 + 0.06 * self._blur)
        shade += cv2.GaussianBlur(far.astype(np.float32), (0, 0), 0.6 + 0.3 * self._blur)
        return np.maximum(1 - shade, 0)

    def reaches(self, points):
        """Whether it reaches each point, as last cast, and the pixel of its view that does."""
        u, v, depth = self.eye.project(points)
        pixel = tuple(np.clip(x + 0.5, 0, self.eye.width - 1).astype(int) for x in (v, u))
        return self._nearest[pixel] > depth - SELF_SHADOW, pixel


class Sun(Beam):
    """Through a window of four panes. Clouds come and go, and the patch creeps."""

    def __init__(self, rng, room, eye, size):
        bearing = rng.uniform(0, 2 * np.pi)
        position = np.array([3.5 * np.cos(bearing), 3.5 * np.sin(bearing), 4.5])
        super().__init__(Lamp(position, SUNLIGHT, 0.03), room, eye, size)
        self._corner, self._pane = rng.uniform(0.25, 0.55, 2), rng.uniform(0.05, 0.11, 2)
        self._start, self._fade = rng.uniform(2, 8), rng.uniform(0.3, 2.5)

    def window(self, now):
        size, since = self.eye.width, now - self._start
        strength = np.clip(min(since % 22, 14 - since % 22) / self._fade, 0, 1) * (since > 0)
        edges = []
        for corner, pane in zip(self._corner + 4e-4 * (now % 600), self._pane, strict=True):
            across = np.abs(np.arange(size) / size - corner - pane)
            edges.append(np.clip(np.minimum(pane - across, across - 0.005) * size / 2, 0, 1))
        return np.float32(strength * np.outer(*edges))


class Lighting:
    def __init__(self, stage, room, eye, sun=None):
        """`sun` is a random generator, where there is to be one."""
        self._stage, self._room, self._eye, self._half = stage, room, eye, eye.halved()
        points, self._depth, bench = room.seen(eye)
        self._albedo = 255 * room.albedo(points, bench)
        self._rays, size = self._half.rays(), eye.width * 3 // 4
        self._beams = [Beam(lamp, room, self._half, size) for lamp in room.lamps]
        self._sun = sun and Sun(sun, room, self._half, size)
        self._bench = room.seen(self._half)[2]
        self._total = room.ambient + sum(lamp.colour for lamp in room.lamps)

    def render(self, now):
        """The stage as it is set: BGR in grey levels, not yet clipped, and the depth."""
        things, depth = self._stage.view(self._eye)
        front = depth < self._depth
        some = np.nonzero(front[::2, ::2])
        points = self._rays[some] * depth[::2, ::2][some][:, None] + np.float32(self._eye.position)
        light = np.full(self._rays.shape, self._room.ambient, np.float32)
        gain, glare = np.ones((len(points), 3), np.float32), np.zeros_like(light)
        for beam in self._beams:
            lit = beam.cast(self._stage)
            light += _spread(lit * beam.diffuse, beam.lamp.colour)
            gain -= np.outer(~beam.reaches(points)[0], 0.8 * beam.lamp.colour / self._total)
            if self._room.finish == "glossy":
                glare += _spread(lit * beam.glare, 255 * beam.lamp.colour)
        if self._sun and (window := self._sun.window(now)).any():
            sun = self._sun
            patch = cv2.remap(window, sun.u, sun.v, cv2.INTER_LINEAR)
            light += _spread(sun.cast(self._stage) * patch * sun.diffuse, SUNLIGHT)
            reached, pixel = sun.reaches(points)
            gain += np.outer(reached * window[pixel], 0.7 * SUNLIGHT / self._total)
        picture = self._albedo * self._whole(light)
        if self._room.finish == "glossy":
            picture += self._whole(glare + self._reflection())
        light[:] = 1
        light[some] = gain
        things = cv2.multiply(things, self._whole(cv2.blur(light, (3, 3))), dtype=cv2.CV_32F)
        cv2.copyTo(things, front.view(np.uint8), picture)
        return picture, np.minimum(depth, self._depth)

    def _whole(self, half):
        return cv2.resize(half, (self._eye.width, self._eye.height))

    def _reflection(self):
        """What stands over the bench takes the ceiling's place in it."""
        flip, eye = np.array([1, 1, -1]), self._half
        below = replace(
            eye, position=eye.position * flip, rotation=flip[:, None] * eye.rotation * (-1, 1, 1)
        )
        things, depth = (cv2.flip(image, 1) for image in self._stage.view(below))
        height = -eye.position[2] - depth * self._rays[..., 2]
        shown = (depth < FAR - 1) & (height > 0) & self._bench
        change = (things.astype(np.float32) - 110) * shown[..., None]
        return cv2.GaussianBlur(MIRRORED * change, (0, 0), 1.2)
