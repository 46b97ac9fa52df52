"""A cell drawn cheaply by OpenCV: rods in flat colours, in true perspective, over a bench and a floor."""

import tempfile
from pathlib import Path

import cv2
import numpy as np
import yaml

from cobot_alloc import RawImage, load_cell
from rendered.layout import cell_text
from rendered.stage import Rods

SAFETY = {"v_r": 0.8, "v_slow": 0.25, "t_s_max": 0.3, "d_stop": 0.15}
FLOOR = -0.9
PIECE = 0.1
"""Rods are cut into pieces no longer than this, each of which is drawn at one depth."""
COARSE = 4
"""Light is worked out for blocks of this many pixels each way."""
SHADE = 0.75
"""The share of the light that a shadow keeps."""
SLIMMER = 0.85
ARM_COLOURS = np.array([(0.72, 0.72, 0.7), (0.8, 0.65, 0.45), (0.2, 0.2, 0.2)])
_FRACTION = 4


def sketched_cell(base, eyes, depth=False, **monitor):
    """`eyes` has each camera's pinhole by its name."""
    files = {
        n: yaml.safe_load(cell_text("sketch", SAFETY, base, e, depth, [])) for n, e in eyes.items()
    }
    cameras = [f["cameras"][0] | {"name": n, "image": f"{n}/image"} for n, f in files.items()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cell.yaml"
        data = next(iter(files.values())) | {"cameras": cameras, "monitor": monitor}
        path.write_text(yaml.safe_dump(data))
        return load_cell(path)


def arm_rods(model, q):
    """A little inside the capsules of the monitor's model, as a real arm is."""
    shape = model.capsules(q)
    colours = ARM_COLOURS[np.arange(len(shape.radii)) % len(ARM_COLOURS)]
    return Rods(shape.starts, shape.ends, SLIMMER * shape.radii, colours)


def joined(groups):
    return Rods(*map(np.concatenate, zip(*groups, strict=True)))


def cut(rods, longest=PIECE):
    way = rods.ends - rods.starts
    counts = (np.linalg.norm(way, axis=1) // longest).astype(int) + 1
    rod = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(rod)) - (np.cumsum(counts) - counts)[rod]
    step = (way / counts[:, None])[rod]
    starts = rods.starts[rod] + place[:, None] * step
    return Rods(starts, starts + step, rods.radii[rod], rods.colours[rod])


def separation(arm, person, eyes):
    """To balls along the person's rods whose centres are in some field of view, hidden or not."""
    balls = cut(person, 0.04)
    seen = np.any([eye.sees(balls.ends) for eye in eyes], axis=0)
    if not seen.any():
        return np.inf
    way, offsets = arm.ends - arm.starts, balls.ends[seen, None] - arm.starts
    along = np.einsum("prk,rk->pr", offsets, way) / ((way**2).sum(axis=1) + 1e-12)
    offsets -= np.clip(along, 0, 1)[..., None] * way
    gaps = np.sqrt(np.einsum("prk,prk->pr", offsets, offsets)) - arm.radii
    return max(0.0, float((gaps - balls.radii[seen, None]).min()))


class Bench:
    """Its top is at z = 0, between the corners `low` and `high`."""

    def __init__(self, rng, low, high):
        self.low, self.high = np.array(low), np.array(high)
        self.colour = tuple(rng.uniform(0.4, 0.6) + rng.uniform(-0.08, 0.08, 3))
        self.lamp = np.array([*rng.uniform(-1.0, 1.0, 2), 3.0])
        self._ground = rng.uniform(0.25, 0.4) + rng.uniform(-0.04, 0.04, 3)
        grain = cv2.resize(rng.normal(0, 0.05, (96, 24)), (256, 256), interpolation=cv2.INTER_CUBIC)
        self._grain = np.float32(1 + grain)

    def seen(self, eye):
        """For each pixel: the point that it shows, its depth, and its colour in grey levels."""
        rays = eye.rays()
        drop = np.maximum(-rays[..., 2], 0.05)
        level = (eye.position + rays * (eye.position[2] / drop)[..., None])[..., :2]
        top = ((level >= self.low) & (level <= self.high)).all(axis=2)
        depth = np.float32((eye.position[2] - FLOOR * ~top) / drop)
        points = np.float32(eye.position + rays * depth[..., None])
        where = np.ascontiguousarray(points[..., :2] * 128)
        grain = cv2.remap(self._grain, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        colour = 255 * np.where(top[..., None], self.colour, self._ground) * grain[..., None]
        return points, depth, np.uint8(colour.clip(0, 255))


class Sketch:
    """One camera. A lamp throws soft shadows on the bench, and each frame has its own noise."""

    def __init__(self, rng, bench, eye, name, has_depth=False):
        self._rng, self._eye, self._lamp = rng, eye, bench.lamp
        self._name, self._has_depth = name, has_depth
        points, *self._bare = bench.seen(eye)
        self._depth, self._colour = self._bare
        self.points = points[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE].copy()
        """What each block of pixels shows of the empty cell."""
        self._shaded = np.float32(self.points[..., 2] > FLOOR / 2) * (1 - SHADE)
        pixels, shape = eye.width * eye.height, (16 * eye.height, eye.width)
        self._noise = np.uint8(np.abs(rng.normal(0, 2.0, 48 * pixels)).round())
        blotches = cv2.resize(rng.standard_normal((shape[0] // 6, shape[1] // 6)), shape[::-1])
        self._error = np.float32(0.0015 * blotches + rng.normal(0, 0.0006, shape)).ravel()
        holes = cv2.resize(rng.standard_normal((shape[0] // 8, shape[1] // 8)), shape[::-1])
        self._valid = np.float32(holes < 1.7).ravel()

    def lay(self, boxes):
        """What lies on the bench from now on: for each, the corners of its top and its colour."""
        self._depth, self._colour = (layer.copy() for layer in self._bare)
        for corners, colour in boxes:
            for outline, shade in (
                (np.vstack([corners, corners * (1, 1, 0)]), 180),
                (corners, 255),
            ):
                u, v, depth = self._eye.project(outline)
                hull = cv2.convexHull(np.int32(np.c_[u, v].round()))
                cv2.fillConvexPoly(self._colour, hull, [shade * c for c in colour])
                cv2.fillConvexPoly(self._depth, hull, depth.mean())

    def draw(self, rods, light=None):
        """The picture, and the depth if it has any. `light` is a BGR gain for each block."""
        pieces = cut(rods)
        starts, ends, widths, depths = self._strokes(pieces.starts, pieces.ends, pieces.radii)
        colours, fronts = (255 * pieces.colours).tolist(), (depths - 0.7 * pieces.radii).tolist()
        colour, depth = self._colour.copy(), self._depth.copy()
        for i in np.argsort(fronts)[::-1].tolist():
            if depths[i] > 0.2:
                cv2.line(colour, starts[i], ends[i], colours[i], widths[i], cv2.LINE_8, _FRACTION)
                cv2.line(depth, starts[i], ends[i], fronts[i], widths[i], cv2.LINE_8, _FRACTION)
        cv2.copyTo(self._colour, cv2.compare(depth, self._depth, cv2.CMP_GT), colour)
        gain = cv2.cvtColor(1 - self._shadow(rods) * self._shaded, cv2.COLOR_GRAY2BGR)
        gain = cv2.convertScaleAbs(gain if light is None else gain * light, alpha=128)
        gain = cv2.resize(gain, colour.shape[1::-1])
        colour = cv2.multiply(cv2.GaussianBlur(colour, (3, 3), 0), gain, scale=1 / 128)
        more, less = (self._some(self._noise, colour) for _ in range(2))
        colour = cv2.subtract(cv2.add(colour, more), less)
        if not self._has_depth:
            return colour, None
        depth = cv2.blur(cv2.min(depth, self._depth), (3, 3))
        depth += depth * depth * self._some(self._error, depth)
        return colour, depth * self._some(self._valid, depth)

    def show(self, monitor, now, colour, depth):
        if depth is not None:
            monitor.add_depth(self._name, RawImage.of(now, depth), now)
        monitor.add_image(self._name, RawImage.of(now, colour), now)

    def _some(self, bank, like):
        start = self._rng.integers(len(bank) - like.size)
        return bank[start : start + like.size].reshape(like.shape)

    def _strokes(self, starts, ends, radii, scale=1):
        u, v, depth = self._eye.project(np.stack([starts, ends]))
        at = np.clip((np.stack([u, v], axis=-1) + 0.5) / scale - 0.5, -2000, 2000)
        depth = np.maximum(depth.mean(axis=0), 0.1)
        widths = np.maximum(1, 2 * radii * self._eye.focal / depth / scale).astype(int)
        return *np.int32(at * 2**_FRACTION).tolist(), widths.tolist(), depth

    def _shadow(self, rods):
        ends = np.stack([rods.starts, rods.ends])
        casts = (rods.radii > 0.03) & (ends[..., 2].max(axis=0) > 0)
        ends = ends[:, casts]
        spread = self._lamp[2] / (self._lamp[2] - np.maximum(ends[..., 2:], 0))
        flat = (self._lamp + (ends - self._lamp) * spread) * (1, 1, 0)
        starts, ends, widths, _ = self._strokes(*flat, rods.radii[casts], COARSE)
        shadow = np.zeros_like(self._shaded)
        for start, end, width in zip(starts, ends, widths, strict=True):
            cv2.line(shadow, start, end, 1.0, width, cv2.LINE_8, _FRACTION)
        return cv2.GaussianBlur(shadow, (5, 5), 0)
