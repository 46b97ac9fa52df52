from dataclasses import replace

import pytest
from solo import PICK, Solo

from cobot_alloc.cell.model import Task
from cobot_alloc.errors import InputError
from cobot_alloc.execution.replanning import Replanner
from cobot_alloc.execution.speed.gate import GateState
from cobot_alloc.planning.plan import Running, Slot

FAR = (-0.9, -0.3, 0)
TASKS = (
    Task("first", FAR, operator=2),
    Task("second", FAR, operator=20, after=("first",)),
    replace(PICK, cobot=20),
    Task("either", (0.5, 0.2, 0), operator=60, cobot=5, after=("pick",)),
)


def asking(*tasks):
    cell = Solo(*tasks or TASKS)
    replanner = Replanner(cell.executor)
    cell.tick()
    assert replanner.request() is None
    return cell, replanner


def rest(cell, *slots):
    return replace(cell.executor.plan, tasks=slots)


REST = (Slot("second", "operator", 0.3, 20.3), Slot("either", "cobot", 18, 23))


def test_an_overdue_task_leads_to_one_request_with_what_is_left_of_each_task():
    cell, replanner = asking()
    cell.wait(2.4)
    assert replanner.request() is None
    cell.wait(0.2)
    progress = replanner.request()
    operator, cobot = progress.running
    assert operator == Running("first", "operator", pytest.approx(0.3))
    assert (cobot.id, cobot.remaining) == ("pick", pytest.approx(17.6, abs=0.3))
    assert (progress.done, progress.barred, replanner.serial) == (set(), set(), 1)
    cell.wait(1.9)
    assert replanner.request() is None
    cell.wait(0.2)
    assert replanner.request() and replanner.serial == 2


def test_an_early_end_leads_to_a_request_and_a_paused_cell_makes_none():
    cell, replanner = asking()
    cell.wait(1)
    cell.press("confirm", "pause")
    assert replanner.request() is None
    cell.press("resume")
    cell.tick()
    progress = replanner.request()
    assert progress.done == {"first"}
    assert progress.running[0] == Running("second", "operator", pytest.approx(20))


def test_nothing_is_asked_when_every_task_is_done_or_under_way():
    cell, replanner = asking(TASKS[0], TASKS[2])
    cell.wait(3)
    assert replanner.request() is None


def test_a_robots_fault_bars_the_cobot_from_what_the_operator_can_do():
    cell, replanner = asking()
    cell.gate = GateState(fault="emergency stop")
    cell.tick()
    assert ("either", "cobot") in replanner.request().barred


def test_only_the_answer_to_the_open_request_is_followed_and_only_if_the_cell_has_not_moved_on():
    cell, replanner = asking()
    cell.wait(2.6)
    replanner.request()
    asked_at, before = cell.executor.time, cell.executor.unit.schedule
    assert not replanner.answer(0, rest(cell, *REST))
    assert cell.executor.unit.schedule is before
    cell.wait(0.2)
    assert replanner.answer(1, rest(cell, *REST))
    assert cell.executor.unit.schedule.slots["either"].start == pytest.approx(asked_at + 18)
    assert not replanner.answer(1, rest(cell, *REST))
    assert replanner.request() is None
    cell.press("take_over")
    assert replanner.request().barred == {("either", "cobot")}
    before = cell.executor.unit.schedule
    cell.press("confirm")
    assert not replanner.answer(2, rest(cell, *REST))
    assert cell.executor.unit.schedule is before


def test_an_answer_that_leaves_a_task_out_is_refused():
    cell, replanner = asking()
    cell.wait(2.6)
    replanner.request()
    with pytest.raises(InputError, match="leaves `either` out"):
        replanner.answer(1, rest(cell, REST[0]))
