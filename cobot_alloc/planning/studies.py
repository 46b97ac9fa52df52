"""The paper's studies: a family of cells for each, planned with and without regard to distance."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from statistics import fmean

import numpy as np

from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.planning.generate import generated_cell
from cobot_alloc.planning.planner import Planner
from cobot_alloc.safety.equations import safety_distance, stoppable_speed
from cobot_alloc.safety.law import speed_law

PAPER_TASKS = 12
PAPER_SIZES = (9, 20)
TIME_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
DISTANCE_STEPS = 18


@dataclass(frozen=True)
class StudySettings:
    cell: Cell | None = None
    """Without one, grids like the paper's are generated."""
    sizes: Sequence[int] = ()
    distances: Sequence[float] = ()
    repeats: int = 3
    """Generated grids at each point."""
    fixed_speed: bool = False
    seed: int = 0


@dataclass(frozen=True)
class Case:
    cell: Cell
    point: float
    """The value that the study varies: a factor on the times, the number of tasks, or d_s."""
    repeat: int


@dataclass(frozen=True)
class StudyRow:
    """Seconds, metres and shares of 1. The baseline is the always-slow plan."""

    cell: str
    point: float
    repeat: int
    tasks: int
    mean_task_time: float
    d_s: float
    full_speed: float
    f_s: float
    status: str
    makespan: float
    lower_bound: float
    baseline_makespan: float
    saved: float
    """Eq. 16."""
    gain: float
    collaboration_index: float
    baseline_collaboration_index: float
    share_below_d_s: float
    baseline_share_below_d_s: float


def cases(study: str, settings: StudySettings) -> list[Case]:
    """Of "times" (Fig. 4), "tasks" (5, 6), "distance" (7, 8) or "surface" (9, 10)."""
    if settings.cell:
        settings.cell.require("a study", "tasks")
    found = []
    for repeat in range(1 if settings.cell else settings.repeats):
        found += [Case(cell, point, repeat) for cell, point in _family(study, settings, repeat)]
    return found


def measure(case: Case, time_limit: float, seed: int = 0, deterministic: bool = False) -> StudyRow:
    cell, planner = case.cell, Planner(case.cell)
    plan = planner.plan(time_limit=time_limit, seed=seed, deterministic=deterministic)
    slow = planner.plan(
        time_limit=time_limit / 2, seed=seed, deterministic=deterministic, mode="always_slow"
    )
    baseline = max(plan.makespan, min(plan.baseline_makespan, slow.makespan))
    return StudyRow(
        cell=cell.name,
        point=case.point,
        repeat=case.repeat,
        tasks=len(cell.tasks),
        mean_task_time=fmean(t for task in cell.tasks for t in (task.operator, task.cobot) if t),
        d_s=planner.law.d_s,
        full_speed=planner.law.v_r,
        f_s=planner.law.f_s,
        status=plan.status,
        makespan=plan.makespan,
        lower_bound=plan.lower_bound,
        baseline_makespan=baseline,
        saved=baseline - plan.makespan,
        gain=1 - plan.makespan / baseline,
        collaboration_index=plan.collaboration_index,
        baseline_collaboration_index=slow.collaboration_index,
        share_below_d_s=plan.time_below_d_s / plan.makespan,
        baseline_share_below_d_s=slow.time_below_d_s / slow.makespan,
    )


def means(rows: Iterable[StudyRow], value: Callable[[StudyRow], float]) -> dict[float, float]:
    """The mean at each point, in rising order of the points."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.point].append(value(row))
    return {point: fmean(groups[point]) for point in sorted(groups)}


def best_distance(rows: Sequence[StudyRow]) -> StudyRow | None:
    """A row at d_s*, where Eq. 16 is highest on average. Of equals, the largest d_s is safest."""
    saved = means(rows, lambda row: row.saved)
    best = max(saved, key=lambda point: (round(saved[point], 4), point))
    return next(row for row in rows if row.point == best) if saved[best] > 1e-4 else None


def at_distance(cell: Cell, d_s: float, fixed_speed: bool = False) -> Cell:
    """The cell with this d_s and, unless `fixed_speed`, the full speed that Eq. 9 then allows.

    The reduced speed is allowed at any separation, so full speed is never below it, and a slowed
    task takes the same time whatever d_s is.
    """
    law = speed_law(cell)
    slow = law.v_r * law.reduced
    allowed = min(stoppable_speed(cell.safety, d_s), cell.safety.v_max)
    full = law.v_r if fixed_speed else max(slow, allowed)
    f_s = law.f_s if fixed_speed else full / slow - 1
    safety = replace(cell.safety, d_s=d_s, v_r=full, f_s=f_s, v_slow=None, energy=None)
    return _scaled(replace(cell, safety=safety), 1.0, law.v_r / full)


def _family(study: str, settings: StudySettings, repeat: int) -> Iterator[tuple[Cell, float]]:
    seed = settings.seed * 1000 + repeat
    given = settings.cell

    def sized(size: int) -> Cell:
        return _first_tasks(given, size) if given else generated_cell("grid", size, seed)

    if study == "times":
        for index, factor in enumerate(TIME_FACTORS):
            cell = given or generated_cell("grid", PAPER_TASKS, seed * 10 + index)
            yield _scaled(cell, factor, factor), factor
    elif study == "tasks":
        yield from ((sized(size), size) for size in _sizes(settings, 12))
    else:
        whole = given or sized(PAPER_TASKS)
        distances = _distances(settings, whole)
        if study == "surface" and not settings.distances:
            distances = distances[1::2]
        for cell in map(sized, _sizes(settings, 4)) if study == "surface" else [whole]:
            yield from ((at_distance(cell, d, settings.fixed_speed), d) for d in distances)


def _sizes(settings: StudySettings, count: int) -> list[int]:
    cell = settings.cell
    if cell and max(settings.sizes, default=0) > len(cell.tasks):
        raise InputError(f"{cell.path}: has {len(cell.tasks)} tasks, not {max(settings.sizes)}")
    least, most = (len(cell.tasks) / 4, len(cell.tasks)) if cell else PAPER_SIZES
    spread = {max(1, round(x)) for x in np.linspace(least, most, count).tolist()}
    return sorted(set(settings.sizes) or spread)


def _distances(settings: StudySettings, cell: Cell) -> list[float]:
    """By default from near the stop distance to a d_s that takes in every pair of tasks."""
    d_stop = cell.safety.d_stop
    if min(settings.distances, default=d_stop) < d_stop:
        raise InputError(f"{cell.path}: a d_s of {min(settings.distances):g} m is below d_stop")
    span = float(np.linalg.norm(np.ptp([task.position for task in cell.tasks], axis=0)))
    farthest = max(round(span, 1), speed_law(cell).d_s, d_stop + 0.5)
    if cell.safety.law == "continuous":
        # This law uses d_s only through the speed, which goes no higher than v_max.
        farthest = max(safety_distance(cell.safety, cell.safety.v_max), d_stop + 0.1)
    steps = np.linspace(d_stop, farthest, DISTANCE_STEPS + 1)[1:]
    return sorted(set(settings.distances) or set(steps.round(2).tolist()))


def _scaled(cell: Cell, operator: float, cobot: float) -> Cell:
    tasks = [
        replace(t, operator=t.operator and t.operator * operator, cobot=t.cobot and t.cobot * cobot)
        for t in cell.tasks
    ]
    return replace(cell, tasks=tuple(tasks))


def _first_tasks(cell: Cell, size: int) -> Cell:
    """In the file's order, except that each task's predecessors are taken before it."""
    ranks = {task.id: index for index, task in enumerate(cell.tasks)}
    order = list(TopologicalSorter({task.id: task.after for task in cell.tasks}).static_order())
    for name in reversed(order):
        for earlier in cell.task_by_id[name].after:
            ranks[earlier] = min(ranks[earlier], ranks[name])
    kept = set(sorted(order, key=ranks.__getitem__)[:size])
    return replace(cell, tasks=tuple(task for task in cell.tasks if task.id in kept))
