import statistics
from dataclasses import replace

import pytest
from journals import MONDAY, Shifts, end_record, line, tasks, write_journal
from support import ROOT, write_cell

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.history import reader
from cobot_alloc.history.reader import HistoryReader, read_history
from cobot_alloc.history.review import review
from cobot_alloc.history.selection import Selection
from cobot_alloc.history.times import measured_times

pytestmark = pytest.mark.quick

RELEASED = ROOT / "test" / "execution" / "released"


@pytest.fixture
def cell(tmp_path):
    return write_cell(tmp_path, tasks=tasks(6))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cell.journal"


def reviewed(cell, history):
    return review(cell, history, Selection(), None)


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("block", [100, 2**20])
def test_the_sums_are_those_that_the_journal_was_made_from(
    cell, path, monkeypatch, released, block
):
    monkeypatch.setattr(reader, "BLOCK", block)
    shifts = Shifts(cell)
    found = reviewed(cell, read_history(write_journal(path, shifts.records(300, released))))
    assert (found.units, found.scrapped) == (len(shifts.times), shifts.scrapped)
    assert found.cycle_times.median == pytest.approx(statistics.median(shifts.times))
    assert found.cycle_times.deviation == pytest.approx(statistics.stdev(shifts.times))
    lost = {(loss.who, loss.cause): loss.seconds for loss in found.losses}
    held_up = shifts.lost["slowed"] + shifts.lost["stopped"]
    assert sum(pair.seconds for pair in found.pairs) == pytest.approx(held_up)
    assert lost["operator", "waiting"] == pytest.approx(shifts.lost["operator_waiting"])
    assert lost["cobot", "slowed_or_stopped" if released else "slowed"] == pytest.approx(
        held_up if released else shifts.lost["slowed"]
    )
    assert sum(found.faults.values()) == pytest.approx(shifts.lost["fault"])
    assert {key: list(times) for key, times in measured_times(path, cell).items()} == shifts.took


def test_a_journal_of_the_first_release_opens_with_its_unfinished_cycle():
    cell, journal = load_cell(RELEASED / "cell.yaml"), RELEASED / "cell.journal"
    found = reviewed(cell, read_history(journal))
    assert (found.units, found.began) == (1, None)
    assert found.units_per_hour == pytest.approx(3600 / 15.45)
    [pair], [warning] = found.pairs, found.warnings
    assert (pair.operator, pair.cobot, pair.seconds) == (
        "lay",
        "press",
        pytest.approx(5.35 - 5.069),
    )
    assert "earlier release" in warning
    assert list(measured_times(journal, cell)["press", "cobot"]) == [5.069, 5.05]


def test_reading_a_growing_file_at_any_byte_gives_what_reading_it_at_once_does(cell, path):
    records = [*Shifts(cell).records(2, released=True), *list(Shifts(cell).records(9))[28:]]
    whole, follower = write_journal(path, records).read_bytes(), HistoryReader(path)
    for length in [20, *range(99, len(whole), 173), len(whole)]:
        path.write_bytes(whole[:length])
        assert reviewed(cell, follower.read()) == reviewed(cell, read_history(path))
    assert len(follower.read().cycles) == 9
    write_journal(path, Shifts(cell, seed=1).records(12))
    assert reviewed(cell, follower.read()) == reviewed(cell, read_history(path))


@pytest.mark.parametrize(
    ("released", "old", "new", "named"),
    [
        (False, b'"took": [', b'"took":  [', "line 29"),
        (False, b'"complete"', b'"comp\0\0\0\0"', "lacks 1 of"),
        (True, b'"took": 9', b'"took": 8', "line 29"),
    ],
)
def test_damage_costs_one_cycle_and_is_named(cell, path, released, old, new, named):
    lines = write_journal(path, Shifts(cell).records(3, released)).read_bytes().splitlines(True)
    path.write_bytes(b"".join([*lines[:15], b"".join(lines[15:29]).replace(old, new), *lines[29:]]))
    found = reviewed(cell, read_history(path))
    assert found.cycles == 2 and named in " ".join(found.warnings)


def test_a_copy_made_on_windows_is_the_same_journal(cell, path):
    before = reviewed(cell, read_history(write_journal(path, Shifts(cell).records(3, True))))
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert reviewed(cell, read_history(path)) == before


def test_a_cycle_that_an_earlier_release_ended_twice_on_a_full_disk_counts_once(cell, path):
    ends = [end_record(1, MONDAY, 10), end_record(1, MONDAY, 10.1), end_record(2, MONDAY + 20, 10)]
    assert reviewed(cell, read_history(write_journal(path, ends))).units == 2


def test_a_cycle_that_ended_twice_counts_once(cell, path):
    first = end_record(1, MONDAY, 10, took=[["t0", "operator", 1]])
    second = end_record(1, MONDAY, 18, took=[["t0", "operator", 9]], replaces=True, reopened=1)
    found = reviewed(cell, read_history(write_journal(path, [first, second])))
    assert (found.units, found.running_time, found.reopened) == (1, 18, 1)
    assert list(measured_times(path, cell)["t0", "operator"]) == [9]


def test_a_problem_shows_before_its_cycle_ends_whatever_its_text(cell, path):
    text = 'half an emoji \ud83d and {"event": "complete", "time": 1}\n'
    problem = {
        "event": "problem",
        "time": 1,
        "at": MONDAY,
        "kind": "tool",
        "task": None,
        "text": text,
    }
    write_journal(path, [{"event": "cycle", "time": 0, "number": 7, "cell": ""}, problem])
    found = reviewed(cell, read_history(path))
    assert found.cycles == 0
    assert [(e.cycle, e.text) for e in found.events] == [(7, text.replace("\ud83d", "?"))]


def test_another_cells_journal_is_pointed_out(cell, path):
    history = read_history(write_journal(path, Shifts(cell).records(2)))
    [warning] = reviewed(replace(cell, tasks=cell.tasks[1:]), history).warnings
    assert "other tasks or positions than cell.yaml" in warning


@pytest.mark.parametrize(
    "content", [b"tasks: []\n", line({"journal": "cobot_alloc", "version": 2})]
)
def test_what_is_no_journal_is_refused_by_name(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"cell\.journal:1: is not a version 1 journal"):
        read_history(path)
