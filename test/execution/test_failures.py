import math
from dataclasses import dataclass, replace
from itertools import pairwise

import pytest
from bench import GEARBOX, finish, idle_for, moving, started, until

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.simulation.loop import DirectDriver

TASKS = (
    Task("shared", (0.45, 0.45, 0), operator=20, cobot=5, call="grip"),
    Task("own", (-0.45, 0.45, 0), cobot=5, after=("shared",)),
    Task("manual", (-0.9, -0.3, 0), operator=3),
)
CELL = replace(GEARBOX, tasks=TASKS)


@dataclass
class Controller(DirectDriver):
    """Answers each trajectory with the next of `answers`, and follows the rest."""

    answers: tuple = ()
    sent: int = 0

    def send(self, trajectory):
        self.sent += 1
        if self.outcome().state != "rejected":
            super().send(trajectory)

    def outcome(self):
        state = self.answers[self.sent - 1] if self.sent <= len(self.answers) else "unreported"
        late = state == "failed" and abs(self.arm.rates).max() < 0.3
        return Outcome("pending" if late else state, f"the controller {state}")


class BrokenGripper:
    def call(self, service):
        self.service = service

    def outcome(self):
        return Outcome("failed", "no part")


def answering(*answers, **options):
    return lambda arm: Controller(arm, answers=answers, **options)


def test_a_goal_that_is_rejected_once_is_sent_again():
    assert finish(started(CELL, driver=answering("rejected")))["shared"].resource == "cobot"


@pytest.mark.parametrize("answers", [("rejected",) * 3, ("failed",)], ids=["rejected", "aborted"])
def test_after_a_robots_fault_the_operator_works_on_and_the_arm_waits_for_a_person(answers):
    loop = started(CELL, driver=answering(*answers), replan=True)
    until(loop, lambda: loop.executor.states.cobot.fault)
    idle_for(loop, 0.5)
    q = loop.world.arm.q
    until(loop, lambda: len(loop.executor.unit.done) == 2)
    assert loop.executor.unit.done["shared"].resource == "operator"
    assert loop.world.arm.q == pytest.approx(q)
    loop.commands.perform("resume")
    assert finish(loop)["own"].resource == "cobot"


def test_after_a_tools_failure_the_arm_goes_home_and_the_operator_takes_the_task():
    loop = started(CELL, tools=BrokenGripper())
    until(loop, lambda: "grip: no part" in loop.executor.notice)
    until(loop, lambda: loop.executor.busy.get("operator") == "shared")
    assert loop.world.arm.q == pytest.approx(loop.executor.rules.motions.home, abs=0.01)
    finish(loop)


def test_a_failed_task_that_only_the_cobot_can_do_waits_for_a_decision():
    loop = started(
        replace(CELL, tasks=(replace(TASKS[0], operator=None), *TASKS[1:])), tools=BrokenGripper()
    )
    idle_for(loop, 30)
    assert (list(loop.executor.unit.interrupted), list(loop.executor.unit.done)) == (
        ["shared"],
        ["manual"],
    )
    assert loop.commands.perform("mark_done")[0]
    finish(loop)


@pytest.mark.parametrize("pauses", [True, False], ids=["scaled", "cancelled"])
def test_a_long_stop_is_no_timeout_and_the_arm_still_visits_its_task(pauses):
    loop = started(CELL, driver=answering(pauses=pauses))
    until(loop, lambda: moving(loop))
    watch, loop.watch = loop.watch, lambda world, now: Decision(now, 0.0, 0.0, "too_near", "")
    idle_for(loop, 100)
    loop.watch = watch
    arm = loop.world.kinematics
    until(loop, lambda: math.dist(arm.tool(loop.world.arm.q)[:3, 3], (0.45, 0.45, 0.02)) < 0.005)
    assert finish(loop)["shared"].resource == "cobot"


def test_an_arm_that_does_not_follow_times_out_in_scaled_time():
    class Deaf(DirectDriver):
        def send(self, trajectory):
            self.last = trajectory

    loop = started(CELL, driver=Deaf)
    until(loop, lambda: loop.executor.states.cobot.fault, limit=20)
    assert "in time" in loop.executor.states.cobot.fault


def test_an_arm_that_ignores_an_override_of_0_is_cancelled():
    loop = started(CELL)
    until(loop, lambda: moving(loop))

    def ignored(world, now):
        return Decision(now, 0.0, 0.0, "too_near", "")

    loop.watch = ignored
    while not loop.executor.states.cobot.fault:
        assert loop.now < 5
        loop.world.arm.override = 0.3
        loop.tick()
    assert "keeps moving" in loop.executor.states.cobot.fault


def tool_path_until(loop, condition):
    path = []
    until(
        loop,
        lambda: path.append(loop.world.kinematics.tool(loop.world.arm.q)[:3, 3]) or condition(),
    )
    return path


@pytest.mark.parametrize("delay", [0.1, 1.0])
def test_a_retreat_that_fails_goes_on_the_same_way(delay):
    loop = started(CELL, tools=BrokenGripper())
    until(loop, lambda: loop.executor.states.cobot.state == "returning")
    idle_for(loop, delay)
    controller = loop.executor.runner.driver
    controller.outcome = lambda: Outcome("failed", "protective stop")
    until(loop, lambda: loop.executor.states.cobot.fault)
    del controller.outcome
    idle_for(loop, 1)
    loop.commands.perform("resume")
    path = tool_path_until(loop, lambda: loop.executor.states.cobot.state != "returning")
    assert all(after[2] > before[2] - 1e-3 for before, after in pairwise(path))
    assert all(math.dist(point[:2], (0.45, 0.45)) < 0.01 for point in path if point[2] < 0.09)
