"""Each part of the search on its own, since in a whole search one would cover for another."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planning import oracle

from cobot_alloc.planning import prices as pricing
from cobot_alloc.planning.beam import beam_search
from cobot_alloc.planning.bounds import balanced_load, longest_chain
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.estimate import TIE_BREAK, Estimator
from cobot_alloc.planning.generate import KINDS, generated_cell
from cobot_alloc.planning.linear import Factored
from cobot_alloc.planning.model import Model
from cobot_alloc.planning.planner import Planner
from cobot_alloc.planning.prover import Prover
from cobot_alloc.planning.schedule import timed
from cobot_alloc.planning.ticks import Ticks
from cobot_alloc.planning.windows import cut_window


def ample():
    return Budget(100, counted=True)


def in_hundredths(cell):
    work = Planner(cell).work
    operator, cobot = (np.round(100 * t) for t in (work.problem.operator, work.cobot_times()))
    return replace(work.problem, operator=operator, cobot=cobot)


def beam(problem, width, cutoff=math.inf):
    estimator = Estimator(problem, pricing.task_prices(problem, ample()))
    guide = estimator.guide(np.random.default_rng(0), 1, 0.02, 0.1, 0.01, TIE_BREAK)
    return beam_search(estimator, guide, width, cutoff, ample())


def cp_sat(problem):
    model = Model(problem, 0, 100 * problem.shortest.sum())
    model.minimise_makespan()
    return Prover(model, ample(), seed=0)


@settings(max_examples=60)
@given(oracle.cells())
def test_the_beam_cp_sat_and_every_bound_agree_with_brute_force(cell):
    problem, optimum = in_hundredths(cell), round(100 * oracle.optimum(cell))
    for either in (problem, problem.mirrored):
        outcome = beam(either, 10_000, optimum)
        assert timed(either, outcome.placements).makespan == outcome.bound == optimum
    assert beam(problem, 10_000, optimum - 1).placements is None
    prover = cp_sat(problem)
    assert prover.schedule().makespan == prover.bound() == optimum
    assert pricing.task_prices(problem, ample()).firm.bound <= optimum + 1e-6
    assert max(balanced_load(problem)[0], longest_chain(problem)) <= optimum


@pytest.mark.parametrize("kind", KINDS)
def test_a_beam_claims_a_proof_only_when_it_has_one(kind):
    problem = in_hundredths(generated_cell(kind, 10, seed=2))
    optimum = cp_sat(problem).bound()
    bounds = [beam(problem, width, optimum).bound for width in (1, 4, 16, 64, 256, 20_000)]
    assert max(bounds) == bounds[-1] == optimum


@pytest.mark.parametrize("most_pairs", [pricing.MOST_PAIRS, 2000])
def test_no_pair_earns_more_than_its_time_even_when_the_pairs_are_sampled(monkeypatch, most_pairs):
    monkeypatch.setattr(pricing, "MOST_PAIRS", most_pairs)
    problem = in_hundredths(generated_cell("dense", 70, seed=0))
    prices = pricing.task_prices(problem, ample()).firm.of_task
    for i, j in np.argwhere(~np.eye(70, dtype=bool)):
        together = (
            prices[i] / problem.operator[i] + prices[j] / problem.cobot[j, problem.band[i, j]]
        )
        assert together <= 1 + 1e-12
    assert prices.sum() > 1.01 * balanced_load(problem)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_time_saved_in_a_window_is_saved_in_the_whole_schedule(kind):
    problem, rng = in_hundredths(generated_cell(kind, 50, seed=0)), np.random.default_rng(0)
    first = schedule = timed(problem, beam(problem, 1).placements)
    for _ in range(8):
        window = cut_window(schedule, problem.shortest / 2, 14, rng)
        steps = beam(window.problem, 50).placements
        saved = window.length - timed(window.problem, steps).makespan
        filled = timed(problem, window.filled(steps))
        assert filled.makespan == schedule.makespan - saved
        schedule = filled if saved > 0 else schedule
    assert schedule.makespan < first.makespan


@given(st.lists(oracle.AWKWARD | oracle.DECIMAL, min_size=1, max_size=5))
def test_ticks_never_shorten_a_task_or_raise_a_bound(durations):
    ticks = Ticks.fitting(np.array(durations), sum(durations))
    counts = ticks.count(np.array(durations))
    assert all(-1e-11 < ticks.seconds(n) - d < 1e-6 for n, d in zip(counts, durations, strict=True))
    assert ticks.bound(counts.sum(), len(counts)) <= sum(durations) + 1e-10


def test_the_papers_times_are_counted_exactly():
    ticks = Ticks.fitting(np.array([2, 3, 7 * 1.28, np.inf]), 20)
    assert (ticks.per_second, ticks.exact) == (25, True)


@pytest.mark.parametrize("size", [1, 60, 61, 200])
def test_tiled_elimination_solves_the_system(size):
    rng = np.random.default_rng(0)
    half, values = rng.normal(size=(size, size)), rng.normal(size=size)
    matrix = half @ half.T + np.eye(size)
    assert matrix @ Factored(matrix).solve(values) == pytest.approx(values)


def test_a_share_of_a_budget_is_charged_to_the_whole_and_ends_with_it():
    whole = Budget(10, counted=True)
    part = whole.share(0.5)
    part.charge(2)
    assert (whole.left, part.left) == (8, 3)
    whole.close()
    assert part.left == 0


def test_a_failure_inside_cp_sat_still_leaves_a_plan(monkeypatch):
    def fail(*_):
        raise IndexError("raw_hash_map<>::at")

    monkeypatch.setattr("ortools.sat.python.cp_model.CpSolver.solve", fail)
    cell = generated_cell("dense", 20, seed=1)
    with pytest.warns(RuntimeWarning, match="CP-SAT failed"):
        plan = Planner(cell).plan(time_limit=0.6, deterministic=True)
    oracle.assert_valid(cell, plan)
    assert plan.status == "feasible"
