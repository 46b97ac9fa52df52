"""Picks, joint tasks, followers, waits and shared tools, in plans and in replans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from planning import linked_oracle as oracle
from support import EXAMPLE

from cobot_alloc.cell.model import Cell, Planning, Task
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.planning.beam import beam_search
from cobot_alloc.planning.bounds import balanced_load, longest_chain
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.estimate import TIE_BREAK, Estimator
from cobot_alloc.planning.faults import plan_faults
from cobot_alloc.planning.generate import LINKED_KINDS, PAPER, generated_cell
from cobot_alloc.planning.model import Model
from cobot_alloc.planning.plan import Progress, ProgressError, Running, Slot
from cobot_alloc.planning.planner import Planner
from cobot_alloc.planning.prices import task_prices
from cobot_alloc.planning.prover import Prover
from cobot_alloc.planning.schedule import timed

SEEDS = range(60)


def ample():
    return Budget(100, counted=True)


def best(cell, **options):
    return Planner(cell).plan(time_limit=30, deterministic=True, **options)


def far_apart(*tasks, **keys):
    """Each task is (id, its keys), ten metres from the one before."""
    listed = (Task(name, (10.0 * k, 0.0, 0.0), **own) for k, (name, own) in enumerate(tasks))
    return Cell(PAPER, tasks=tuple(listed), **keys)


def in_hundredths(work):
    problem = work.problem
    return replace(
        problem,
        operator=np.round(100 * problem.operator),
        cobot=np.round(100 * work.cobot_times()),
        together=np.round(100 * problem.together),
        delays={pair: 100.0 * wait for pair, wait in problem.delays.items()},
    )


def beam(problem, cutoff):
    estimator = Estimator(problem, task_prices(problem, ample()))
    guide = estimator.guide(np.random.default_rng(0), 1, 0.02, 0.1, 0.01, TIE_BREAK)
    return beam_search(estimator, guide, 20_000, cutoff, ample())


def state_at(cell, slots, now):
    """The running state of a cycle that has kept to `slots`."""
    done = [slot for slot in slots if slot.end <= now]
    waits = ((slot.id, slot.end + cell.task_by_id[slot.id].wait - now) for slot in done)
    return Progress(
        done=frozenset(slot.id for slot in done),
        running=tuple(
            Running(s.id, s.resource, s.end - now) for s in slots if s.start < now < s.end
        ),
        done_by=frozenset((slot.id, slot.resource) for slot in done),
        waits=tuple((name, left) for name, left in waits if left > 0),
    )


def whole_cycle(slots, now, replan):
    begun = {slot.id: slot for slot in slots if slot.start < now}
    for slot in replan.tasks:
        start = begun[slot.id].start if slot.id in begun else now + slot.start
        begun[slot.id] = Slot(slot.id, slot.resource, start, now + slot.end)
    return list(begun.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_and_each_solver_and_bound_agree_with_brute_force(seed):
    cell = oracle.random_cell(seed)
    optimum = oracle.optimum(cell)
    if optimum == math.inf:
        with pytest.raises(InputError, match=r"`t\d` (follows|is `same_as`) `t\d`"):
            Planner(cell)
        return
    plan = best(cell)
    oracle.assert_valid(cell, plan.tasks)
    assert plan_faults(cell, plan) == []
    assert (plan.status, plan.makespan) == ("optimal", pytest.approx(optimum))
    assert plan.lower_bound == pytest.approx(optimum)
    work, ticks = Planner(cell).work, round(100 * optimum)
    for problem in map(in_hundredths, (work, work.with_pauses())):
        for either in (problem, problem.mirrored):
            found = beam(either, ticks)
            assert timed(either, found.placements).makespan == found.bound == ticks
        assert task_prices(problem, ample()).firm.bound <= ticks + 1e-6
        assert max(balanced_load(problem)[0], longest_chain(problem)) <= ticks
    model = Model(problem, 0, 10 * ticks)
    model.minimise_makespan()
    assert Prover(model, ample(), seed=0).bound() == ticks


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replan_is_the_optimum_of_what_is_left(seed):
    cell = oracle.random_cell(1000 + seed, least=4, most=6)
    # Nothing is slowed, so that what is left of a task under way is plain to see.
    cell = replace(cell, safety=replace(cell.safety, f_s=0.0))
    try:
        planner = Planner(cell)
    except InputError:
        assert oracle.optimum(cell) == math.inf
        return
    slots = planner.plan(time_limit=0).tasks
    now = sorted(slot.end for slot in slots)[seed % 3] - 0.5 * (seed % 2)
    progress = state_at(cell, slots, now)
    plan = planner.plan(time_limit=30, deterministic=True, progress=progress)
    oracle.assert_valid(cell, whole_cycle(slots, now, plan))
    assert plan_faults(cell, plan, progress) == []
    begun = [(cell.task_by_id[s.id], s.resource, 1, s.end) for s in slots if s.start < now]
    assert plan.status == "optimal"
    assert now + plan.makespan == pytest.approx(oracle.optimum(cell, begun, now))


@pytest.mark.parametrize("kind", LINKED_KINDS)
def test_a_large_plan_and_its_replan_keep_every_link(kind):
    cell = generated_cell(kind, 70, seed=0)
    planner = Planner(cell)
    plan = planner.plan(time_limit=0.6, deterministic=True)
    oracle.assert_valid(cell, plan.tasks)
    assert plan.lower_bound <= plan.makespan < 1.12 * plan.lower_bound
    now = plan.tasks[12].end - 0.25
    told = next(slot.id for slot in plan.lane("operator") if slot.start > now)
    progress = replace(state_at(cell, plan.tasks, now), operator_next=told)
    again = planner.plan(time_limit=0.3, deterministic=True, progress=progress)
    oracle.assert_valid(cell, whole_cycle(plan.tasks, now, again))
    running = {task.id for task in progress.running}
    assert next(slot.id for slot in again.lane("operator") if slot.id not in running) == told


@pytest.mark.parametrize("seed", range(3))
def test_a_first_plan_is_found_where_the_other_resource_must_work_inside_many_chains(seed):
    """Each screw is the cobot's alone, so a cobot that takes up the `hold` is deadlocked."""
    tasks = []
    for k in range(12):
        tasks += [
            (f"hold{k}", {"operator": 9, "cobot": 1 + seed}),
            (f"screw{k}", {"cobot": 3, "after": (f"hold{k}",)}),
            (
                f"put{k}",
                {"operator": 9, "cobot": 1, "follows": f"hold{k}", "after": (f"screw{k}",)},
            ),
        ]
    cell = far_apart(*tasks, *((f"free{k}", {"cobot": 2}) for k in range(6)))
    plan = Planner(cell).plan(time_limit=0.1 * seed, deterministic=True)
    oracle.assert_valid(cell, plan.tasks)
    assert plan.makespan == 12 * 21


@pytest.mark.parametrize("slowdown", ["whole_task", "overlap"])
def test_the_bound_holds_for_plans_with_direct_moves(slowdown):
    tasks = [
        Task(f"t{k}", (0.25 * k - 0.4, 0, 0), 7, 0.0, pick=(0.3 * k - 0.45, 0.25, 0), process=k % 2)
        for k in range(4)
    ]
    tasks.append(Task("joint", (0, 0.1, 0), 9, together=2, after=("t0",)))
    planner = Planner(replace(load_cell(EXAMPLE), tasks=tuple(tasks), planning=Planning(slowdown)))
    bound = planner.never_slowed_bound(ample(), 0, None, None)
    for mode in ("aware", "blind"):
        plan = planner.plan(time_limit=0.2, deterministic=True, mode=mode)
        assert plan_faults(planner.cell, plan) == []
        assert 0.4 * plan.makespan < bound < plan.makespan
        assert (plan.status, plan.lower_bound <= bound) == ("feasible", True)


def test_a_last_wait_does_not_lengthen_the_cycle():
    assert best(far_apart(("glue", {"operator": 4, "wait": 30}))).makespan == 4


def test_the_other_resource_may_work_between_a_task_and_its_follower():
    cell = far_apart(
        ("hold", {"cobot": 2}),
        ("screw", {"operator": 3, "cobot": 1, "after": ("hold",)}),
        ("put", {"cobot": 2, "follows": "hold", "after": ("screw",)}),
    )
    assert [(s.resource, s.end) for s in best(cell).tasks] == [
        ("cobot", 2),
        ("operator", 5),
        ("cobot", 7),
    ]


def test_a_joint_task_counts_as_collaboration():
    plan = best(far_apart(("frame", {"operator": 9, "together": 5})))
    assert (plan.tasks[0].resource, plan.collaboration_index, plan.time_below_d_s) == ("both", 1, 0)


PAIR = far_apart(
    ("pick", {"operator": 4, "cobot": 4}),
    ("place", {"operator": 1, "cobot": 9, "follows": "pick"}),
    ("other", {"operator": 20, "cobot": 1}),
)
PICKED = Progress(done=frozenset({"pick"}), done_by=frozenset({("pick", "cobot")}))


def test_a_follower_is_handed_over_only_when_its_resource_is_barred():
    assert [slot.id for slot in best(PAIR, progress=PICKED).lane("cobot")] == ["place", "other"]
    barred = replace(PICKED, barred=frozenset({("place", "cobot")}))
    plan = best(PAIR, progress=barred)
    assert [slot.id for slot in plan.lane("operator")] == ["place"]
    assert plan_faults(PAIR, plan, barred) == []


def test_a_state_must_say_who_did_a_linked_task():
    with pytest.raises(ProgressError, match="say in `done_by` who did `pick`"):
        best(PAIR, progress=Progress(done=frozenset({"pick"})))


def test_a_part_in_the_gripper_is_the_cobots_next_task():
    cell = far_apart(("a", {"operator": 1, "cobot": 9}), ("b", {"cobot": 1}))
    assert [slot.id for slot in best(cell, progress=Progress(holding="a")).lane("cobot")] == [*"ab"]
    with pytest.raises(ProgressError, match="holds the part of `a`, but cannot"):
        best(cell, progress=Progress(holding="a", barred=frozenset({("a", "cobot")})))


def test_each_variant_has_its_own_plan_with_the_order_kept_across_absent_tasks():
    cell = far_apart(
        ("base", {"operator": 2}),
        ("trim", {"operator": 3, "after": ("base",), "wait": 7, "variants": ("deluxe",)}),
        ("lid", {"cobot": 4, "after": ("trim",)}),
        variants=("basic", "deluxe"),
    )
    assert (best(cell).variant, best(cell).makespan) == ("basic", 6)
    assert best(cell, variant="deluxe").makespan == 16
    assert best(cell, progress=Progress(done=frozenset({"base"}), variant="deluxe")).makespan == 14
    with pytest.raises(InputError, match="no variant `sport`; it has: basic, deluxe"):
        best(cell, variant="sport")


LINKED = far_apart(
    ("a", {"operator": 1, "cobot": 1, "wait": 1, "uses": ("jig",)}),
    ("b", {"operator": 1, "cobot": 1, "follows": "a"}),
    ("c", {"operator": 1, "cobot": 1, "together": 1, "uses": ("jig",)}),
)


@pytest.mark.parametrize(
    ("slots", "fault"),
    [
        ("a cobot 0, b cobot 2", "leaves `c` out"),
        ("a cobot 0, b cobot 1, c operator 1", "before the wait after `a` is over"),
        ("a cobot 0, b operator 2, c cobot 1", "`b` and `a` to different resources"),
        ("a cobot 0, b cobot 2, c both 1", "`c` between `a` and `b`"),
        ("a cobot 0, b cobot 2, c operator 0", "both need `jig` at once"),
        ("a cobot 0, b cobot 2, c both 2", "both need the cobot at once"),
        ("a both 0, b both 2, c both 3", "gives `a` to `both`, who cannot"),
    ],
)
def test_the_checker_names_each_kind_of_fault(slots, fault):
    listed = (text.split() for text in slots.split(", "))
    tasks = tuple(Slot(name, who, float(start), float(start) + 1) for name, who, start in listed)
    assert fault in " ".join(plan_faults(LINKED, replace(best(LINKED), tasks=tasks)))
