from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planning import oracle

from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.errors import InputError
from cobot_alloc.planning.generate import PAPER, generated_cell
from cobot_alloc.planning.plan import Progress, Running
from cobot_alloc.planning.planner import Planner

pytestmark = pytest.mark.quick

CELL = Cell(
    replace(PAPER, d_stop=0.25),
    tasks=(
        Task("a", (0.0, 0, 0), operator=4, cobot=4),
        Task("b", (0.1, 0, 0), operator=4, cobot=4),
        Task("c", (1.0, 0, 0), operator=9, cobot=1, after=("a",)),
        Task("d", (2.0, 0, 0), operator=2),
        Task("e", (2.0, 1, 0), operator=2, after=("d",)),
    ),
)


def replan(cell=CELL, time_limit=30, **state):
    return Planner(cell).plan(time_limit=time_limit, deterministic=True, progress=Progress(**state))


def interrupted(cell, share, pace):
    """The state part of the way through a plan, and what is left as a cell of its own."""
    plan = Planner(cell).plan(time_limit=0, mode="always_slow")
    now = share * plan.makespan
    done = frozenset(slot.id for slot in plan.tasks if slot.end <= now)
    running = {
        slot.id: Running(slot.id, slot.resource, pace * (slot.end - now) + 0.01)
        for slot in plan.tasks
        if slot.start <= now < slot.end
    }
    left = []
    for task in cell.tasks:
        task = replace(task, after=tuple(name for name in task.after if name not in done))
        if now_doing := running.get(task.id):
            task = replace(task, operator=None, cobot=None)
            task = replace(task, **{now_doing.resource: now_doing.remaining})
        left += [] if task.id in done else [task]
    told = next((slot.id for slot in plan.lane("operator") if slot.start > now), None)
    state = {"done": done, "running": tuple(running.values()), "operator_next": told}
    return state, replace(cell, tasks=tuple(left))


def assert_follows(state, plan):
    running = {task.id for task in state["running"]}
    assert all(slot.start == 0 for slot in plan.tasks if slot.id in running)
    upcoming = [slot.id for slot in plan.lane("operator") if slot.id not in running]
    assert state["operator_next"] is None or upcoming[0] == state["operator_next"]


@settings(max_examples=60)
@given(oracle.cells(least=4, most=7), st.floats(0.0, 0.5), st.sampled_from([0.5, 1.0, 2.0]))
def test_a_replan_is_the_optimum_of_what_is_left(cell, share, pace):
    state, left = interrupted(cell, share, pace)
    plan = replan(cell, **state)
    oracle.assert_valid(left, plan)
    assert_follows(state, plan)
    running = [task.id for task in state["running"]]
    optimum = oracle.optimum(left, running=running, first=state["operator_next"])
    assert (plan.status, plan.makespan) == ("optimal", pytest.approx(optimum, abs=1e-5))


@pytest.mark.parametrize("kind", ["dense", "scatter", "chains", "line"])
def test_a_large_replan_keeps_to_the_running_state(kind):
    cell = generated_cell(kind, 60, seed=3)
    state, left = interrupted(cell, 0.17, 1.3)
    plan = replan(cell, 0.5, **state)
    oracle.assert_valid(left, plan)
    assert_follows(state, plan)


def test_a_barred_task_goes_to_the_other_resource():
    assert "c" in [slot.id for slot in replan().lane("cobot")]
    assert "c" in [slot.id for slot in replan(barred=frozenset({("c", "cobot")})).lane("operator")]


def test_the_operator_keeps_their_next_task_even_at_a_cost():
    plan = replan(operator_next="c")
    assert plan.lane("operator")[0].id == "c"
    assert plan.makespan > replan().makespan


def test_a_next_task_that_needs_the_operators_other_work_first_is_let_go():
    assert replan(operator_next="e").makespan == replan().makespan


def test_a_cobot_inside_the_stop_distance_goes_on_when_the_operator_has_finished():
    plan = replan(running=(Running("a", "cobot", 3), Running("b", "operator", 2)))
    assert {slot.id: slot.end for slot in plan.tasks if slot.start == 0} == {"a": 5, "b": 2}


def test_an_overdue_task_keeps_a_slot():
    first = replan(running=(Running("d", "operator", 0),)).lane("operator")[0]
    assert (first.id, first.start) == ("d", 0) and 0 < first.end < 0.01


def test_nothing_is_left_when_all_is_done():
    plan = replan(done=frozenset("abcde"))
    assert (plan.status, plan.makespan, plan.tasks) == ("optimal", 0, ())


def test_replanning_leaves_the_planner_as_it_was():
    planner = Planner(CELL)
    before = planner.plan(deterministic=True)
    running = Running("a", "cobot", 3), Running("b", "operator", 2)
    planner.plan(progress=Progress(running=running, barred=frozenset({("c", "cobot")})))
    assert planner.plan(deterministic=True) == before


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"done": frozenset("z")}, "no task `z`"),
        ({"operator_next": "z"}, "no task `z`"),
        ({"done": frozenset("c")}, "`c` has begun, but `a` is not done"),
        ({"done": frozenset("a"), "running": (Running("a", "cobot", 1),)}, "listed twice"),
        ({"running": (Running("a", "cobot", 1), Running("b", "cobot", 1))}, "more than one"),
        ({"running": (Running("d", "cobot", 1),)}, "doing `d`, but cannot"),
        ({"running": (Running("a", "cobot", -1),)}, "-1 s left"),
        ({"barred": frozenset({("d", "operator")})}, "nobody can do `d`"),
    ],
)
def test_an_impossible_state_names_its_cause(state, cause):
    with pytest.raises(InputError, match=cause):
        replan(**state)
