"""A person who walks in, reaches toward the waiting arm, and then holds quite still."""

import numpy as np

from cobot_alloc import Monitor
from cobot_alloc.robot.motion import Motions
from rendered.world import World


def hold_still(layout, seconds, rate=10):
    """The true separation, and the monitor's at each frame from then on.

    The pose is drawn once. Noise, shake, flicker and the light's drift go on.
    """
    cell = layout.cell()
    world, monitor = World(layout, cell, Motions(cell)), Monitor(cell)
    scene, person, now = world.scene, world.operator, 0.0

    def report(drawn):
        monitor.add_joints(now, scene.robot.names, world.arm.q.tolist(), now)
        scene.capture(now, *drawn).show(monitor, now)
        return monitor.decide(now).separation

    while person.doing != "still":
        now += 1 / rate
        if now > 2 and (person.task is None or person.finished):
            person.hear("clear" if person.task else "bring")
        world.step(1 / rate)
        report(drawn := scene.render(now, person.rods()))
    reports = []
    for _ in range(round(seconds * rate)):
        now += 1 / rate
        reports.append(report(drawn))
    return world.truth(person.rods()).separation, np.array(reports)
