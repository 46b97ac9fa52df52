"""Measures the planner, and prints the tables of docs/planning.md.

pip install -e ".[bench]"
python benchmarks/planner.py [--cells FOLDER] [--only PART]
"""

import argparse
import math
import multiprocessing
import random
import resource
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

from planner_peers import pyjobshop, time_indexed_mip

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.planning.generate import KINDS, generated_cell
from cobot_alloc.planning.plan import Plan, Progress, Running
from cobot_alloc.planning.planner import Planner

FIRST_SEED = 100
"""Apart from the seeds that the tests use."""
LARGE = {
    "grid": (50, 200, 1000),
    "scatter": (50, 200, 1000),
    "dense": (50, 200),
    "chains": (50, 100),
    "line": (50, 100),
}
EXAMPLE = Path(__file__).resolve().parent.parent / "test" / "gearbox.yaml"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def timed_plan(planner: Planner, **options) -> tuple[Plan, float]:
    began = time.perf_counter()
    return planner.plan(**options), time.perf_counter() - began


def gap(plan: Plan) -> float:
    return plan.makespan / plan.lower_bound - 1


def fresh(kind: str, size: int, count: int) -> list[Cell]:
    return [generated_cell(kind, size, FIRST_SEED + seed) for seed in range(count)]


def small(_: list[Cell]) -> None:
    header("tasks", "cells", "proved", "median time", "longest")
    everything = []
    for size in (9, 12, 16, 20, None):
        if size:
            runs = [timed_plan(Planner(cell)) for kind in KINDS for cell in fresh(kind, size, 6)]
            everything += runs
        else:
            runs = everything
        proved = sum(plan.status == "optimal" for plan, _ in runs)
        times = [seconds for _, seconds in runs]
        row(size or "all", len(runs), proved, f"{median(times):.2f} s", f"{max(times):.2f} s")


def large(_: list[Cell]) -> None:
    header("kind", "tasks", "proved", "median gap", "worst gap", "longest time")
    for kind, sizes in LARGE.items():
        for size in sizes:
            runs = [timed_plan(Planner(cell)) for cell in fresh(kind, size, 3)]
            gaps, longest = [gap(plan) for plan, _ in runs], max(seconds for _, seconds in runs)
            proved = f"{gaps.count(0)} of {len(gaps)}"
            row(kind, size, proved, f"{median(gaps):.2%}", f"{max(gaps):.2%}", f"{longest:.2f} s")


def peer(cells: list[Cell]) -> None:
    header("cell", "makespan", "gap", "time", "PyJobShop's makespan", "its time", "its / ours")
    for cell in cells:
        plan, seconds = timed_plan(Planner(cell))
        ours = cell.name, f"{plan.makespan:.2f}", f"{gap(plan):.2%}", f"{seconds:.2f} s"
        if len(cell.tasks) > 200:
            row(*ours, "not run", "", "")
            continue
        other = pyjobshop(cell, 10)
        found = f"{other.makespan:.2f}{', proved' * other.proved}" if other.makespan else "none"
        ratio = f"{other.makespan / plan.makespan:.3f}" if other.makespan else ""
        row(*ours, found, f"{other.seconds:.2f} s", ratio)


def mip(cells: list[Cell]) -> None:
    header("cell", "MIP's makespan", "its time", "our time to that", "ratio", "to our proof")
    for cell in cells:
        plain = not cell.safety.d_stop and all(t.operator and t.cobot for t in cell.tasks)
        if len(cell.tasks) > 20 or not plain or any(task.after for task in cell.tasks):
            continue
        planner = Planner(cell)
        plan, to_proof = timed_plan(planner)
        horizon = math.ceil(1.1 * plan.baseline_makespan)
        other = time_indexed_mip(cell, math.ceil(plan.makespan), horizon, 30)
        ours = to_proof
        for doubling in range(8):
            quick, seconds = timed_plan(planner, time_limit=0.01 * 2**doubling)
            if quick.makespan <= (other.makespan or math.inf):
                ours = min(ours, seconds)
                break
        found = f"{other.makespan or 'none'}{'' if other.proved else ', at its limit'}"
        ratios = f"{other.seconds / ours:.0f}", f"{other.seconds / to_proof:.0f}"
        row(cell.name, found, f"{other.seconds:.1f} s", f"{ours:.3f} s", *ratios)


def replan(_: list[Cell]) -> None:
    header("tasks left", "limit", "cells", "median gap", "worst gap", "longest time")
    runs = []
    for planner in (Planner(cell) for kind in KINDS for cell in fresh(kind, 60, 4)):
        slots = planner.plan(time_limit=0.1).tasks
        now = sorted(slot.end for slot in slots)[9]
        running = [s for s in slots if s.start <= now < s.end]
        progress = Progress(
            frozenset(slot.id for slot in slots if slot.end <= now),
            tuple(Running(s.id, s.resource, 1.17 * (s.end - now)) for s in running),
            operator_next=next(s.id for s in slots if s.start > now and s.resource == "operator"),
        )
        runs.append(timed_plan(planner, time_limit=0.18, progress=progress))
    gaps, longest = [gap(plan) for plan, _ in runs], max(seconds for _, seconds in runs)
    row(50, "0.18 s", len(runs), f"{median(gaps):.2%}", f"{max(gaps):.2%}", f"{longest:.3f} s")


def memory(_: list[Cell]) -> None:
    header("cell", "geometry", "planning", "gap", "peak memory")
    rng, robot = random.Random(0), load_cell(EXAMPLE)
    grid = generated_cell("grid", 1000, FIRST_SEED)
    places = [(rng.uniform(-0.8, 0.8), rng.uniform(-0.3, 0.5), 0.0) for _ in grid.tasks]
    tasks = [
        replace(task, position=place, operator=task.operator + 4, cobot=task.cobot + 4)
        for task, place in zip(grid.tasks, places, strict=True)
    ]
    robot = replace(robot, name="1,000 tasks and a UR5e", tasks=tuple(tasks))
    for cell in (grid, generated_cell("chains", 1000, FIRST_SEED), robot):
        process = multiprocessing.get_context("spawn").Process(target=_measure, args=(cell,))
        process.start()
        process.join()


def _measure(cell: Cell) -> None:
    began = time.perf_counter()
    planner = Planner(cell)
    geometry = time.perf_counter() - began
    plan, seconds = timed_plan(planner)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row(cell.name, f"{geometry:.2f} s", f"{seconds:.2f} s", f"{gap(plan):.2%}", f"{peak:.0f} MB")


def main() -> None:
    # Memory comes first, since a child process starts out with its parent's peak.
    parts = {part.__name__: part for part in (memory, small, large, replan, peer, mip)}
    parser = argparse.ArgumentParser(description="Measure the planner.")
    parser.add_argument("--cells", type=Path, help="cell files for the peers; omitted: generated")
    parser.add_argument("--only", choices=parts, action="append")
    args = parser.parse_args()
    if args.cells:
        cells = [load_cell(path) for path in args.cells.glob("*.yaml")]
    else:
        cells = [cell for kind in KINDS for size in (12, 20, 50) for cell in fresh(kind, size, 1)]
    cells.sort(key=lambda cell: (len(cell.tasks), cell.name))
    for name in args.only or parts:
        parts[name](cells)


if __name__ == "__main__":
    main()
