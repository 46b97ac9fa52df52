"""Two people about a cell without depth, seen by one camera, by two, and by two that intersect views.

OpenCV draws the cell in true perspective, from above and from one side. The people walk in, work
at either end of the bench, step away, and now and then come to its middle. The speed law on the
true separation drives the arm, so that all three monitors are shown the same frames. A monitor's
separation is judged against whatever of the people is in the field of view of its own cameras.
"""

import argparse
import time
from collections import Counter, defaultdict

import common  # noqa: F401
import cv2
import numpy as np
from rendered.judge import GRACE
from rendered.layout import STAND_OFF
from rendered.optics import Pinhole
from rendered.person import Figure
from rendered.routine import Routine
from rendered.sketch import Bench, Sketch, arm_rods, joined, separation, sketched_cell
from rendered.visitor import Visitor

from cobot_alloc import Monitor, speed_law

RATE, JOINTS_A_FRAME = 5, 4
BASE, BENCH = (0, 0.6, 0), ((-1.6, -0.85), (1.6, 1.0))
AISLE = -5.0
"""Out of both views, in front of the bench."""
SETUPS = {
    "one camera": (["top"], False),
    "two cameras": (["top", "side"], False),
    "two, intersected": (["top", "side"], True),
}


def cameras(rng):
    """Each sees all of the people wherever they work."""
    above = (*rng.uniform((-0.3, -0.4), (0.3, 0.1)), rng.uniform(2.7, 3.0))
    aside = (rng.choice([-1, 1]) * rng.uniform(1.5, 1.9), rng.uniform(-1.0, -0.5), 2.8)
    return {
        "top": Pinhole.aimed(above, (0, -0.5, 0), 170, 320, 240),
        "side": Pinhole.aimed(aside, (0.25 * aside[0], -0.6, 0), 160, 320, 240),
    }


def day(rng, person, side):
    """On their own side of the middle, so that the two never walk through each other."""
    front = BENCH[0][1] - STAND_OFF
    yield from person.wait(GRACE + rng.uniform(0, 3))
    while True:
        errand = rng.choice(["end", "away", "middle"], p=[0.65, 0.25, 0.1])
        x = side * (rng.uniform(0.3, 0.5) if errand == "middle" else rng.uniform(0.9, 1.4))
        yield from person.walk((x, front - 0.4 * (errand == "away"), 0))
        yield from person.face(np.pi / 2)
        if errand == "middle":
            yield from person.reach(np.array([x, front + 0.75, 0.08]))
        yield from person.work(rng.uniform(2, 4) if errand == "middle" else rng.uniform(4, 10))
        yield from person.reach()


def run(seed, seconds):
    rng = np.random.default_rng([seed, 10])
    bench, eyes = Bench(rng, *BENCH), cameras(rng)
    sketches = {name: Sketch(rng, bench, eye, name) for name, eye in eyes.items()}
    cells = {
        setup: sketched_cell(BASE, {name: eyes[name] for name in names}, intersect_views=both)
        for setup, (names, both) in SETUPS.items()
    }
    monitors = {setup: Monitor(cell) for setup, cell in cells.items()}
    law, model = speed_law(cells["one camera"]), monitors["one camera"].arm
    people = {
        side: Visitor(rng, Figure.random(rng, bench.colour, False), (side, AISLE, 0), 1 / RATE)
        for side in (-1, 1)
    }
    days = [day(rng, person, side) for side, person in people.items()]
    arm, override, counts = Routine(rng, law), 0.0, defaultdict(Counter)
    for frame, *_ in zip(range(round(seconds * RATE)), *days, strict=False):
        for tick in range(JOINTS_A_FRAME):
            now = (frame + tick / JOINTS_A_FRAME) / RATE
            arm.step(1 / RATE / JOINTS_A_FRAME, override)
            for monitor in monitors.values():
                monitor.add_joints(now, model.names, arm.q.tolist(), now)
        links, bodies = arm_rods(model, arm.q), joined([p.rods for p in people.values()])
        drawn = {name: sketch.draw(joined([links, bodies])) for name, sketch in sketches.items()}
        truths = {name: separation(links, bodies, [eye]) for name, eye in eyes.items()}
        override = law.override(min(truths.values()))
        for setup, (names, _) in SETUPS.items():
            for name in names:
                sketches[name].show(monitors[setup], now, *drawn[name])
            decision, truth = monitors[setup].decide(now), min(truths[name] for name in names)
            if now > GRACE:
                counts[setup].update(
                    frames=1,
                    slowed=int(decision.override < 1),
                    stopped=int(decision.override == 0),
                    faults=int(decision.fault),
                    needed=int(override < 1),
                    above=int(decision.separation > truth),
                    too_fast=int(decision.override > law.override(truth) + 1e-9),
                )
    return counts


def report(title, counts):
    print(title)
    for setup, count in counts.items():
        share = {name: count[name] / count["frames"] for name in ("slowed", "stopped", "needed")}
        print(
            f"    {setup + ':':18}slowed {share['slowed']:.0%} (stopped {share['stopped']:.0%}) "
            f"where the law needs {share['needed']:.0%}; above the truth {count['above']}/"
            f"{count['frames']}, too fast {count['too_fast']}, faults {count['faults']}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(3))
    parser.add_argument("--seconds", type=float, default=45, help="simulated, for each seed")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    started, total = time.process_time(), defaultdict(Counter)
    for seed in args.seeds:
        report(f"cell {seed}", counts := run(seed, args.seconds))
        for setup, count in counts.items():
            total[setup] += count
    report(f"all, in {time.process_time() - started:.0f} s of CPU time", total)


if __name__ == "__main__":
    main()
