"""The executor's own journal, held against a stopwatch outside it."""

import pytest
from bench import idle_for, started, until
from support import ROOT

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.history.reader import read_history
from cobot_alloc.history.review import review
from cobot_alloc.history.selection import Selection
from cobot_alloc.monitor.decision import Decision

pytestmark = pytest.mark.quick

CELL = load_cell(ROOT / "test" / "execution" / "released" / "cell.yaml")


def test_a_shift_with_a_slowdown_a_stop_a_pause_a_problem_and_scrap(tmp_path):
    journal = Journal(tmp_path / "cell.journal", simulated=True)
    loop = started(CELL, journal=journal)
    began = loop.now

    def at_speed(override, cause, seconds):
        loop.watch = lambda _, now: Decision(now, override, 0.3, cause, "")
        idle_for(loop, seconds)

    def perform(*words, **details):
        done, answer = loop.commands.perform(*words, **details)
        assert done, answer

    at_speed(1, "clear", 0.3)
    at_speed(0.5, "near", 1.2)
    at_speed(0, "too_near", 0.8)
    at_speed(1, "clear", 1.0)
    perform("report_problem", "lay", kind="part", text="bent")
    perform("pause")
    idle_for(loop, 7)
    perform("resume")
    until(loop, lambda: loop.executor.state == "idle")
    first = loop.now - began
    idle_for(loop, 4)
    perform("start")
    idle_for(loop, 2)
    perform("scrap", kind="quality")
    journal.close()

    found = review(CELL, read_history(journal.path), Selection(), None)
    lost = {loss.cause: loss.seconds for loss in found.losses}
    expected = {"slowed": 0.6, "stopped": 0.8, "paused": 7, "between_cycles": 4, "scrap": 2}
    assert {cause: lost[cause] for cause in expected} == pytest.approx(expected, abs=0.15)
    assert (found.units, found.scrapped, found.simulated, found.warnings) == (1, 1, 2, [])
    assert found.cycle_times.mean == pytest.approx(first - 7, abs=0.15)
    assert found.units_per_hour == pytest.approx(3600 / (loop.now - began), rel=0.01)
    assert [(pair.operator, pair.cobot) for pair in found.pairs] == [("lay", "press")]
    assert [(e.event, e.cycle, e.text) for e in found.events] == [
        ("scrap", 2, ""),
        ("problem", 1, "bent"),
    ]
    assert {row.id: row.excess for row in found.task_times} == pytest.approx(
        dict.fromkeys(CELL.task_by_id, 0), abs=0.3
    )
