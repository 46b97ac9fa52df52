"""Measures the planner, and prints its tables for docs/benchmarks.md.

pip install -e ".[bench]"
python benchmarks/planner.py [--cells FOLDER] [--only PART] [--release FOLDER]
"""

import argparse
import json
import math
import multiprocessing
import os
import random
import resource
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import mean, median

from planner_peers import pyjobshop, time_indexed_mip

from cobot_alloc.cell.model import Cell, Planning
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.planning.generate import KINDS, LINKED_KINDS, generated_cell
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
ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "test" / "gearbox.yaml"
PLAN_THESE = """
import json, sys, time
from cobot_alloc.planning.generate import generated_cell
from cobot_alloc.planning.planner import Planner
results = []
for arguments in json.loads(sys.argv[1]):
    cell, began = generated_cell(*arguments), time.perf_counter()
    results.append([Planner(cell).plan().makespan, time.perf_counter() - began])
print(json.dumps(results))
"""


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
    gaps_of(LARGE)


def gaps_of(sizes_by_kind: dict[str, tuple[int, ...]]) -> None:
    header("kind", "tasks", "proved", "median gap", "worst gap", "longest time")
    for kind, sizes in sizes_by_kind.items():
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


def linked_small(_: list[Cell]) -> None:
    header("tasks", "cells", "proved", "median time", "longest")
    for size in (12, 16, 20):
        runs = [timed_plan(Planner(cell)) for kind in LINKED_KINDS for cell in fresh(kind, size, 6)]
        proved = sum(plan.status == "optimal" for plan, _ in runs)
        times = [seconds for _, seconds in runs]
        row(size, len(runs), proved, f"{median(times):.2f} s", f"{max(times):.2f} s")


def linked_large(_: list[Cell]) -> None:
    gaps_of(dict.fromkeys(LINKED_KINDS, (100,)))


def linked_peer(_: list[Cell]) -> None:
    peer([cell for size in (12, 20) for kind in LINKED_KINDS for cell in fresh(kind, size, 1)])


def against_release(folder: Path) -> None:
    """Cells without links, planned by this checkout and by the one in `folder`, turn about."""
    header("cells", "makespan over the release's", "worst", "time over the release's")
    for title, sizes, count in (("12 to 20 tasks", (12, 16, 20), 2), ("100 tasks", (100,), 1)):
        runs = {ROOT: [], folder: []}
        for kind, checkout in product(KINDS, runs):
            arguments = json.dumps([[kind, n, FIRST_SEED + k] for n in sizes for k in range(count)])
            command = [sys.executable, "-c", PLAN_THESE, arguments]
            environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}
            runs[checkout] += json.loads(
                subprocess.check_output(command, cwd=checkout, env=environment)
            )
        ratios = [ours[0] / its[0] for ours, its in zip(*runs.values(), strict=True)]
        ours, its = (sum(seconds for _, seconds in of_one) for of_one in runs.values())
        row(
            f"{len(ratios)} of {title}",
            f"{mean(ratios):.4f}",
            f"{max(ratios):.4f}",
            f"{ours / its:.2f}",
        )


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
    fetched = [replace(task, pick=rng.choice(places)) for task in tasks]
    picking = replace(robot, name="the same, each with a pick", tasks=tuple(fetched))
    overlap = replace(robot, name="the same, with `overlap`", planning=Planning(slowdown="overlap"))
    others = (generated_cell(kind, 1000, FIRST_SEED) for kind in ("chains", "assembly"))
    for cell in (grid, *others, robot, picking, overlap):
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
    parts |= {part.__name__: part for part in (linked_small, linked_large, linked_peer)}
    parser = argparse.ArgumentParser(description="Measure the planner.")
    parser.add_argument("--cells", type=Path, help="cell files for the peers; omitted: generated")
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--release", type=Path, help="only compare with this other checkout")
    args = parser.parse_args()
    if args.release:
        against_release(args.release.resolve())
        return
    if args.cells:
        cells = [load_cell(path) for path in args.cells.glob("*.yaml")]
    else:
        cells = [cell for kind in KINDS for size in (12, 20, 50) for cell in fresh(kind, size, 1)]
    cells.sort(key=lambda cell: (len(cell.tasks), cell.name))
    for name in args.only or parts:
        parts[name](cells)


if __name__ == "__main__":
    main()
