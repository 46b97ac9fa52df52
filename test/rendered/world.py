"""What `Loop` steps: the arm, which picks and puts parts, and the operator."""

import numpy as np

from cobot_alloc.simulation.arm import SimArm
from rendered.parts import Part
from rendered.person import Figure
from rendered.scene import Scene
from rendered.truth import measure
from rendered.worker import Worker

GRIPS_WITHIN = 0.006


class World:
    def __init__(self, layout, cell, motions):
        rng = np.random.default_rng([layout.seed, 2])
        self.cell, self.scene = cell, Scene(layout, cell)
        self.arm = SimArm(motions.law, motions.home)
        self.scene.move(self.arm.q, 0.0)
        figure = Figure.random(rng, layout.room.colour, camouflaged=layout.seed % 8 in (2, 7))
        self.operator = Worker(rng, layout, cell, figure, self.scene.robot)
        self._stops = [task for task in cell.tasks if task.cobot]
        lengths = iter(rng.permutation([rng.uniform(0.05, 0.1), *rng.uniform((0.1, 0.25), 0.4)]))
        self._lying = {
            task.id: Part(rng, task.position, next(lengths))
            for task in self._stops
            if task.id.startswith("lift")
        }
        self.scene.parts += [*self._lying.values(), self.operator.brought, self.operator.taken]
        self.carried = None

    def step(self, elapsed):
        self.arm.step(elapsed)
        robot = self.scene.robot
        self.scene.move(self.arm.q, elapsed)
        if self.carried:
            self.carried.follow(*robot.frame())
        if self._stops and np.linalg.norm(robot.tip() - self._stops[0].position) < GRIPS_WITHIN:
            if self.carried:
                self.carried.drop()
            self.carried = self._lying.get(self._stops.pop(0).id)
            if self.carried:
                self.carried.grip(*robot.frame())
        self.operator.step(elapsed)

    def truth(self, rods):
        arm, eye = self.scene.robot.points(), self.scene.layout.eye
        return measure(arm, self.operator.skin, rods, eye, self.cell.operator)
