"""Bound, construct, improve, prove."""

from dataclasses import dataclass

from ortools.sat.python import cp_model

from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.model import Model
from cobot_alloc.planning.problem import Problem, Step
from cobot_alloc.planning.schedule import Schedule, compacted, timed


@dataclass(frozen=True)
class Result:
    schedule: Schedule
    bound: float


def solve(problem: Problem, budget: Budget, seed: int, known: Schedule | None = None) -> Result:
    order = [k for k in problem.order if k not in {step.task for step in problem.running}]
    if (first := problem.operator_next) is not None:
        order.sort(key=lambda k: not (k == first or problem.follows[first, k]))
    steps = [Step(k, bool(problem.cobot[k, 0] < problem.operator[k]), False) for k in order]
    best = compacted(known, problem) if known else timed(problem, [*problem.running, *steps])
    model = Model(problem, 0, best.makespan)
    model.minimise_makespan()
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = budget.left
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = 1
    if solver.solve(model.cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Result(compacted(model.schedule(solver), problem), solver.best_objective_bound)
    return Result(best, problem.shortest.sum() // 2)
