from dataclasses import replace

import pytest
from bench import GEARBOX
from solo import Solo

from cobot_alloc.cell.model import Gripper, Step, Task
from cobot_alloc.execution.following.driver import Outcome
from cobot_alloc.execution.following.tool_call import ToolCall
from cobot_alloc.robot.steps import Process

FETCH = Task("peg", (0.1, 0.2, 0), cobot=1, operator=60, pick=(0.45, 0.3, 0))
POSTURES = [(turn, -1.2, 1.9, -2.27, -1.571, 0.0) for turn in (1.0, 1.57)]
TAUGHT = replace(
    FETCH,
    pick=None,
    motion=(Step(POSTURES[0]), Step(call="close"), Step(POSTURES[1]), Step(call="open")),
)
BOTH = pytest.mark.parametrize("task", [FETCH, TAUGHT], ids=["pick", "taught"])


def gripping(task, misses=0, time=1.0, **settings):
    """The tool answers at once. So many grips find nothing."""
    robot = replace(GEARBOX.robot, gripper=Gripper("close", "open", time))
    cell = Solo(cell=replace(GEARBOX, robot=robot, tasks=(task,)), **settings)
    heard = cell.tool.heard
    cell.tool.outcome = lambda: Outcome(
        "empty" if heard[-1] == "close" and heard.count("close") <= misses else "succeeded"
    )
    return cell


@BOTH
def test_the_arm_stands_for_the_grippers_time_however_early_that_answers(task):
    cell = gripping(task)
    for step in ("close", "open"):
        cell.until(lambda step=step: "close" in cell.tool.heard and cell.tool.heard[-1] == step)
        cell.stays_still(0.94)
    cell.finish()
    assert cell.motions.by_task["peg"].standing == 2


def test_the_first_opening_has_had_its_time_halfway_to_the_part():
    cell = gripping(FETCH, time=6.0)
    cell.until(lambda: cell.tool.heard)
    way = cell.motions.by_task["peg"].legs[0].duration
    took = cell.until(lambda: "close" in cell.tool.heard)
    assert took == pytest.approx(6 + way / 2, abs=0.2)


@pytest.mark.parametrize("process", [0, 1, 5])
def test_the_cell_and_the_motion_agree_on_the_time_that_a_taught_gripper_stands(process):
    task = replace(TAUGHT, cobot=20, process=process)
    robot = replace(GEARBOX.robot, gripper=Gripper("close", "open", 1.0))
    assert replace(GEARBOX, robot=robot, tasks=(task,)).standing_time(task) == max(2, process)


@BOTH
def test_an_empty_grip_is_tried_again_on_the_spot(task):
    cell = gripping(task, misses=1)
    cell.until(lambda: "close" in cell.tool.heard)
    cell.stays_still(2.9)
    cell.finish()
    assert cell.tool.heard[-4:] == ["close", "open", "close", "open"]


@BOTH
@pytest.mark.parametrize("retries", [0, 2])
def test_grips_that_stay_empty_leave_the_gripper_open_and_the_operator_is_asked(task, retries):
    cell = gripping(task, misses=retries + 1, grip_retries=retries)
    cell.until(lambda: cell.executor.unit.interrupted)
    why = cell.executor.unit.interrupted["peg"]
    assert "closed on nothing" in why and "may have done" not in why
    assert (cell.tool.heard.count("close"), cell.tool.heard[-1]) == (retries + 1, "open")
    cell.wait(5)
    assert (list(cell.executor.unit.interrupted), cell.fault) == (["peg"], "")
    assert not cell.executor.runner.carrying
    cell.press("retry")
    cell.finish()


class Answers(list):
    calls = 0

    def call(self, service):
        self.calls += 1

    def outcome(self):
        return self[self.calls - 1]


@pytest.mark.parametrize("second", ["succeeded", "failed"])
def test_an_answer_that_may_be_too_early_is_asked_for_again_but_not_during_a_stop(second):
    tools = Answers([Outcome("failed", tentative=True), Outcome(second, tentative=True)])
    call = ToolCall(tools, Process(1.0, "open", False), timeout=5)
    for may_run in [True] * 9 + [False] * 5:
        assert (call.step(0.1, may_run).state, tools.calls) == ("pending", 1)
    assert [call.step(0.1, True).state for _ in range(2)] == ["pending", second]
    assert tools.calls == 2
