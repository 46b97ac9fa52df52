from dataclasses import replace

import pytest
from solo import PICK, Solo

from cobot_alloc.cell.model import Step, Task
from cobot_alloc.execution.reporting.status import status
from cobot_alloc.execution.speed.gate import GateState

SHARED = replace(PICK, operator=60)
NEXT = Task("next", (-0.5, 0.2, 0), cobot=1)


def at_work(*tasks, **settings):
    cell = Solo(*tasks, **settings)
    cell.tool.state = "pending"
    cell.until(lambda: cell.tool.heard)
    return cell


@pytest.mark.parametrize("how", ["override", "pause", "joints"])
def test_a_running_tool_is_told_of_a_stop_and_its_time_does_not_run_meanwhile(how):
    cell = at_work(tool_timeout=2)
    cell.wait(1)
    assert cell.waiting == "the tool is at work: grip"
    if how == "pause":
        cell.press("pause")
    cell.override = float(how != "override")
    cell.reports = (lambda _: None) if how == "joints" else cell.reports
    cell.wait(2.5)
    assert cell.tool.heard == ["grip", "stop"]
    cell.commands.perform("resume")
    cell.override, cell.reports = 1.0, lambda q: q
    cell.wait(0.8)
    cell.tool.state = "succeeded"
    cell.finish()
    assert cell.tool.heard == ["grip", "stop", "resume"]
    moves = cell.motions.by_task["pick"].duration
    assert status(cell.executor)["task_times"][0]["measured"] == pytest.approx(moves + 1.8, abs=0.2)


def test_a_tool_that_does_not_answer_is_told_to_stop_and_the_arm_stays_until_a_decision():
    cell = at_work(SHARED, replace(NEXT, after=("pick",)), tool_timeout=2)
    assert cell.until(lambda: cell.executor.unit.interrupted) == pytest.approx(2, abs=0.05)
    assert "no answer in 2 s" in cell.executor.unit.interrupted["pick"]
    cell.stays_still(3)
    assert (cell.tool.heard, cell.fault) == (["grip", "stop"], "")
    assert "until `pick` is decided" in cell.waiting
    cell.press("mark_done")
    cell.finish()


def test_a_robots_fault_stops_a_running_tool_and_the_arm_stays_until_a_decision():
    cell = at_work(SHARED)
    cell.gate = GateState(fault="emergency stop")
    cell.tick()
    cell.gate = GateState()
    cell.press("resume")
    cell.stays_still()
    assert (cell.tool.heard, list(cell.executor.unit.interrupted)) == (["grip", "stop"], ["pick"])


def test_work_whose_tool_has_succeeded_is_not_handed_on_when_the_robot_then_fails():
    cell = Solo(SHARED)
    cell.until(lambda: cell.tool.heard and cell.tip[2] > 0.15)
    cell.driver.says = "failed"
    cell.until(lambda: cell.fault)
    cell.driver.says = None
    cell.press("resume")
    cell.until(lambda: cell.executor.states.cobot.state != "returning")
    cell.stays_still()
    assert "`grip` may have done its work" in cell.executor.unit.interrupted["pick"]
    assert (cell.executor.busy, cell.tool.heard) == ({}, ["grip"])
    assert "until `pick` is decided" in cell.waiting


@pytest.mark.parametrize(
    ("before", "asks"), [("nothing", False), ("a success", True), ("a stop", True)]
)
def test_a_failed_tool_hands_its_task_on_only_if_no_work_can_have_been_done(before, asks):
    cell = at_work(replace(SHARED, call=None, motion=(Step(call="dose"), Step(call="press"))))
    if before == "a success":
        cell.tool.state = "succeeded"
        cell.until(lambda: "press" in cell.tool.heard)
    cell.override = float(before != "a stop")
    cell.tool.state = "pending"
    cell.tick()
    cell.override, cell.tool.state = 1.0, "failed"
    cell.wait(1)
    assert ("pick" in cell.executor.unit.interrupted) == asks
    assert (cell.executor.busy.get("operator") == "pick") != asks
