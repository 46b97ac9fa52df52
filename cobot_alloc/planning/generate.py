"""Invented cells of several kinds, for studies, tests and benchmarks."""

import math
import random
from dataclasses import replace

from cobot_alloc.cell.model import Cell, Safety, Task, Vector

BENCH = (1.5, 1.0)
PAPER = Safety(d_s=0.8, f_s=0.28, d_stop=0.0)
KINDS = ("grid", "dense", "scatter", "chains", "line")


def generated_cell(kind: str, size: int, seed: int) -> Cell:
    """The same arguments give the same cell.

    grid: the paper's layout, with whole times of 2 to 9 s. dense: the same with d_s = 1.2 m.
    scatter: random places, a stop distance, and tasks that only one resource can do. chains: the
    same with precedences. line: long precedence chains, and a slow cobot that can do 40% of tasks.
    """
    rng = random.Random(f"{kind} {size} {seed}")
    if kind in ("grid", "dense"):
        safety = replace(PAPER, d_s=1.2) if kind == "dense" else PAPER
        tasks = [
            Task(f"t{k + 1}", place, rng.randint(2, 9), rng.randint(2, 9))
            for k, place in enumerate(_grid(size))
        ]
    elif kind in ("scatter", "chains"):
        safety = replace(PAPER, d_stop=0.25)
        tasks = [_scattered(rng, k, chained=kind == "chains") for k in range(size)]
    elif kind == "line":
        safety = PAPER
        tasks = [_in_line(rng, k, place) for k, place in enumerate(_grid(size))]
    else:
        raise ValueError(f"`{kind}` is not one of {', '.join(KINDS)}")
    return Cell(safety, name=f"{kind}_{size}", tasks=tuple(tasks))


def _grid(size: int) -> list[Vector]:
    columns = math.ceil(math.sqrt(size * BENCH[0] / BENCH[1]))
    rows = math.ceil(size / columns)
    dx, dy = BENCH[0] / max(columns - 1, 1), BENCH[1] / max(rows - 1, 1)
    return [(round(k % columns * dx, 3), round(k // columns * dy, 3), 0.0) for k in range(size)]


def _scattered(rng: random.Random, index: int, chained: bool) -> Task:
    place = (round(rng.uniform(0, BENCH[0]), 3), round(rng.uniform(0, BENCH[1]), 3), 0.0)
    operator = rng.randint(5, 40)
    cobot = max(5, round(operator * rng.uniform(0.7, 1.8)))
    only = rng.random()
    earlier = rng.sample(range(index), min(index, rng.choice([0, 1, 2]))) if chained else []
    return Task(
        f"t{index + 1}",
        place,
        None if only < 0.1 else operator,
        None if only > 0.9 else cobot,
        tuple(f"t{k + 1}" for k in earlier),
    )


def _in_line(rng: random.Random, index: int, place: Vector) -> Task:
    operator = max(20, round(rng.gauss(150, 80)))
    recent = range(max(0, index - 12), index)
    earlier = rng.sample(recent, min(len(recent), rng.choice([0, 1, 1, 1, 1, 2])))
    cobot = 2 * operator if rng.random() < 0.4 else None
    return Task(f"t{index + 1}", place, operator, cobot, tuple(f"t{k + 1}" for k in earlier))
