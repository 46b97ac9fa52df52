from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from planning import oracle
from support import EXAMPLE, ROOT

from cobot_alloc.cell.model import Operator, Safety, Step, Task
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.planning.planner import Planner
from cobot_alloc.planning.prediction.bands import LADDER, speed_bands
from cobot_alloc.planning.prediction.speeds import STEADY_AGE
from cobot_alloc.robot.separation.pairs import operator_as_seen
from cobot_alloc.safety.geometry import gaps
from cobot_alloc.safety.law import speed_law

CONTINUOUS = Safety(law="continuous", v_r=1.0, t_s_max=0.3, d_stop=0.15)
OUT_OF_REACH = (3.0, 0.0, 0.0)


@pytest.fixture(scope="module")
def cell():
    return load_cell(EXAMPLE)


def only_slot(cell, task, **changes):
    plan = Planner(replace(cell, tasks=(task,), **changes)).plan()
    return plan.tasks[0], plan


def test_separations_are_never_more_than_the_true_ones_and_not_much_less(cell):
    swing = (Step(joints=(0.3, -1.2, 1.3, -1.6, -1.5, 0)), Step(joints=(3, -1, 0.6, -1, -1.5, 2)))
    cell = replace(cell, tasks=(*cell.tasks, Task("swing", (0, 0.3, 0), cobot=9, motion=swing)))
    planner = Planner(cell)
    operator = operator_as_seen(cell, np.array([task.position for task in cell.tasks]))
    assert "swing" in planner.motions.by_task
    for j, task in enumerate(cell.tasks):
        if task.cobot:
            postures = np.vstack(
                [leg.postures(80) for leg in planner.motions.by_task[task.id].legs]
            )
            nearest = gaps(planner.motions.arm.capsules(postures), operator).distance.min(axis=0)
            true = nearest.reshape(-1, len(cell.tasks)).min(axis=0)
            assert (planner.separations[:, j] <= true).all()
            assert (planner.separations[:, j] >= true - 0.03).all()


def test_the_cobot_is_slowed_by_the_separation_from_its_whole_arm(cell):
    planner = Planner(cell)
    number = {task.id: index for index, task in enumerate(cell.tasks)}

    def by_the_law(_, mine, its):
        return 1 / planner.law.override(planner.separations[number[mine], number[its]])

    plan = planner.plan()
    oracle.assert_valid(cell, plan, by_the_law)
    assert plan.makespan > Planner(replace(cell, robot=None)).plan().makespan


def test_a_task_out_of_reach_goes_to_the_operator(cell):
    assert (
        only_slot(cell, Task("far", OUT_OF_REACH, operator=50, cobot=1))[0].resource == "operator"
    )
    with pytest.raises(InputError, match=r"nobody can do `far`.*out of the arm's reach"):
        only_slot(cell, Task("far", OUT_OF_REACH, cobot=1))


def test_a_task_takes_at_least_as_long_as_its_motion(cell):
    planner = Planner(replace(cell, tasks=(Task("quick", (0.3, 0.25, 0), cobot=0.1),)))
    assert planner.plan(mode="blind").makespan == pytest.approx(
        planner.motions.by_task["quick"].duration
    )


def test_a_waiting_operator_slows_the_cobot_only_where_the_monitor_would_see_them(cell):
    task, close = Task("a", (0.0, 0.2, 0), cobot=10), Operator(station=(0, -0.4, 0.35))
    slot, plan = only_slot(cell, task, operator=close)
    assert slot.end == plan.time_below_d_s == pytest.approx(10 * (1 + speed_law(cell).f_s))
    assert only_slot(cell, task, operator=close, cameras=())[0].end == slot.end
    (camera,) = cell.cameras
    narrow = replace(camera, intrinsics=replace(camera.intrinsics, fx=3000, fy=3000))
    assert only_slot(cell, task, operator=close, cameras=(narrow,))[0].end == 10
    assert only_slot(cell, task, operator=Operator((0, -2, 0.35)), cameras=())[0].end == 10


def test_a_task_that_the_waiting_operator_would_stop_is_not_the_cobots(cell):
    with pytest.raises(InputError, match="waiting at their station"):
        only_slot(cell, Task("a", (0, 0.2, 0), cobot=10), operator=Operator((0, 0.1, 0.2)))


def test_no_band_is_faster_than_the_continuous_law(cell):
    law = speed_law(replace(cell, safety=CONTINUOUS))
    separations = np.linspace(0, 2, 900).reshape(30, 30)
    bands = speed_bands(law, separations)
    planned = np.array([*bands.overrides, 0.0])[bands.of_pair].ravel()
    allowed = np.array([law.override(s, 1.0, STEADY_AGE) for s in separations.ravel()])
    assert (planned <= allowed).all()
    assert (planned >= allowed - 0.151).all()
    assert len(set(planned)) == len(LADDER) + 1


@settings(max_examples=20)
@given(oracle.cells(most=4))
def test_with_the_continuous_law_the_plan_is_the_optimum_over_its_bands(cell):
    cell = replace(cell, safety=CONTINUOUS)
    planner = Planner(cell)
    bands = speed_bands(planner.law, planner.separations)
    factors = [*(1 / override for override in bands.overrides), np.inf]
    number = {task.id: index for index, task in enumerate(cell.tasks)}

    def by_band(_, mine, its):
        return factors[bands.of_pair[number[mine], number[its]]]

    plan = planner.plan(time_limit=30, deterministic=True)
    oracle.assert_valid(cell, plan, by_band)
    assert plan.makespan == pytest.approx(oracle.optimum(cell, factors[:-1], by_band), abs=1e-5)


def test_a_fast_cobot_gains_more_than_the_papers_ever_could():
    plan = Planner(load_cell(ROOT / "config" / "fast_cobot.yaml")).plan()
    assert 1 - plan.makespan / plan.baseline_makespan > 1 - 1 / 1.28
