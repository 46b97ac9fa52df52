"""The paper's rule for two other solvers, written from the cell and not from the planner's model."""

import math
import time
from dataclasses import dataclass

from ortools.linear_solver import pywraplp

from cobot_alloc.cell.model import Cell, Task

TICKS = 25
"""In a second: enough for whole seconds slowed by f_s = 0.28."""


@dataclass(frozen=True)
class Answer:
    makespan: float | None
    proved: bool
    seconds: float


def within(cell: Cell, task: Task, distance: float) -> list[Task]:
    """The operator's tasks that are nearer than `distance` to this one."""
    near = (t for t in cell.tasks if math.dist(t.position, task.position) < distance - 1e-9)
    return [other for other in near if other.operator and other is not task]


def pyjobshop(cell: Cell, time_limit: float) -> Answer:
    """Each cobot mode holds a machine of its own, which the operator's near tasks also need."""
    from pyjobshop import Model, SolveStatus

    began, model, safety = time.perf_counter(), Model(), cell.safety
    operator, cobot = model.add_machine(), model.add_machine()
    tasks = {task.id: model.add_task() for task in cell.tasks}
    spaces: dict[str, list] = {task.id: [] for task in cell.tasks}
    for task in (task for task in cell.tasks if task.cobot):
        for factor, distance in ((1, safety.d_s), (1 + safety.f_s, safety.d_stop)):
            space = model.add_machine()
            model.add_mode(tasks[task.id], [cobot, space], round(TICKS * factor * task.cobot))
            for other in within(cell, task, distance):
                spaces[other.id].append(space)
    for task in cell.tasks:
        if task.operator:
            duration = round(TICKS * task.operator)
            model.add_mode(tasks[task.id], [operator, *spaces[task.id]], duration)
        for earlier in task.after:
            model.add_end_before_start(tasks[earlier], tasks[task.id])
    result = model.solve(time_limit=time_limit, display=False, num_workers=2)
    makespan = result.objective / TICKS if math.isfinite(result.objective) else None
    return Answer(makespan, result.status == SolveStatus.OPTIMAL, time.perf_counter() - began)


def time_indexed_mip(cell: Cell, target: int, horizon: int, time_limit: float) -> Answer:
    """The paper's x_jkt on SCIP, in whole seconds, for cells without precedences or a stop distance.

    Slowed times are rounded up. It stops on reaching `target`, and so is spared the proof.
    """
    solver = pywraplp.Solver.CreateSolver("SCIP")
    makespan = solver.IntVar(target, horizon, "")
    busy: dict[tuple[str, str, int], list] = {}
    loads: dict[bool, list] = {True: [], False: []}
    for task in cell.tasks:
        slowed = math.ceil(task.cobot * (1 + cell.safety.f_s) - 1e-9)
        starts = []
        for way, duration in (("operator", task.operator), ("fast", task.cobot), ("slow", slowed)):
            for start in range(horizon - int(duration) + 1):
                x = solver.BoolVar("")
                starts.append((x, start + duration))
                loads[way == "operator"].append(duration * x)
                for t in range(start, start + int(duration)):
                    busy.setdefault((task.id, way, t), []).append(x)
        solver.Add(solver.Sum(x for x, _ in starts) == 1)
        solver.Add(solver.Sum(end * x for x, end in starts) <= makespan)
    for load in loads.values():
        solver.Add(solver.Sum(load) <= makespan)

    def doing(tasks, ways, t):
        return [x for task in tasks for way in ways for x in busy.get((task.id, way, t), [])]

    for t in range(horizon):
        solver.Add(solver.Sum(doing(cell.tasks, ["operator"], t)) <= 1)
        solver.Add(solver.Sum(doing(cell.tasks, ["fast", "slow"], t)) <= 1)
        for task in cell.tasks:
            near = doing(within(cell, task, cell.safety.d_s), ["operator"], t)
            solver.Add(solver.Sum(near + doing([task], ["fast"], t)) <= 1)
    solver.Minimize(makespan)
    solver.SetTimeLimit(round(1000 * time_limit))
    began = time.perf_counter()
    status = solver.Solve()
    found = status in (solver.OPTIMAL, solver.FEASIBLE)
    value = round(makespan.solution_value()) if found else None
    return Answer(value, status == solver.OPTIMAL, time.perf_counter() - began)
