"""The executor and an arm that misbehaves on request, with the test as monitor and operator."""

from dataclasses import replace
from functools import cache

import numpy as np
from bench import GEARBOX, planned

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.commands import Commands
from cobot_alloc.execution.executor import Executor
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.execution.following.runner import MotionSettings, Runner
from cobot_alloc.execution.inputs import Inputs
from cobot_alloc.execution.reporting.status import cobot_waiting
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.execution.speed.gate import GateState, Speed
from cobot_alloc.simulation.arm import SimArm
from cobot_alloc.simulation.loop import DirectDriver

PICK = Task("pick", (0.5, 0.2, 0), cobot=1, call="grip")
PERIOD = 0.02


@cache
def cell_of(*tasks):
    return replace(GEARBOX, tasks=tasks)


class Controller(DirectDriver):
    """It answers as an action server does, unless `says` is set."""

    there, says, sent, cancels = True, None, 0, 0

    def connected(self):
        return self.there

    def send(self, trajectory):
        self.sent += 1
        super().send(trajectory)

    def cancel(self):
        self.cancels += 1
        super().cancel()

    def outcome(self):
        return Outcome(self.says or ("succeeded" if self.arm.idle else "pending"), "it was aborted")


class Tool:
    def __init__(self):
        self.state, self.heard = "succeeded", []

    def call(self, service):
        self.heard.append(service)

    def stop(self):
        self.heard.append("stop")

    def resume(self):
        self.heard.append("resume")

    def outcome(self):
        return Outcome(self.state, "no part" if self.state == "failed" else "")


class Solo:
    def __init__(self, *tasks, cell=None, stops_dead=True, journal=None, **settings):
        cell = cell or cell_of(*tasks or [PICK])
        planner, plan = planned(cell)
        self.motions, self.tool = planner.motions, Tool()
        self.arm = SimArm(self.motions.law, self.motions.home, stops_dead)
        self.driver = Controller(self.arm)
        runner = Runner(self.motions, self.driver, self.tool, MotionSettings(**settings))
        self.executor = Executor(Rules(cell, self.motions, planner.separations), runner, journal)
        self.executor.offer(plan)
        self.commands = Commands(self.executor)
        self.now, self.override, self.gate = 100.0, 1.0, GateState()
        self.follows = lambda override: override
        """What the robot makes of the override."""
        self.reports = lambda q: q
        self.path = []
        self.press("start")

    @property
    def fault(self):
        return self.executor.states.cobot.fault

    @property
    def waiting(self):
        return cobot_waiting(self.executor)

    @property
    def tip(self):
        return self.motions.arm.tool(self.arm.q)[:3, 3]

    @property
    def speed(self):
        """Of the arm's fastest point."""
        return np.linalg.norm(
            self.motions.arm.velocities(self.arm.q, self.arm.rates), axis=-1
        ).max()

    def press(self, *actions):
        for action in actions:
            accepted, answer = self.commands.perform(action)
            assert accepted, answer

    def tick(self):
        self.now += PERIOD
        self.executor.step(
            Inputs(self.now, self.reports(self.arm.q), Speed(self.override), gate=self.gate)
        )
        self.arm.override = self.follows(self.override * self.executor.permit)
        self.arm.step(PERIOD)
        self.path.append(self.arm.q)

    def until(self, condition, limit=60):
        """Returns how long it took."""
        began = self.now
        while not condition():
            assert self.now - began < limit, f"still waiting: {self.waiting}"
            self.tick()
        return self.now - began

    def wait(self, seconds):
        end = self.now + seconds
        self.until(lambda: self.now >= end - 1e-9, seconds + 1)

    def cruise(self):
        self.until(lambda: self.speed > 0.9 * self.motions.law.v_r)
        return self

    def stays_still(self, seconds=1):
        q, sent = self.arm.q, self.driver.sent
        self.wait(seconds)
        assert (self.arm.q == q).all() and self.driver.sent == sent

    def finish(self):
        took = self.until(lambda: self.executor.state == "idle" or self.fault)
        assert (self.fault, self.executor.unit.interrupted) == ("", {})
        return took
