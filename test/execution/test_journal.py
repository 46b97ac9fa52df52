import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from bench import GEARBOX, finish, idle_for, loop_for, started, until

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.execution.journal.replay import read_journal
from cobot_alloc.execution.machine.records import Complete

pytestmark = pytest.mark.quick


@pytest.fixture
def cut_short(tmp_path):
    """The journal of a cycle that was left with three tasks done and two under way."""
    path = tmp_path / "cell.journal"
    journal = Journal(path)
    loop = started(journal=journal)
    until(loop, lambda: len(loop.executor.unit.done) == 3 and len(loop.executor.busy) == 2)
    journal.close()
    return path, loop.executor.unit


def test_after_a_restart_nothing_is_repeated_or_lost_and_interrupted_tasks_wait(cut_short):
    path, before = cut_short
    loop = started(journal=Journal(path))
    first, second = loop.executor.unit.interrupted
    assert {first, second} == before.started.keys()
    idle_for(loop, 60)
    assert loop.executor.unit.done.keys().isdisjoint([first, second])
    assert loop.commands.perform("retry", first)[0] and loop.commands.perform("mark_done")[0]
    done = finish(loop)
    assert {task: done[task] for task in before.done} == before.done
    assert done[first].start > 60
    assert path.read_text().count('"finish"') == len(GEARBOX.tasks)


def test_a_write_torn_at_any_byte_loses_only_that_record(cut_short, tmp_path):
    whole = cut_short[0].read_bytes()
    for length in range(0, len(whole), 7):
        path = tmp_path / f"{length}.journal"
        path.write_bytes(whole[:length])
        journal = Journal(path)
        journal.append(Complete(time=1.0))
        journal.close()
        kept = whole[: whole.rfind(b"\n", 0, length) + 1]
        assert path.read_bytes().startswith(kept)
        assert len(read_journal(path).states.unit.done) == kept.count(b'"finish"')


def test_damage_in_the_middle_names_the_line_and_changes_nothing(cut_short):
    path, _ = cut_short
    damaged = path.read_bytes().replace(b'"start"', b'"stArt"', 1)
    path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"cell\.journal:3: .*damaged"):
        Journal(path)
    assert path.read_bytes() == damaged


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    with pytest.raises(InputError, match="not a version 1 journal"):
        Journal(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "my notes"


def test_an_open_cycle_of_another_cell_and_a_second_executor_are_refused(cut_short):
    journal = Journal(cut_short[0])
    with pytest.raises(InputError, match="another executor"):
        Journal(cut_short[0])
    with pytest.raises(InputError, match="unfinished cycle"):
        loop_for(replace(GEARBOX, tasks=GEARBOX.tasks[:3]), journal=journal)


def test_a_journal_that_cannot_be_written_pauses_the_cell(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    loop = started(journal=Journal(tmp_path / "cell.journal"))
    idle_for(loop, 1)
    monkeypatch.setattr(Journal, "append", full)
    until(loop, lambda: loop.executor.state == "paused")
    assert "No space left" in loop.executor.notice
    assert not loop.executor.permit


def test_after_a_restart_the_arm_waits_for_the_decision_and_then_lifts_before_it_travels(tmp_path):
    journal = Journal(tmp_path / "cell.journal")
    first = started(journal=journal)
    tool = first.world.kinematics.tool
    until(first, lambda: tool(first.world.arm.q)[2, 3] < 0.021)
    journal.close()
    loop = started(journal=Journal(tmp_path / "cell.journal"))
    loop.world.arm.q = q = first.world.arm.q
    idle_for(loop, 5)
    assert loop.world.arm.q is q
    assert loop.commands.perform("mark_done")[0]
    assert loop.commands.perform("mark_done") == (False, "taken as a double press")
    idle_for(loop, 1)
    assert loop.commands.perform("mark_done")[0]
    until(loop, lambda: tool(loop.world.arm.q)[2, 3] > 0.08)
    assert tool(loop.world.arm.q)[:2, 3] == pytest.approx(tool(q)[:2, 3], abs=0.01)
    finish(loop)


def test_a_journal_of_the_first_release_opens_whole_and_its_cycle_goes_on(tmp_path):
    released = Path(__file__).with_name("released")
    path = Path(shutil.copy(released / "cell.journal", tmp_path))
    loop = started(load_cell(released / "cell.yaml"), journal=Journal(path))
    unit, timings = loop.executor.unit, loop.executor.states.timings
    assert (unit.opening.number, list(unit.done), unit.barred) == (2, ["lay", "press"], {"seal"})
    assert [timings[task, "cobot"][0] for task in ("press", "seal")] == [2, 1]
    assert loop.commands.perform("mark_done", "seal")[0]
    finish(loop)
    assert path.read_bytes().startswith((released / "cell.journal").read_bytes())
