"""Undo, scrap, joint tasks, hand-overs, replans and a full disk, two or three at once."""

import errno

import pytest
from assembly import LEFT, RIGHT, TRAY, Assembly, cell_of, in_order, manual

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.execution.machine.records import Complete, Cycle, Finish
from cobot_alloc.history.reader import read_history
from cobot_alloc.planning.planner import Planner

pytestmark = pytest.mark.quick

BEAM = Task("beam", LEFT, together=1, pick=TRAY)


def working(*tasks, order, **options):
    cell = cell_of(*tasks)
    return Assembly(cell, in_order(cell, *order.split()), **options)


def replanned(cell):
    """The planner's answer to the request that is due. The executor must take it."""
    asked = []
    cell.until(lambda: asked.append(cell.replanner.request()) or asked[-1])
    plan = Planner(cell.rules.cell).plan(time_limit=0.01, deterministic=True, progress=asked[-1])
    assert cell.replanner.answer(cell.replanner.serial, plan)
    return plan


def test_a_joint_task_that_is_undone_is_not_retried_in_the_middle_of_the_cobots_chain():
    oil, bolt = Task("oil", RIGHT, cobot=1), Task("bolt", LEFT, None, 5, ("beam",), follows="oil")
    cell = working(BEAM, oil, bolt, order="beam:both oil:cobot bolt:cobot")
    cell.do("beam")
    cell.until(lambda: cell.status["cobot"]["task"] == "bolt")
    cell.press("undo_done", "beam")
    assert [(q["id"], q["choices"]) for q in cell.status["interrupted"]] == [
        ("beam", ["mark_done"])
    ]
    assert "between a task and the one that follows it" in cell.refused("retry", "beam")
    cell.press("mark_done", "beam")
    cell.finish()


def test_a_unit_is_scrapped_after_the_undo_of_a_task_that_the_last_plan_left_out():
    tasks = manual("clean", 5), manual("glue", 5, follows="clean"), manual("box", after=("glue",))
    cell = working(*tasks, order="clean:operator glue:operator box:operator")
    cell.do("clean")
    replanned(cell)
    cell.press("undo_done", "clean")
    cell.press("scrap", kind="other")
    assert cell.status["scrapped"]
    cell.press("start")
    cell.do("clean", "glue", "box")
    cell.finish()


@pytest.mark.parametrize(
    ("done", "held", "undone"),
    [("clean glue", "beam", "glue clean"), ("clean glue beam", "bolt", "beam")],
)
def test_there_is_a_new_plan_while_the_arm_holds_the_part_of_a_task_that_must_wait(
    done, held, undone
):
    beam = Task("beam", LEFT, together=1, pick=TRAY, after=("glue",))
    bolt = Task("bolt", RIGHT, cobot=1, pick=TRAY, after=("beam",))
    tasks = manual("clean", 5), manual("glue", 5, after=("clean",)), beam, bolt
    cell = working(*tasks, order="clean:operator glue:operator beam:both bolt:cobot")
    cell.do(*done.split())
    cell.until(lambda: cell.status["cobot"]["carrying"] == held)
    for task in undone.split():
        cell.press("undo_done", task)
    assert [slot.id for slot in replanned(cell).lane("cobot")] == ["beam", "bolt"]


def test_there_is_a_new_plan_after_the_operator_took_over_from_a_task_only_the_cobot_can_do():
    grip, put = Task("grip", RIGHT, cobot=1), Task("put", LEFT, 5, 5, follows="grip")
    cell = working(grip, put, manual("z", after=("put",)), order="grip:cobot put:cobot z:operator")
    cell.until(lambda: cell.status["cobot"]["task"] == "put")
    cell.fault()
    cell.press("take_over", "put")
    assert [slot.id for slot in replanned(cell).lane("operator")] == ["put", "z"]


@pytest.mark.parametrize("kind", [Cycle, Complete, Finish])
def test_a_disk_that_is_full_for_any_record_pauses_the_cell_and_each_unit_counts_once(
    kind, tmp_path, monkeypatch
):
    def append(journal, *records):
        if any(isinstance(record, kind) for record in records):
            raise OSError(errno.ENOSPC, "No space left on device")
        write(journal, *records)

    write, path = Journal.append, tmp_path / "journal"
    cell = working(Task("a", RIGHT, cobot=1), order="a:cobot", path=path, cycles=3)
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", append)
        cell.until(lambda: cell.status["state"] == "paused")
        assert "No space left" in cell.status["notice"] and not cell.status["interrupted"]
    cell.press("resume")
    cell.finish()
    assert read_history(path).cycles["number"].tolist() == [1, 2, 3]
    assert path.read_text().count('"event": "finish"') == 3


def test_half_a_request_in_the_journal_counts_for_nothing(tmp_path):
    a, b = Task("a", RIGHT, 1, 1, after=("m",)), Task("b", RIGHT, 1, 1, same_as="a")
    cell = working(manual("m"), a, b, order="m:operator a:cobot b:cobot", path=tmp_path / "j")
    cell.press("take_over", "a")
    cell.journal.path.write_bytes(cell.journal.path.read_bytes()[:-100])
    assert b'"bar"' in cell.journal.path.read_bytes()
    cell.restart()
    assert [row["resource"] for row in cell.status["tasks"]] == ["operator", "cobot", "cobot"]
