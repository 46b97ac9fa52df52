"""What direct moves save on pick-and-place cells whose cobot times come from their motions.

Each cell is planned and run three times, through the executor and the speed law: with trips home
that stop at every corner, as all motions did in release 0.1.0; with trips home that blend; and with
the arm going straight from task to task.
"""

import argparse
import random
import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from cobot_alloc.cell.model import Cell, Gripper, Obstacle, Planning, Pose, Robot, Safety, Task
from cobot_alloc.robot.motion import Motions
from cobot_alloc.simulation.cycles import Simulation

FIRST_SEED = 100
KINDS = ("cobot alone", "with a wall", "shared")


def pick_and_place_cell(kind: str, seed: int) -> Cell:
    """Ten parts go from two trays to a fixture. In a shared cell the operator can fetch them too."""
    rng = random.Random(seed)
    trays = [(side * rng.uniform(0.4, 0.5), rng.uniform(0.35, 0.6)) for side in (-1, 1)]
    fixture = rng.uniform(-0.1, 0.1), rng.uniform(0.15, 0.25)

    def near(centre: tuple[float, float], height: float) -> tuple[float, float, float]:
        return centre[0] + rng.uniform(-0.07, 0.07), centre[1] + rng.uniform(-0.07, 0.07), height

    tasks = [
        Task(
            f"part{number}",
            near(fixture, 0.04),
            operator=round(rng.uniform(7, 10), 1) if kind == "shared" else None,
            cobot=0.0,
            pick=near(rng.choice(trays), 0.0),
            after=(f"part{rng.randrange(number)}",) if number and rng.random() < 0.4 else (),
        )
        for number in range(10)
    ]
    if kind == "shared":
        benches = [(rng.choice([-0.9, 0.9]), -0.3) for _ in range(4)]
        tasks += [Task(f"hand{n}", near(at, 0.0), operator=6.0) for n, at in enumerate(benches)]
    obstacles = [Obstacle("fixture", (*fixture, 0.02), (0.25, 0.25, 0.04))]
    if kind == "with a wall":
        obstacles.append(Obstacle("wall", (0.27, 0.25, 0.07), (0.02, 0.5, 0.14)))
    gripper = Gripper("close", "open")
    return Cell(
        Safety(v_r=0.5, v_slow=0.25, t_s_max=0.3, d_stop=0.15),
        tasks=tuple(tasks),
        robot=Robot("ur5e", base=Pose((0, 0.75, 0)), tool_length=0.15, gripper=gripper),
        obstacles=tuple(obstacles),
        planning=Planning("overlap", variation=0.0),
    )


def cycle(cell: Cell, moves: str) -> tuple[float, float]:
    """As planned, and as run."""
    simulation = Simulation(
        replace(cell, planning=replace(cell.planning, moves=moves)), time_limit=1
    )
    return simulation.plan("aware").makespan, simulation.run("aware", 0).makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=4, help="of each kind")
    count = parser.parse_args().cells
    names = "cells", "trips home", "blended trips", "direct", "shorter than trips (least)"
    names += "than blended trips", "run off its plan", "finding the paths"
    print("| " + " | ".join(names) + " |\n" + "| --- " * len(names) + "|")
    for kind in KINDS:
        cells = [pick_and_place_cell(kind, FIRST_SEED + number) for number in range(count)]
        began = time.process_time()
        assert not any(Motions(cell).impossible for cell in cells)
        finding = (time.process_time() - began) / count
        with patch.object(Motions, "_blends", return_value=False):
            trips = np.array([cycle(cell, "home")[1] for cell in cells])
        blended = np.array([cycle(cell, "home")[1] for cell in cells])
        planned, direct = np.array([cycle(cell, "direct") for cell in cells]).T
        saved = 1 - direct / trips
        print(
            f"| {count}, {kind} | {trips.mean():.1f} s | {blended.mean():.1f} s "
            f"| {direct.mean():.1f} s | {saved.mean():.0%} ({saved.min():.0%}) "
            f"| {(1 - direct / blended).mean():.0%} | {np.abs(direct / planned - 1).max():.1%} "
            f"| {finding:.2f} s |"
        )


if __name__ == "__main__":
    main()
