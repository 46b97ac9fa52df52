"""A monitor in front of a rendered bench, driven frame by frame."""

import numpy as np

from cobot_alloc.monitor.core import Monitor
from cobot_alloc.perception.images import RawImage
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separation.operator import stance
from cobot_alloc.safety.geometry import Capsules, separation
from cobot_alloc.simulation.operator import PARTS, body
from cobot_alloc.simulation.world import ARM_COLOURS, CLOTHES, simulated_camera

PERIOD = 1 / 30


class Rig:
    def __init__(self, cell, palms=None):
        self.cell, self.monitor, self.motions = cell, Monitor(cell, palms), Motions(cell)
        self.renderers = {camera.name: simulated_camera(camera) for camera in cell.cameras}
        self.q, self.now, self.light = self.motions.home, 100.0, 1.0
        self.hand = None
        self.clothes = CLOTHES
        self.things = []

    def operator(self):
        return Capsules.join(
            [] if self.hand is None else [body(stance(self.cell), np.array(self.hand))]
        )

    def bodies(self):
        robot = self.monitor.arm.capsules(self.q)
        return [
            *self.things,
            (self.operator(), [self.clothes[part] for part in PARTS]),
            (robot, ARM_COLOURS * len(robot)),
        ]

    def true_separation(self):
        return separation(self.monitor.arm.capsules(self.q), self.operator())

    def joints(self):
        self.monitor.add_joints(self.now, self.monitor.arm.names, list(self.q), self.now)

    def frame(self, camera, alter=None):
        renderer = self.renderers[camera.name]
        picture = renderer.colour(self.bodies(), self.light)
        image = alter(picture) if alter else picture
        if image is not None:
            image = image if isinstance(image, RawImage) else RawImage.of(self.now, image)
            self.monitor.add_image(camera.name, image, self.now)
        if camera.depth:
            self.monitor.add_depth(
                camera.name, RawImage.of(self.now, renderer.depth(self.bodies())), self.now
            )

    def run(self, seconds, alter=None, joints=None, each=None):
        """The decisions of this long a time. `alter` changes each picture, and may drop it."""
        decisions = []
        count = max(1, round(seconds / PERIOD))
        for index in range(count):
            self.now += PERIOD
            if each:
                each((index + 1) / count)
            (joints or self.joints)()
            for camera in self.cell.cameras:
                self.frame(camera, alter)
            decisions.append(self.monitor.decide(self.now))
        return decisions

    def settle(self, seconds=0.8, **options):
        return self.run(seconds, **options)[-1]

    def reach(self, goal, seconds=0.8):
        start = np.array((goal[0], -0.9, 0.3) if self.hand is None else self.hand)

        def move(share):
            self.hand = start + share * (np.array(goal) - start)

        return self.run(seconds, each=move)
