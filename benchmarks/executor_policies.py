"""How much of a blind plan's loss planning for the run wins back, on generated cells.

Each policy runs through the executor and the monitor's law and ramp, on simulated time, and meets
the same operators. All budgets are counted, so the figures do not depend on the machine's load.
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
    Planning,
    Pose,
    Robot,
    Safety,
    Step,
    Task,
)
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.planning.generate import generated_cell
from cobot_alloc.simulation.cycles import Simulation, won_back
from cobot_alloc.simulation.ideal_monitor import IdealMonitor
from cobot_alloc.simulation.loop import Loop, camera_watcher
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


def for_the_run(cell, variation):
    return replace(cell, planning=Planning("overlap", variation=variation))


def finely(simulation, watcher, period):
    """Run over plan, in even ticks and with a fidgeting operator, which `simulate` leaves out."""
    planner, plan = simulation.planner, simulation.plan("aware")
    cell = planner.cell
    loop = Loop(
        Rules(cell, planner.motions, planner.separations),
        World(cell, planner.motions, SimOperator(cell, 0, 0)),
        watcher(cell),
        period=period,
    )
    result = loop.run(plan, 3 * plan.makespan)
    if not result.completed:
        print(f"{cell.name} did not complete: {loop.decisions[-1]}", flush=True)
    return result.makespan / plan.makespan


def report(title, times):
    """`times` has each policy's cycle times. Replanning policies are compared with each other."""
    means = {policy: np.mean(values) for policy, values in times.items()}
    print(f"  {title}: " + ", ".join(f"{policy} {mean:.1f} s" for policy, mean in means.items()))
    share = won_back(means["aware"], means["blind"], means["never_slowed"])
    print(f"    won back {'nothing to win' if share is None else f'{share:.0%}'}", flush=True)


def measure(make, args):
    policies = ["blind", "aware", "never_slowed"] + ["always_slow"] * args.always_slow
    cases = {"no variation": (0, False, 1), "±25%": (VARIATION, False, args.operators)}
    if args.replan:
        cases["±25%, all replanning"] = (VARIATION, True, args.operators)
    cases = {case: settings for case, settings in cases.items() if settings[2]}
    times = {case: {policy: [] for policy in policies} for case in cases}
    ratios = {"`simulate`": [], "30 ticks a second": [], "rendered frames": []}
    for number in range(args.first, args.first + args.cells):
        simulations = {
            variation: Simulation(for_the_run(make(number), variation), number, args.time_limit)
            for variation in (0, VARIATION)
        }
        simulations[VARIATION].plans["blind"] = simulations[0].plan("blind")
        for case, (variation, replan, runs) in cases.items():
            simulation = simulations[variation]
            for policy in policies:
                runs_of = (simulation.run(policy, k, replan) for k in range(runs))
                times[case][policy] += [run.makespan for run in runs_of]
                if args.each:
                    last = np.round(times[case][policy][-runs:], 2).tolist()
                    planned = simulation.plan(policy).makespan
                    print(f"{number}, {case}, {policy}: {planned:.2f} planned, {last}", flush=True)
        exact = simulations[0]
        ratios["`simulate`"].append(
            times["no variation"]["aware"][-1] / exact.plan("aware").makespan
        )
        if exact.cell.robot and number < args.first + args.fine:
            ratios["30 ticks a second"].append(finely(exact, IdealMonitor, 1 / 30))
        if exact.cell.robot and number < args.first + args.rendered:
            ratios["rendered frames"].append(finely(exact, camera_watcher, 1 / 15))
    print(f"{args.cells} cells from seed {args.first}, {args.operators} operators in each")
    for case, by_policy in times.items():
        report(case, by_policy)
    for name, values in ratios.items():
        if values:
            spread = f"{np.mean(values):.3f}, from {min(values):.3f} to {max(values):.3f}"
            print(f"  no variation, run / plan, {name}: {spread}", flush=True)


SETTINGS = {
    "points": paper_grid,
    "paper": partial(generated, PAPER),
    "fast": partial(generated, FAST),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", default=list(SETTINGS), help=" or ".join(SETTINGS))
    parser.add_argument("--cells", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first cell's seed")
    parser.add_argument("--operators", type=int, default=5, help="0: no runs with variation")
    parser.add_argument("--time-limit", type=float, default=2.0, help="counted seconds a plan")
    parser.add_argument("--replan", action="store_true", help="also run with replanning")
    parser.add_argument("--always-slow", action="store_true", help="also run that policy")
    parser.add_argument("--each", action="store_true", help="print every plan and its runs")
    parser.add_argument("--fine", type=int, default=20, help="cells that also run in even ticks")
    parser.add_argument(
        "--rendered", type=int, default=5, help="cells that also run through frames"
    )
    args = parser.parse_args()
    cv2.setNumThreads(1)
    for setting in args.settings:
        print(setting, end=": ")
        measure(SETTINGS[setting], args)
