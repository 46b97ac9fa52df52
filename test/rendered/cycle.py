"""One whole cycle of a rendered cell, with the real executor and monitor, on simulated time."""

from collections import defaultdict

import numpy as np

from cobot_alloc import Decision, Monitor, Planner, speed_law
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.simulation.loop import Loop
from rendered.clips import Clip, decided
from rendered.world import World

RATE = 15
TIME_LIMIT = 60.0


class Cycle:
    def __init__(self, layout, palms=None, ideal=False, record=False, rate=RATE):
        """With `ideal`, the speed law on the true separation drives the arm, and no monitor runs."""
        self.layout, self.cell = layout, layout.cell()
        planner = Planner(self.cell)
        self._plan = planner.plan(time_limit=2, deterministic=True)
        self.world = World(layout, self.cell, planner.motions)
        self._law, self._monitor = (
            speed_law(self.cell),
            None if ideal else Monitor(self.cell, palms),
        )
        rules = Rules(self.cell, planner.motions, planner.separations)
        self._loop = Loop(rules, self.world, self._watch, period=1 / rate)
        self._clip, self._rows = Clip() if record else None, defaultdict(list)

    def run(self, time_limit=TIME_LIMIT):
        """An array for each thing noted at each frame, and `ended`."""
        self._loop.run(self._plan, time_limit)
        ended = self._loop.executor.state == "idle"
        self.log = {name: np.array(row) for name, row in self._rows.items()} | {"ended": ended}
        return self.log

    def _watch(self, world, now):
        scene, rods = world.scene, world.operator.rods()
        truth, pixels = world.truth(rods), -1
        if self._monitor or self._clip:
            light, depth = scene.render(now, rods)
            frame = scene.capture(now, light, depth)
        if self._monitor:
            self._monitor.add_joints(now, scene.robot.names, world.arm.q.tolist(), now)
            frame.show(self._monitor, now)
            decision = self._monitor.decide(now)
        else:
            override = self._law.override(truth.whole if truth.in_view else np.inf)
            decision = Decision(now, override, truth.separation, "near", "")
        if self._clip or decision.separation > truth.separation:
            person = scene.showing(now, rods, depth)
            pixels = int(person.sum())
        if self._clip:
            self._clip.add(frame, person)
        noted = vars(truth) | {"in_view": truth.in_view, "pixels": pixels, "stamps": now}
        noted |= {"joints": world.arm.q.copy(), "doing": world.operator.doing}
        for name, value in (noted | decided(decision)).items():
            self._rows[name].append(value)
        return decision

    def about(self):
        room, eye, figure = self.layout.room, self.layout.eye, self.world.operator.figure
        words = [
            "depth" if self.world.scene.has_depth else "colour",
            self.cell.safety.law,
            f"{room.finish} bench",
            f"{len(room.lamps)} {'soft' if room.lamps[0].radius > 0.05 else 'hard'}",
            f"camera {eye.position[2]:.1f} m, {np.degrees(np.arccos(-eye.rotation[2, 2])):.0f} deg",
            *self.layout.troubles,
            *["overhead hose"] * (len(self.world.scene.cables) > 1),
            *["shirt like the bench"] * (figure.shirt == room.colour),
            *["gloves and cap too"] * (figure.hand == room.colour),
        ]
        return ", ".join(words)

    def save(self, folder):
        self._clip.save(folder, self.layout, self.about(), self.log)
