"""One cell as its camera sees it: the room, the arm with its cables, parts, and a person."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc import RawImage
from rendered.cables import Cable
from rendered.layout import CAMERA
from rendered.lighting import Lighting
from rendered.parts import Part
from rendered.robot import Robot
from rendered.sensor import Sensor
from rendered.stage import Stage


@dataclass(frozen=True, eq=False)
class Frame:
    stamp: float
    colour: np.ndarray
    depth: np.ndarray | None
    """Millimetres, and 0 in holes."""

    def show(self, monitor, now):
        if self.depth is not None:
            metres = self.depth.astype(np.float32) / 1000
            monitor.add_depth(CAMERA, RawImage.of(self.stamp, metres), now)
        monitor.add_image(CAMERA, RawImage.of(self.stamp, self.colour), now)


class Scene:
    def __init__(self, layout, cell):
        rng, room, base = np.random.default_rng([layout.seed, 1]), layout.room, cell.robot.base.xyz
        self.layout, self.robot = layout, Robot(base)
        self.cables = [Cable(rng, base)]
        self.cables += [Cable(rng, base, overhead=True)] * (rng.random() < 0.25)
        back = (room.low[0] + 0.1, room.high[1] - 0.15), room.high - 0.1
        self.parts = [Part(rng, rng.uniform(*back), rng.uniform(0.05, 0.17)) for _ in range(3)]
        self._stage = Stage(self.robot, room.ambient, room.lamps)
        self._lighting = Lighting(
            self._stage, room, layout.eye, rng if "sun" in layout.troubles else None
        )
        self.sensor = Sensor(rng, layout.eye, layout.troubles)
        self.has_depth = cell.camera().depth is not None

    def move(self, q, elapsed):
        self.robot.move(q)
        for cable in self.cables:
            cable.step(self.robot, elapsed)

    def render(self, now, person=None):
        """The light and the true depth, before the sensor has had them."""
        rods = [cable.rods() for cable in self.cables] + [person] * (person is not None)
        self._stage.set(rods, [solid for part in self.parts for solid in part.solids()])
        return self._lighting.render(now)

    def capture(self, now, light, depth):
        colour = self.sensor.colour(light, now)
        return Frame(now, colour, self.sensor.depth(depth, colour, now) if self.has_depth else None)

    def showing(self, now, person, depth):
        """The pixels that show the person, given the true depth of the whole scene."""
        self._stage.set([person], arm=False)
        alone = self._stage.view(self.layout.eye, colour=False)[1]
        return self.sensor.shaken((alone < depth + 1e-3).view(np.uint8), now).view(bool)
