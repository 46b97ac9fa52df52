"""Four policies on generated cells, through the executor's own state machine, faster than real time.

Every policy meets the same operators and runs under the monitor's law and ramp, which here act on
the true geometry. The runs without variation are also made through rendered frames.
"""

import argparse
import math
import random
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from cobot_alloc.cell.model import (
    Camera,
    Cell,
    Intrinsics,
    Pose,
    Robot,
    Safety,
    Step,
    Task,
)
from cobot_alloc.execution.schedule import Rules
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.monitor.governor import Governor
from cobot_alloc.planning.generate import generated_cell
from cobot_alloc.planning.planner import Planner
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.law import speed_law
from cobot_alloc.simulation.loop import Loop, camera_watcher, ideal_watcher
from cobot_alloc.simulation.operator import SimOperator
from cobot_alloc.simulation.world import World

PAPER = Safety(d_s=0.8, f_s=0.28, d_stop=0.0)
FAST = Safety(law="continuous", v_r=1.0, v_slow=0.25, t_s_max=0.2, d_stop=0.15)
CAMERA = Camera(
    "top",
    Pose((0, 0.1, 3.0), (math.pi, 0, 0)),
    intrinsics=Intrinsics(190, 190, 120, 75),
    depth="depth",
    learn_reference=True,
)
VARIATION = 0.25


def generated(safety, seed):
    """12 to 16 tasks anywhere on a bench of 3 by 0.9 m, with a UR10e anywhere along its back.

    Either resource takes 8 to 24 s, the cobot less where it is faster; what it cannot reach is the
    operator's. One task in five has a predecessor.
    """
    rng, tasks = random.Random(seed), []
    pace = math.sqrt(0.32 / (safety.v_r or 0.32))
    for index in range(rng.randint(12, 16)):
        position = (rng.uniform(-1.5, 1.5), rng.uniform(-0.45, 0.45), 0.0)
        after = (f"t{rng.randrange(index)}",) if index and rng.random() < 0.2 else ()
        tasks.append(
            Task(f"t{index}", position, rng.uniform(8, 24), pace * rng.uniform(8, 24), after)
        )
    x = rng.uniform(-1, 1)
    robot = Robot(model="ur10e", base=Pose((x, 0.7, 0)), tool_length=0.1)
    return Cell(
        safety,
        name=f"cell {seed}",
        tasks=tuple(tasks),
        robot=robot,
        cameras=(CAMERA,),
    )


def paper_grid(seed):
    """The paper's grid of 12 to 20 tasks, with times of 6 to 27 s. The arm is a point at its task."""
    cell = generated_cell("grid", 12 + seed % 9, seed)
    tasks = [
        replace(t, operator=3 * t.operator, cobot=3 * t.cobot, motion=(Step(dwell=3 * t.cobot),))
        for t in cell.tasks
    ]
    return replace(cell, tasks=tuple(tasks))


def point_watcher(cell, executor):
    law, governor = speed_law(cell), Governor(cell.monitor)

    def watch(_, now):
        places = [cell.task_by_id[task].position for task in executor.busy.values()]
        separation = math.dist(*places) if len(places) == 2 else math.inf
        allowed = law.override(separation)
        return Decision(now, governor.step(now, allowed, allowed), separation, "near", "")

    return watch


def run(planner, plan, seed, variation, *, cap=1.0, replan=False, rendered=False):
    cell = planner.cell
    motions = planner.motions or Motions(replace(cell, robot=Robot(model="ur5e")))
    loop = Loop(
        Rules(cell, motions, planner.separations),
        World(cell, motions, SimOperator(cell, seed, variation)),
        None,
        (lambda progress: planner.plan(time_limit=0.2, progress=progress)) if replan else None,
        period=1 / 15 if rendered else 0.1 if variation else 1 / 30,
    )
    watch = (
        (camera_watcher if rendered else ideal_watcher)(cell)
        if cell.robot
        else point_watcher(cell, loop.executor)
    )

    def capped(world, now):
        decision = watch(world, now)
        return replace(decision, override=min(decision.override, cap))

    loop.watch = capped
    result = loop.run(plan, 3 * plan.makespan)
    if not result.completed:
        print(f"{cell.name}, seed {seed}, did not complete: {loop.decisions[-1]}", flush=True)
    return result.makespan


def measure(make, cells, operators, rendered):
    rows, punctual, filmed = [], [], []
    for number in range(cells):
        planner = Planner(make(number))
        plans = {
            mode: planner.plan(time_limit=1, mode=mode)
            for mode in ("always_slow", "blind", "aware")
        }
        ours = plans["aware"]
        punctual.append(run(planner, ours, 0, 0) / ours.makespan)
        if number < rendered and planner.cell.cameras:
            filmed.append(run(planner, ours, 0, 0, rendered=True) / ours.makespan)
        policies = [
            (plans["always_slow"], {"cap": planner.law.reduced}),
            (plans["blind"], {}),
            (ours, {}),
            (ours, {"replan": True}),
        ]
        seeds = range(operators * number, operators * (number + 1))
        rows += [
            [run(planner, plan, seed, VARIATION, **how) for plan, how in policies] for seed in seeds
        ]
    times = np.array(rows)
    print(f"{cells} cells, {len(times)} runs of each policy")
    for name, column in zip(
        ("always slow", "blind", "ours", "ours, replanning"), times.T, strict=True
    ):
        gains = [f"{np.mean(1 - column / times[:, peer]):6.1%}" for peer in (0, 1)]
        print(
            f"  {name:<18}{column.mean():7.1f} s; gain on always slow {gains[0]}, on blind {gains[1]}"
        )
    for name, ratios in (("true geometry", punctual), ("rendered frames", filmed)):
        if ratios:
            print(
                f"  no variation, {name}: run / plan {np.mean(ratios):.3f}, at most {max(ratios):.3f}",
                flush=True,
            )


SETTINGS = {
    "points": paper_grid,
    "paper": partial(generated, PAPER),
    "fast": partial(generated, FAST),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", default=list(SETTINGS), help=" or ".join(SETTINGS))
    parser.add_argument("--cells", type=int, default=20)
    parser.add_argument("--operators", type=int, default=5)
    parser.add_argument(
        "--rendered", type=int, default=5, help="cells that also run through frames"
    )
    args = parser.parse_args()
    cv2.setNumThreads(1)
    for setting in args.settings:
        print(setting, end=": ")
        measure(SETTINGS[setting], args.cells, args.operators, args.rendered)
