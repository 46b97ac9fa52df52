from dataclasses import replace

import pytest

from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.errors import InputError
from cobot_alloc.planning.generate import PAPER, generated_cell
from cobot_alloc.planning.studies import StudySettings, at_distance, best_distance, cases, measure
from cobot_alloc.safety.equations import safety_distance
from cobot_alloc.safety.law import speed_law

PAIR = Cell(PAPER, tasks=(Task("a", (0, 0, 0), operator=1), Task("b", (1.25, 0, 0), cobot=10)))


@pytest.mark.parametrize("d_s", [0.9, 1.022, 1.5])
def test_speed_and_f_s_follow_d_s_through_eq_9(d_s):
    cell = at_distance(PAIR, d_s)
    law = speed_law(cell)
    assert safety_distance(cell.safety, law.v_r) == pytest.approx(d_s)
    assert law.v_r * law.reduced == pytest.approx(0.25)
    assert cell.tasks[1].cobot * (1 + law.f_s) == pytest.approx(12.8)


def test_a_small_d_s_allows_only_the_reduced_speed():
    law = speed_law(at_distance(PAIR, 0.1))
    assert (law.v_r, law.f_s) == pytest.approx((0.25, 0))


def test_a_fixed_speed_leaves_all_but_d_s():
    cell = at_distance(PAIR, 0.3, fixed_speed=True)
    assert (speed_law(cell).d_s, speed_law(cell).f_s, cell.tasks) == (0.3, 0.28, PAIR.tasks)


def test_the_best_d_s_is_the_largest_that_keeps_the_pair_apart():
    cell = replace(PAIR, tasks=(replace(PAIR.tasks[0], operator=8), PAIR.tasks[1]))
    family = cases("distance", StudySettings(cell, distances=[0.5, 1.0, 1.2, 1.3]))
    rows = [measure(case, 5) for case in family]
    assert best_distance(rows).d_s == 1.2
    assert best_distance(rows[:1]) is None
    assert [row.baseline_makespan for row in rows] == pytest.approx([12.8] * 4)


def test_generated_studies_cover_the_papers_ranges():
    settings = StudySettings(repeats=2)
    assert [len(case.cell.tasks) for case in cases("tasks", settings)] == [*range(9, 21)] * 2
    assert {0.1, 0.6, 0.8, 1.5} <= {case.cell.safety.d_s for case in cases("distance", settings)}
    assert len({(len(c.cell.tasks), c.point) for c in cases("surface", settings)}) == 4 * 9


def test_part_of_a_users_cell_keeps_each_tasks_predecessors():
    whole = generated_cell("chains", 20, seed=0)
    backwards = replace(whole, tasks=whole.tasks[::-1])
    for case in cases("tasks", StudySettings(backwards, sizes=range(1, 21))):
        assert len(case.cell.tasks) == case.point
        assert all(set(task.after) <= set(case.cell.task_by_id) for task in case.cell.tasks)


def test_settings_that_do_not_suit_the_cell_are_refused():
    with pytest.raises(InputError, match="has 2 tasks, not 3"):
        cases("tasks", StudySettings(PAIR, sizes=[3]))
    with pytest.raises(InputError, match="below d_stop"):
        cases("distance", StudySettings(generated_cell("scatter", 4, seed=0), distances=[0.1]))
