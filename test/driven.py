"""The executor and the gate driving a stand-in robot, with the test as monitor and planner."""

import time
from dataclasses import replace

from bench import GEARBOX, planned
from live import PATIENT
from stand_ins import ROBOTS
from std_msgs.msg import Float64

from cobot_alloc.cell.model import Task
from cobot_alloc.cell.reader import save_cell
from cobot_alloc.ros.base import LATCHED

TASKS = (
    Task("first", (0.5, 0.2, 0), cobot=1, call="grip"),
    Task("second", (-0.5, 0.2, 0), cobot=1, after=("first",)),
)
AT_ONCE = 0.1
"""Seconds in which a stop gets through the gate and the executor: a few of their steps."""


class Driven:
    def __init__(
        self, ros, folder, driver, tasks=TASKS, robot=None, own_monitor=True, **parameters
    ):
        patient = replace(GEARBOX.monitor, joint_timeout=PATIENT)
        self.ros, self.cell = ros, replace(GEARBOX, tasks=tasks, monitor=patient)
        planner, plan = planned(self.cell)
        self.motions = planner.motions
        save_cell(self.cell, folder / "cell.yaml")
        self.parameters = {"cell": folder / "cell.yaml", "driver": driver, **parameters}
        self.robot = (robot or ROBOTS[driver])(ros.link, self.motions)
        self.override = 1.0
        """None is silence."""
        self.grips = []
        self.statuses = ros.collect_json("executor/status", LATCHED)
        self.gate = ros.collect(Float64, "gate/speed")
        self.publish_plan = ros.link.json_publisher("plan")
        self.publish_plan(plan.to_data())
        if own_monitor:
            self._overrides = ros.node.create_publisher(Float64, "speed_override", 1)
            ros.link.every(0.02, self._beat)
        ros.link.serve("grip", self._grip)
        for node in ("executor", "speed_gate"):
            ros.start(node, **self.parameters)

    @property
    def status(self):
        return self.statuses[-1]

    def start(self):
        self.ros.until(
            lambda: self.statuses and self.status["ready"] and not self.status["speed_fault"]
        )
        # The stand-ins start at full speed, and may discover the gate after it has found them.
        self.ros.link.wait(lambda: self.robot.arm.override < 1 or not self.robot.obeys, 3)
        assert self.ros.call("executor/start").success
        return self

    def in_motion(self):
        self.ros.until(
            lambda: (
                self.robot.moving
                and self.robot.has_far_to_go
                and self.robot.arm.override == self.override
            )
        )
        return self

    def stops_after(self, cause, *arguments):
        """The seconds from `cause(*arguments)` until the robot is told to stop, on the cell's own
        clock. That stands still while one of its threads waits for a core that another program has."""
        before, moment, stops = self.ros.waits(), time.monotonic(), self.robot.told_to_stop
        cause(*arguments)
        self.ros.until(lambda: stops[-1:] > [moment])
        waited = sum(now - before.get(thread, now) for thread, now in self.ros.waits().items())
        self.ros.until(lambda: not self.robot.arm.rates.any())
        return max(0.0, min(told for told in stops if told > moment) - moment - waited)

    def allow(self, override):
        self.override = override

    def fault(self):
        self.ros.until(lambda: self.status["cobot"]["fault"])
        return self.status["cobot"]["fault"]

    def waits_because(self, words):
        self.ros.until(lambda: words in self.status["cobot"]["waiting"] and not self.robot.moving)

    def stays_still(self):
        q = self.robot.arm.q
        self.ros.more(self.gate, 15)
        assert (self.robot.arm.q == q).all()

    def press(self, *actions):
        for action in actions:
            answer = self.ros.call(f"executor/{action}")
            assert answer.success, answer.message

    def completes(self):
        self.ros.until(lambda: self.status["completed"])
        assert {task["state"] for task in self.status["tasks"]} == {"done"}

    def _beat(self):
        if self.override is not None:
            self._overrides.publish(Float64(data=self.override))

    def _grip(self):
        self.grips.append(self.motions.arm.tool(self.robot.arm.q)[:3, 3])
        return True, ""
