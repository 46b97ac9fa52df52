"""A pick-and-place cell with obstacles, and a runner that is driven without an executor."""

from dataclasses import replace
from functools import cache

import numpy as np
from solo import PERIOD, Controller, Tool

from cobot_alloc.cell.model import Cell, Gripper, Obstacle, Pose, Robot, Safety, Task
from cobot_alloc.execution.following.runner import MotionSettings, Runner
from cobot_alloc.robot.motion import Motions
from cobot_alloc.simulation.arm import SimArm

WALL = Obstacle("wall", (0.2, 0.25, 0.13), (0.04, 0.4, 0.26))
FIXTURE = Obstacle("fixture", (-0.1, 0.2, 0.04), (0.16, 0.16, 0.08), (0, 0, 0.3))
TASKS = (
    Task("lid", (-0.1, 0.2, 0.08), cobot=0.0, pick=(0.5, 0.4, 0), part=(0.16, 0.06, 0.02)),
    Task("pin", (-0.35, 0.25, 0), cobot=0.0, pick=(-0.5, 0.55, 0), orientation=(0, 0, 1.0)),
    Task("screw", (0.55, 0.55, 0), cobot=0.0, call="drive", process=2.0),
    Task("frame", (-0.3, 0.4, 0.1), together=5.0, pick=(-0.5, 0.65, 0)),
)
CELL = Cell(
    Safety(v_r=0.5, v_slow=0.25, t_s_max=0.3, d_stop=0.15),
    tasks=TASKS,
    robot=Robot(
        "ur5e", base=Pose((0, 0.75, 0)), tool_length=0.15, gripper=Gripper("close", "open")
    ),
    obstacles=(WALL, FIXTURE),
)

motions_of = cache(Motions)


def with_tasks(*tasks, **changes):
    return replace(CELL, tasks=tasks, **changes)


class Bench:
    def __init__(self, cell=CELL, pauses=False):
        self.motions, self.tool = motions_of(cell), Tool()
        self.arm = SimArm(self.motions.law, self.motions.home, stops_dead=True)
        self.driver = Controller(self.arm, pauses)
        self.restart()
        self.now, self.override, self.path, self.parts, self.ends = 0.0, 1.0, [], [], []
        self.wait(0.2)

    def restart(self):
        self.runner = Runner(self.motions, self.driver, self.tool, MotionSettings(crawl_speed=0.25))

    @property
    def tip(self):
        return self.motions.arm.tool(self.arm.q)[:3, 3]

    @property
    def at_home(self):
        return np.abs(self.arm.q - self.motions.home).max() < 0.005

    def tick(self):
        self.now += PERIOD
        if end := self.runner.step(self.now, self.arm.q, self.override, True):
            self.ends.append(end)
        self.arm.override = 0.0 if self.runner.settling else self.override
        self.arm.step(PERIOD)
        self.path.append(self.arm.q)
        self.parts.append(self.runner.carrying)

    def until(self, condition, limit=90):
        began = self.now
        while not condition():
            assert self.now - began < limit, self.runner.astray or self.runner.waiting
            self.tick()
        return self.now - began

    def wait(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end - 1e-9)

    def finish(self):
        """Returns how long the motion took."""
        count = len(self.ends)
        took = self.until(lambda: len(self.ends) > count)
        assert self.ends[-1].failure == ""
        return took

    def do(self, task):
        self.runner.start(task)
        return self.finish()
