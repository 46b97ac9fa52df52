import csv
import json
import math
import runpy
from dataclasses import replace
from itertools import product

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from planning import oracle
from support import shared

from cobot_alloc.cell.model import Cell, Safety, Task
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.planning.generate import KINDS, PAPER, generated_cell
from cobot_alloc.planning.plan import Plan
from cobot_alloc.planning.planner import Planner

HERE, THERE = (0.0, 0.0, 0.0), (0.8, 0.0, 0.0)


def best(cell, **options):
    return Planner(cell).plan(time_limit=30, deterministic=True, **options)


@settings(max_examples=90)
@given(st.sampled_from([oracle.WHOLE, oracle.DECIMAL, oracle.AWKWARD]).flatmap(oracle.cells))
def test_the_plan_and_its_baseline_are_the_optima_that_brute_force_finds(cell):
    plan, optimum = best(cell), oracle.optimum(cell)
    oracle.assert_valid(cell, plan)
    assert plan.status == "optimal"
    assert plan.lower_bound <= optimum + 1e-9
    assert (plan.lower_bound, plan.makespan) == pytest.approx((optimum, optimum), abs=1e-6)
    slowed = oracle.optimum(cell, [1 + cell.safety.f_s])
    assert plan.baseline_makespan == pytest.approx(slowed, abs=1e-6)


@settings(max_examples=50)
@given(oracle.cells(st.integers(1, 4), least=3, most=5, f_s=[0.0, 1.0]))
def test_among_equal_makespans_the_least_time_below_d_s_wins(cell):
    plan = best(cell)
    assert plan.time_below_d_s == oracle.least_time_near(cell, plan.makespan)


@settings(max_examples=25)
@given(oracle.cells(most=5), st.sampled_from(["aware", "always_slow", "blind"]))
def test_the_figures_describe_the_slots(cell, mode):
    plan = best(cell, mode=mode)
    pairs = list(product(plan.lane("operator"), plan.lane("cobot")))
    together = sum(oracle.shared_time(a, b) for a, b in pairs)
    near = sum(oracle.shared_time(a, b) for a, b in pairs if oracle.is_near(cell, a.id, b.id))
    assert plan.collaboration_index == pytest.approx(together / plan.makespan)
    assert plan.time_below_d_s == pytest.approx(near)
    assert plan.cell == cell.fingerprint
    assert Plan.from_data(json.loads(json.dumps(plan.to_data()))) == plan


@settings(max_examples=20)
@given(oracle.cells(most=5))
def test_always_slow_slows_every_task_and_blind_slows_none(cell):
    unslowed = replace(cell, safety=replace(cell.safety, f_s=0.0))
    blind, slow = best(cell, mode="blind"), best(cell, mode="always_slow")
    oracle.assert_valid(unslowed, blind)
    oracle.assert_valid(cell, slow)
    assert blind.makespan == pytest.approx(oracle.optimum(unslowed))
    assert slow.makespan == slow.baseline_makespan == blind.baseline_makespan
    for slot in slow.lane("cobot"):
        full = cell.task_by_id[slot.id].cobot
        assert slot.end - slot.start == pytest.approx(full * (1 + cell.safety.f_s))


@pytest.mark.parametrize(
    ("apart", "makespan"), [(0.8, 10), (0.799, 12.8), (0.25, 12.8), (0.249, 20)]
)
def test_each_zone_begins_at_its_distance(apart, makespan):
    tasks = Task("a", (0.1, 0, 0), operator=10), Task("b", (0.1 + apart, 0, 0), cobot=10)
    assert best(Cell(replace(PAPER, d_stop=0.25), tasks=tasks)).makespan == makespan


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("time_limit", [0, 0.5])
def test_a_larger_cell_has_a_valid_plan_at_any_time_limit(kind, time_limit):
    cell = generated_cell(kind, 70, seed=11)
    plan = Planner(cell).plan(time_limit=time_limit, deterministic=True)
    oracle.assert_valid(cell, plan)
    assert plan.makespan <= (1.05 if time_limit else 1.3) * plan.lower_bound


def test_a_thousand_tasks_come_within_one_percent():
    cell = generated_cell("scatter", 1000, seed=11)
    plan = Planner(cell).plan(time_limit=5, deterministic=True)
    oracle.assert_valid(cell, plan)
    assert plan.makespan <= 1.01 * plan.lower_bound


def test_the_deterministic_mode_repeats_and_the_seed_matters():
    planner = Planner(generated_cell("chains", 40, seed=1))
    one, two, other = (planner.plan(time_limit=0.6, deterministic=True, seed=s) for s in (1, 1, 2))
    assert one == two != other


def test_the_shared_cells_of_up_to_twenty_tasks_get_their_known_optimum():
    faults = runpy.run_path(str(shared("check_plan.py")))["faults"]
    with shared("data/cells/reference.csv").open() as file:
        proved = [row for row in csv.DictReader(file) if row["proved"] == "True"]
    assert proved
    for row in proved:
        path = shared(f"data/cells/{row['cell']}.yaml")
        plan = Planner(load_cell(path)).plan(time_limit=60)
        assert (plan.status, plan.makespan) == ("optimal", float(row["lower_bound"])), path
        assert faults(yaml.safe_load(path.read_text()), plan.to_data()) == []


@pytest.mark.parametrize("times", [(1e-9, 1e-12), (1e9, 1e-6), (1 / 3, math.pi)])
def test_extreme_times_keep_the_plan_and_the_bound_valid(times):
    tasks = [Task(f"t{k}", (0.5 * k, 0, 0), times[k % 2], times[k // 2]) for k in range(4)]
    cell = Cell(PAPER, tasks=tuple(tasks))
    plan = best(cell)
    oracle.assert_valid(cell, plan)
    assert plan.lower_bound <= oracle.optimum(cell)


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ((), "needs `tasks`"),
        ((Task("a", HERE),), "nobody can do `a`"),
        ((Task("a", HERE, 1, after=("b",)), Task("b", THERE, 1, after=("a",))), "cycle"),
        ((Task("a", HERE, 1e30),), "`a` takes more than"),
    ],
)
def test_an_impossible_cell_names_its_cause(tasks, cause):
    with pytest.raises(InputError, match=cause):
        Planner(Cell(Safety(), tasks=tasks))


@pytest.mark.parametrize("option", [{"time_limit": math.nan}, {"time_limit": -1}, {"mode": "fast"}])
def test_a_bad_option_is_an_input_error(option):
    with pytest.raises(InputError, match="must be"):
        Planner(generated_cell("grid", 3, seed=0)).plan(**option)
