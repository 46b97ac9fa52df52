"""Four policies on generated cells, through the executor's own state machine, faster than real time.

Every policy meets the same operators and runs under the monitor's law and ramp, which here act on
the true geometry. The runs without variation are also made through rendered frames.
"""

import argparse
import math
import random
from dataclasses import replace

import cv2
import numpy as np

from cobot_alloc.cell.model import Camera, Cell, Intrinsics, Operator, Pose, Robot, Safety, Task
from cobot_alloc.execution.schedule import Rules
from cobot_alloc.planning.planner import Planner
from cobot_alloc.simulation.loop import Loop, camera_watcher, ideal_watcher
from cobot_alloc.simulation.operator import SimOperator
from cobot_alloc.simulation.world import World

SETTINGS = {
    "paper": Safety(d_s=0.8, f_s=0.28, d_stop=0.0),
    "fast": Safety(law="continuous", v_r=1.0, v_slow=0.25, t_s_max=0.2, d_stop=0.15),
}
CAMERA = Camera(
    "top",
    Pose((0, 0.1, 3.0), (math.pi, 0, 0)),
    intrinsics=Intrinsics(190, 190, 120, 75),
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
        operator=Operator((x, -0.9, 0.35)),
        cameras=(CAMERA,),
    )


def run(planner, plan, seed, variation, watch, *, cap=1.0, replan=False, period=0.1):
    def capped(world, now):
        decision = watch(world, now)
        return replace(decision, override=min(decision.override, cap))

    cell = planner.cell
    loop = Loop(
        Rules(cell, planner.motions, planner.separations),
        World(cell, planner.motions, SimOperator(cell, seed, variation)),
        capped,
        (lambda progress: planner.plan(time_limit=0.2, progress=progress)) if replan else None,
        period=period,
    )
    result = loop.run(plan, 3 * plan.makespan)
    assert result.completed, f"{cell.name}, seed {seed}: {loop.executor.notice}"
    return result.makespan


def measure(safety, cells, operators, rendered):
    rows, punctual, filmed = [], [], []
    for number in range(cells):
        planner = Planner(cell := generated(safety, number))
        plans = {
            mode: planner.plan(time_limit=1, mode=mode)
            for mode in ("always_slow", "blind", "aware")
        }
        ours = plans["aware"]
        punctual.append(run(planner, ours, 0, 0, ideal_watcher(cell)) / ours.makespan)
        if number < rendered:
            filmed.append(
                run(planner, ours, 0, 0, camera_watcher(cell), period=1 / 15) / ours.makespan
            )
        policies = [
            (plans["always_slow"], {"cap": planner.law.reduced}),
            (plans["blind"], {}),
            (ours, {}),
            (ours, {"replan": True}),
        ]
        rows += [
            [
                run(planner, plan, seed, VARIATION, ideal_watcher(cell), **how)
                for plan, how in policies
            ]
            for seed in range(operators)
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", default=list(SETTINGS), help=" or ".join(SETTINGS))
    parser.add_argument("--cells", type=int, default=20)
    parser.add_argument("--operators", type=int, default=5)
    parser.add_argument(
        "--rendered", type=int, default=10, help="cells that also run through frames"
    )
    args = parser.parse_args()
    cv2.setNumThreads(1)
    for setting in args.settings:
        print(setting, end=": ")
        measure(SETTINGS[setting], args.cells, args.operators, args.rendered)
