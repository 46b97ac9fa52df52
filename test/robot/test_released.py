"""released/ holds cell files, and the plans that release 0.1.0 wrote for them."""

import json
from pathlib import Path

import pytest
from bench import finish, loop_for

from cobot_alloc import Plan, Planner, load_cell

pytestmark = pytest.mark.quick

FOLDER = Path(__file__).with_name("released")
HOMES = {
    "gearbox": [1.3689, -1.9, 2.1, -1.7708, -1.5708, 0.0],
    "six": [-1.4057, -0.0868, 2.1139, 0.0001, 1.1145, 0.6018],
}


@pytest.mark.parametrize("name", HOMES)
def test_a_stored_cell_keeps_its_d_s_its_home_and_its_makespan_and_its_plan_runs(name):
    cell = load_cell(FOLDER / f"{name}.yaml")
    stored = Plan.from_data(json.loads((FOLDER / f"{name}.json").read_bytes()))
    planner = Planner(cell)
    assert planner.law.d_s == pytest.approx(0.5775)
    assert planner.motions.home == pytest.approx(HOMES[name], abs=1e-4)
    assert planner.plan(deterministic=True).makespan == stored.makespan
    loop = loop_for(cell)
    loop.executor.offer(stored)
    assert loop.executor.plan == stored and loop.commands.perform("start")[0]
    finish(loop)
    assert loop.now < 1.1 * stored.makespan
