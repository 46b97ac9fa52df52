from dataclasses import replace

import pytest
from solo import PICK, Solo

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.reporting.status import status
from cobot_alloc.history.run import RunLog
from cobot_alloc.monitor.decision import Decision

LAY = Task("lay", (-0.9, -0.3, 0), operator=1, label="Lay the part")
TASKS = (
    LAY,
    replace(PICK, after=("lay",), label="Pick it"),
    replace(LAY, id="end", after=("pick",)),
)


def states(cell):
    return {row["id"]: row["state"] for row in status(cell.executor)["tasks"]}


def test_the_status_follows_each_task_and_says_what_everyone_waits_for():
    cell = Solo(*TASKS)
    executor = cell.executor
    cell.wait(1)
    assert states(cell) == {"lay": "running", "pick": "waiting", "end": "waiting"}
    assert (status(executor)["operator"]["instruction"], cell.waiting) == (
        "Lay the part",
        "the cobot's next task waits for `lay`",
    )
    cell.press("confirm", "pause")
    assert (status(executor)["operator"]["instruction"], cell.waiting) == (
        "Paused",
        "the cell is paused",
    )
    cell.press("resume")
    cell.cruise()
    assert (status(executor)["operator"]["instruction"], cell.waiting) == (
        "Wait for the cobot: Pick it",
        "",
    )
    done = status(executor)["tasks"][0]
    assert done["end"] - done["start"] == pytest.approx(1, abs=0.03)
    cell.override = 0.0
    cell.tick()
    assert cell.waiting == "the monitor stops the arm"
    cell.override, cell.driver.says = 1.0, "failed"
    cell.until(lambda: cell.fault)
    assert states(cell) == {"lay": "done", "pick": "interrupted", "end": "waiting"}
    assert status(executor)["operator"]["instruction"].startswith("Decide: is “Pick it” done")
    cell.press("mark_done")
    assert status(executor)["operator"]["instruction"] == "Check the cobot, then resume"
    cell.driver.says = None
    cell.press("resume")
    cell.until(lambda: executor.states.cobot.state != "returning" and executor.busy)
    assert cell.waiting == "the cobot has no more tasks in this cycle"
    assert not status(executor)["completed"]
    cell.press("confirm")
    cell.finish()
    assert status(executor)["completed"]
    assert (status(executor)["operator"]["instruction"], cell.waiting) == (
        "Press Start",
        "the cell has not been started",
    )


def test_a_request_that_does_not_fit_is_refused_and_changes_nothing():
    cell = Solo(*TASKS)
    cell.tick()
    before = status(cell.executor)
    for action, task, why in (
        ("start", None, "already running"),
        ("resume", None, "nothing is paused"),
        ("confirm", "end", "not the operator's task"),
        ("retry", None, "no task is interrupted"),
        ("mark_done", "lay", "`lay` is not interrupted"),
        ("take_over", None, "that the operator can do"),
        ("take_over", "end", "only a cobot task"),
        ("dance", None, "not one of"),
    ):
        accepted, answer = cell.commands.perform(action, task)
        assert not accepted and why in answer
    assert status(cell.executor) == before


def test_taking_over_hits_the_named_task_alone():
    shared = [replace(PICK, id=name, operator=60, after=("lay",)) for name in ("a", "b")]
    cell = Solo(LAY, *shared)
    assert cell.commands.perform("take_over", "b")[0]
    assert cell.executor.unit.barred == {"b"}


def test_a_run_is_the_last_cycle_to_its_end_with_its_stops_by_cause():
    cell, log = Solo(LAY), RunLog()
    log.hear_plan(cell.executor.plan.to_data())
    assert log.run() is None
    causes = ["clear", "too_near", "too_near", "recovering", "near", "too_near", "stale_joints"]
    cell.tick()
    for cause in [*causes, "clear"]:
        override = {"clear": 1.0, "near": 0.5}.get(cause, 0.0)
        separation = {"clear": 2.0, "near": 0.4, "too_near": 0.1}.get(cause, 0.0)
        log.hear_monitor(Decision(cell.now, override, separation, cause, "").to_data())
        log.hear_status(status(cell.executor))
        cell.wait(0.2)
    cell.press("confirm")
    cell.tick()
    for _ in range(2):
        log.hear_status(status(cell.executor))
        cell.wait(1)
        log.hear_monitor(Decision(cell.now, 0.0, 0.01, "too_near", "").to_data())
    run = log.run()
    assert run.completed and [task.id for task in run.tasks] == ["lay"]
    assert run.stops() == {
        "too_near": (2, pytest.approx(0.8)),
        "stale_joints": (1, pytest.approx(0.2)),
    }
    assert run.decisions[-1].stamp - run.decisions[0].stamp == pytest.approx(1.4)
