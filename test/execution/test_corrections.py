"""Undo, problems and scrap, and what the journal says of a cycle."""

import json

import pytest
from assembly import RIGHT, TRAY, Assembly, cell_of, in_order, manual

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.journal import replay
from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.execution.journal.lines import HEADER, format_line
from cobot_alloc.execution.journal.replay import read_journal

pytestmark = pytest.mark.quick

LID = Task("lid", RIGHT, cobot=1, pick=TRAY, after=("a",))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cell.journal"


def working(path, *tasks, cycles=1):
    cell = cell_of(*tasks)
    ways = {t.id: "both" if t.together else "operator" if t.operator else "cobot" for t in tasks}
    plan = in_order(cell, *(f"{task}:{way}" for task, way in ways.items()))
    return Assembly(cell, plan, path=path, cycles=cycles)


def records(path, event):
    found = (json.loads(line[9:]) for line in path.read_text().splitlines())
    return [record for record in found if record.get("event") == event]


def test_done_does_nothing_during_a_pause(path):
    cell = working(path, manual("a"))
    cell.press("pause")
    assert "paused" in cell.refused("confirm")


def test_an_undone_task_is_the_operators_again_and_only_its_whole_time_counts(path):
    cell = working(path, manual("a"), manual("b"))
    assert "no Done" in cell.refused("undo_done")
    cell.do("a")
    assert "last Done" in cell.refused("undo_done", "b")
    cell.press("undo_done", "a")
    assert (cell.task, cell.status["operator"]["next"], cell.done) == ("a", "b", {})
    cell.do("a", "b")
    [end] = records(path, "complete")
    assert (end["reopened"], end["took"][0]) == (1, ["a", "operator", pytest.approx(2.1)])
    assert read_journal(path).states.timings["a", "operator"] == (1, pytest.approx(2.1))


def test_a_cobot_that_set_off_on_a_mistaken_done_turns_back_and_comes_again_later(path):
    cell = working(path, manual("a"), LID)
    cell.do("a")
    cell.until(lambda: not cell.at_home)
    cell.press("undo_done")
    cell.wait(5)
    assert cell.at_home and "close" not in cell.tool.heard and not cell.executor.unit.interrupted
    cell.do("a")
    assert cell.finish()["lid"].start >= cell.done["a"].end


def test_a_cobot_that_already_has_its_part_waits_until_the_undone_task_is_done(path):
    cell = working(path, manual("a"), LID)
    cell.do("a")
    cell.until(lambda: cell.status["cobot"]["carrying"] and cell.arm.rates.any())
    cell.press("undo_done")
    assert cell.refused("carry_on") == cell.refused("mark_done") == "finish `a` first"
    cell.do("a")
    cell.press("carry_on")
    cell.finish()
    assert "`lid` has been done since" in cell.refused("undo_done")


def test_a_done_in_a_joint_task_can_be_undone_while_the_hands_keep_the_arm_still(path):
    cell = working(path, Task("frame", RIGHT, together=2, pick=TRAY))
    cell.until(lambda: cell.task)
    cell.override = 0.0
    cell.do("frame")
    cell.press("undo_done")
    cell.override = 1.0
    cell.wait(3)
    assert cell.status["operator"]["together"] and cell.tool.heard[-1] == "close"


@pytest.mark.parametrize("cycles", [1, 2])
def test_undoing_a_cycles_last_done_reopens_it_and_it_counts_once(path, cycles):
    cell = working(path, manual("a"), manual("b"), cycles=cycles)
    cell.do("a", "b")
    cell.press("undo_done", "b")
    assert (cell.status["cycle"], cell.task, list(cell.done)) == (1, "b", ["a"])
    assert read_journal(path).states.unit.done == cell.done
    cell.do("b", *["a", "b"] * (cycles - 1))
    cell.finish()
    ends = [(end["number"], "replaces" in end) for end in records(path, "complete")]
    assert ends == [(1, False), (1, True), (2, False)][: cycles + 1]


def test_a_problem_is_recorded_with_its_task_and_the_work_goes_on(path):
    cell = working(path, manual("a"))
    assert "part, tool" in cell.refused("report_problem", kind="weather")
    cell.press("report_problem", kind="part", text='tray "3" is\nempty ' + "!" * 900)
    cell.do("a")
    [problem] = records(path, "complete")[0]["problems"]
    assert (problem["kind"], problem["task"], len(problem["text"])) == ("part", "a", 500)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_scrap_stops_the_arm_until_a_start_and_the_new_unit_begins_afresh(path, restarts):
    cell = working(path, manual("a"), LID)
    cell.do("a")
    cell.until(lambda: cell.status["cobot"]["carrying"] and cell.arm.rates.any())
    assert "kind" in cell.refused("scrap")
    cell.press("scrap", kind="quality", text="cracked")
    q = cell.arm.q
    cell.wait(5)
    shown = cell.status
    assert (cell.arm.q == q).all() and not shown["completed"]
    assert (shown["operator"]["prompt"], shown["cobot"]["carrying"]) == ("clear_bench", "lid")
    cell.restart() if restarts else cell.press("start")
    cell.do("a")
    cell.finish()
    assert cell.tool.heard[-3:] == ["open", "close", "open"]
    assert [(r["number"], r["text"]) for r in records(path, "scrap")] == [(1, "cracked")]
    assert [r["number"] for r in records(path, "complete")] == [2]


def test_a_cycles_last_record_says_where_its_time_was_lost_across_a_restart(path):
    cell = working(path, manual("a"), Task("c", RIGHT, cobot=6), manual("b", after=("c",)))
    for cell.override, cell.cause, seconds in (0.25, "near", 4), (0, "too_near", 2), (0, "dark", 1):
        cell.wait(seconds)
    cell.override, cell.cause = 1.0, "clear"
    cell.press("pause")
    cell.wait(5)
    cell.press("resume")
    cell.do("a")
    idle = cell.until(lambda: cell.task)
    cell.restart()
    cell.press("retry")
    cell.do("b")
    cell.finish()
    [end] = records(path, "complete")
    expected = {"slowed": 3, "stopped": 2, "fault": 1, "cobot_waiting": 0, "paused": 5}
    assert end["lost"] == pytest.approx(expected | {"operator_waiting": idle}, abs=0.3)
    assert end["pairs"] == [["a", "c", pytest.approx(3, abs=0.1), pytest.approx(2, abs=0.1)]]
    assert end["faults"]["dark"] == pytest.approx(1, abs=0.1)
    assert end["simulated"] and end["at"] - end["began"] == pytest.approx(end["time"] + 5, abs=0.3)


def released_cycles(count):
    for number in range(1, count + 1):
        yield {"event": "cycle", "time": 0.0, "number": number, "cell": "earlier"}
        yield {"event": "start", "time": 0.0, "task": "a", "resource": "operator"}
        yield {"event": "finish", "time": 3.0, "task": "a", "took": 3.0}
        yield {"event": "complete", "time": 3.0}


def test_a_long_journal_opens_by_its_end_and_loses_no_measured_time(path, monkeypatch):
    read, parse = [], replay.decode_line
    monkeypatch.setattr(replay, "decode_line", lambda *line: read.append(1) or parse(*line))
    path.write_bytes(b"".join(map(format_line, [HEADER, *released_cycles(5000)])))
    whole = path.read_bytes()
    cell = working(path, manual("a"), cycles=2)
    assert cell.status["cycle"] == 5001 and len(read) < 300
    cell.until(lambda: cell.status["task_times"] and cell.status["task_times"][0]["count"] >= 5000)
    cell.do("a", "a")
    cell.journal.close()
    read.clear()
    journal = Journal(path)
    journal.close()
    assert len(read) < 10 and journal.replayed.timings["a", "operator"][0] == 5002
    assert journal.replayed.timings == read_journal(path).states.timings
    assert path.read_bytes().startswith(whole)
