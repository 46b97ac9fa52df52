"""Whole cycles of rendered cells in closed loop, judged from the world's ground truth.

Odd seeds have depth. docs/simulation.md says what is drawn and what is counted.
"""

import argparse
import time
from functools import partial, reduce
from multiprocessing import get_context
from operator import add
from pathlib import Path

import common  # noqa: F401
import cv2
from rendered import assets
from rendered.clips import replay
from rendered.cycle import Cycle
from rendered.judge import score
from rendered.layout import random_layout

import cobot_alloc


def palm_model(cell, wanted):
    return cobot_alloc.load_palm_detector(cell)[0] if wanted else None


def run(args, seed):
    cv2.setNumThreads(1)
    started, layout = time.process_time(), random_layout(seed)
    cycle = Cycle(layout, palm_model(layout.cell(), args.palms), args.ideal, bool(args.record))
    log = cycle.run()
    if args.record:
        cycle.save(args.record / f"cell_{seed:02}")
    about = f"{seed} ({cycle.about()}), {log['stamps'][-1]:.0f} s"
    return about, score(cycle.cell, log), time.process_time() - started


def rerun(args, folder):
    cv2.setNumThreads(1)
    started, cell = time.process_time(), cobot_alloc.load_cell(folder / "cell.yaml")
    log = replay(folder, cobot_alloc.Monitor(cell, palm_model(cell, args.palms)))
    about = f"{folder.name} ({(folder / 'about.txt').read_text().strip()})"
    return about, score(cell, log), time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(20))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--palms", action="store_true", help="with the palm model")
    parser.add_argument("--ideal", action="store_true", help="the law on the truth, for a monitor")
    parser.add_argument("--record", type=Path, metavar="FOLDER", help="about 0.6 GB a cell")
    parser.add_argument("--replay", type=Path, nargs="+", metavar="CLIP", help="in open loop")
    args = parser.parse_args()
    if not args.replay:
        assets.meshes()
    work, scores, seconds = partial(rerun if args.replay else run, args), [], 0.0
    with get_context("spawn").Pool(args.jobs, maxtasksperchild=1) as pool:
        for about, result, took in pool.imap_unordered(work, args.replay or args.seeds):
            print(f"{about}\n    {result}", flush=True)
            scores.append(result)
            seconds += took
    print(f"all, in {seconds:.0f} s of CPU time\n    {reduce(add, scores)}")


if __name__ == "__main__":
    main()
