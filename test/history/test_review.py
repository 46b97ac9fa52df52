import time
from datetime import datetime

import pytest
from journals import MONDAY, end_record, tasks, write_journal
from support import write_cell

from cobot_alloc.errors import InputError
from cobot_alloc.history.reader import read_history
from cobot_alloc.history.review import review
from cobot_alloc.history.selection import Selection

pytestmark = pytest.mark.quick

DAY = 86400


@pytest.fixture(autouse=True)
def in_berlin(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.fixture
def reviewed(tmp_path):
    cell = write_cell(tmp_path, tasks=tasks(2), variants=["basic", "deluxe"])

    def reviewed(records, since="", until="", variant="", takt=None):
        history = read_history(write_journal(tmp_path / "cell.journal", records))
        selection = Selection.parse(since, until, variant, datetime(2027, 1, 6, 12))
        return review(cell, history, selection, takt)

    return reviewed


def test_units_an_hour_count_scrap_and_short_breaks_but_not_the_night(reviewed):
    records = [
        end_record(1, MONDAY, 50),
        end_record(2, MONDAY + 60, 70) | {"at": MONDAY + 160},
        end_record(3, MONDAY + 160, 20, "scrap"),
        end_record(4, MONDAY + DAY, 60),
        end_record(5, MONDAY + DAY + 60, 60) | {"at": MONDAY + 2 * DAY},
    ]
    found = reviewed(records, takt=60)
    assert (found.running_time, found.working_time, found.units_per_hour) == (260, 300, 48)
    assert (found.units, found.scrapped, found.over_takt) == (4, 1, 1)
    assert [(loss.cause, loss.seconds) for loss in found.losses] == [
        ("paused", 30),
        ("scrap", 20),
        ("between_cycles", 10),
    ]
    assert (found.cycle_times.least, found.cycle_times.mean) == (50, 60)


def test_the_dearest_pair_and_the_worst_stated_time_come_first(reviewed):
    pairs = [[None, "t1", 3, 0], ["t0", "t1", 1, 1]]
    took = [["t1", "cobot", 9.5], ["t0", "operator", 6], ["gone", "operator", 5]]
    first = end_record(1, MONDAY, 50, pairs=pairs, took=took)
    found = reviewed([first, end_record(2, MONDAY + 50, 50, pairs=pairs[1:])])
    assert [(p.operator, p.seconds, p.stopped) for p in found.pairs] == [("t0", 4, 2), (None, 3, 0)]
    assert [(t.id, t.excess) for t in found.task_times] == [("t0", -2), ("t1", 0.5), ("gone", None)]


@pytest.mark.parametrize(
    ("choice", "numbers"),
    [
        ({"since": "2027-01-05"}, [2, 3, 4]),
        ({"until": "2027-01-05"}, [1, 2]),
        ({"since": "today", "until": "2027-01-06T07:01"}, [3]),
        ({"since": "2d", "until": "8h"}, [2]),
        ({"variant": "deluxe"}, [1, 3]),
    ],
)
def test_a_period_or_a_variant_chooses_cycles_and_their_scrap(reviewed, choice, numbers):
    records = [
        end_record(n, MONDAY + (n - 1) * DAY, 2**n, "scrap", variant=("basic", "deluxe")[n % 2])
        for n in range(1, 5)
    ]
    found = reviewed(records, **choice)
    assert found.running_time == sum(2**n for n in numbers)
    assert [event.cycle for event in found.events] == numbers[::-1]


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"since": "01/02/2027"}, "is not a time; write 2027-03-01"),
        ({"since": "9999999999999d"}, "is not a time"),
        ({"since": "2027-02-01", "until": "2027-01-01"}, "ends before it begins"),
        ({"takt": 1e300}, "the takt must be from"),
        ({"variant": "Deluxe"}, "they have `basic`, `deluxe`"),
    ],
)
def test_a_mistaken_choice_is_refused(reviewed, choice, cause):
    with pytest.raises(InputError, match=cause):
        reviewed([], **choice)


def test_each_variant_has_its_own_cycle_times(reviewed):
    made = [("basic", 40, "complete"), ("deluxe", 9, "scrap"), ("basic", 50, "complete")]
    basic, deluxe = reviewed(
        [end_record(n, MONDAY, time, end, variant=name) for n, (name, time, end) in enumerate(made)]
    ).variants
    assert (basic.cycle_times.median, basic.scrapped) == (45, 0)
    assert (deluxe.name, deluxe.cycle_times, deluxe.scrapped) == ("deluxe", None, 1)


def test_a_day_ends_at_local_midnight_when_the_clocks_change(reviewed):
    ends = [datetime(2027, 3, day, hour, 30) for day in range(26, 31) for hour in (0, 23)]
    found = reviewed([end_record(n, end.timestamp() - 60, 60) for n, end in enumerate(ends)])
    assert [(p.label, p.units) for p in found.trend] == [(f"2027-03-{d}", 2) for d in range(26, 31)]


@pytest.mark.parametrize(
    ("apart", "interval"), [(60, "cycles"), (600, "hour"), (DAY / 2, "day"), (3 * DAY, "week")]
)
def test_the_trend_has_periods_that_suit_the_span_and_loses_no_unit(reviewed, apart, interval):
    found = reviewed([end_record(n, MONDAY + n * apart, 60) for n in range(100)])
    assert found.interval == interval and len(found.trend) <= 72
    assert sum(period.units for period in found.trend) == 100
