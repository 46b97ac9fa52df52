"""People who move as recorded, beside the working arm, under a depth camera and in closed loop.

Each run draws a cell in MuJoCo, whose depth has holes, flying pixels at edges, and noise. A person
walks in from outside the picture, does one BVH recording at the bench, forward and then backward,
and leaves. The camera sees all of where they work. A frame is too fast where the override is above
the law's at the true separation, from the arm's meshes to whatever of the person is in the field
of view. The continuous law is given each point's true direction of travel as well.
Run N has recording N modulo their number, and odd runs have the continuous law.
"""

import argparse
import os
import sys
import time
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import common
import cv2
import numpy as np
from rendered import assets
from rendered.layout import Layout, around, cell_text
from rendered.mocap import WALKING_SPEED, Performer
from rendered.optics import Pinhole
from rendered.person import Figure
from rendered.room import FINISHES, Room
from rendered.routine import Routine
from rendered.scene import Scene
from rendered.truth import Skin, closest

from cobot_alloc import Monitor, speed_law

RATE, JOINTS_A_FRAME = 15, 4
ALONE = 2.0
"""Seconds for which the arm works before the person sets off."""
AT_REST = 0.01
GAPS = (0.7, 0.85)
"""From the arm's base to the farthest that the person reaches toward it."""


def staged(seed, path):
    rng = np.random.default_rng([seed, 5])
    room = Room.random(rng, (-1.0, 0.0), (1.0, 1.9), FINISHES[seed % 3], 1 + seed // 3 % 3)
    room = replace(room, floor=-rng.uniform(0.62, 0.72))
    figure = Figure.random(rng, room.colour, camouflaged=seed % 5 == 2)
    person = Performer(path, figure, room, rng.uniform(-0.3, 0.3))
    work = np.vstack([rods.ends for rods in person.poses()])
    base = np.array([0, max(work[:, 1].max() + rng.uniform(*GAPS), 0.75), 0])
    wanted = np.vstack([work + 0.12 * side for side in (*np.eye(3), *-np.eye(3))])
    wanted = np.vstack([wanted, base + np.array([0, 0.15, 0.7])])
    position = (rng.uniform(-0.4, 0.4), rng.uniform(0.0, 0.5), rng.uniform(2.2, 2.6))
    eyes = (Pinhole.aimed(position, (0, 0.25, 0), f, 320, 240) for f in range(260, 0, -10))
    eye = next(eye for eye in eyes if eye.sees(wanted).all())
    safety = {"law": ("zones", "continuous")[seed % 2], "v_r": 0.8, "v_slow": 0.25}
    safety |= {"t_s_max": 0.3, "d_stop": 0.15}
    text = cell_text(f"motion_{seed}", safety, base, eye, True, [])
    return Layout(seed, text, room, eye, ()), person, figure.shirt == room.colour


def visit(rng, person, eye):
    """What the person does in each frame, and their rods."""

    def way(leaving):
        outward, steps = around(np.zeros(3), rng.uniform(-1.1, 1.1), 1, 0), []
        while not steps or eye.sees(steps[-1].ends - 0.3 * outward).any():
            steps.append(person.walking(outward, (len(steps) + 1) * WALKING_SPEED / RATE, leaving))
        return steps

    coming = way(False)[::-1]
    yield from [("away", coming[0])] * round(ALONE * RATE)
    yield from (("walking in", rods) for rods in coming)
    yield from (("working", person.working(t)) for t in np.arange(0, person.duration, 1 / RATE))
    yield from (("leaving", rods) for rods in way(True))


def allowed(law, separation, arm, velocities, person):
    """For the continuous law, the least over pairs of points, each with its share of the speed."""
    fastest = np.linalg.norm(velocities, axis=1).max()
    if not law.continuous or fastest < AT_REST or law.override(separation) in (0, 1):
        return law.override(separation)
    moving = np.flatnonzero(velocities.any(axis=1))[::12]
    offsets = person[::16] - arm[moving, None]
    distances = np.sqrt(np.einsum("apk,apk->ap", offsets, offsets))
    toward = np.einsum("apk,ak->ap", offsets, velocities[moving]) / distances / fastest
    shares = np.floor(toward * 10) / 10
    return min(law.override(float(distances[shares == s].min()), s) for s in np.unique(shares))


def run(paths, seed):
    cv2.setNumThreads(1)
    started, path = time.process_time(), paths[seed % len(paths)]
    layout, person, camouflaged = staged(seed, path)
    cell, rng = layout.cell(), np.random.default_rng([seed, 6])
    scene, monitor, law = Scene(layout, cell), Monitor(cell), speed_law(cell)
    arm, skin, override, rows = Routine(rng, law), Skin(person.working(0)), 0.0, []
    scene.move(arm.q, 2.0)
    for frame, (doing, rods) in enumerate(visit(rng, person, layout.eye)):
        for tick in range(JOINTS_A_FRAME):
            now = (frame + tick / JOINTS_A_FRAME) / RATE
            before = arm.q
            arm.step(1 / RATE / JOINTS_A_FRAME, override)
            monitor.add_joints(now, monitor.arm.names, arm.q.tolist(), now)
        scene.robot.move(before)
        earlier = scene.robot.points()
        scene.move(arm.q, 1 / RATE)
        scene.capture(now, *scene.render(now, rods)).show(monitor, now)
        decision, points = monitor.decide(now), skin.points(rods)
        surface, seen = scene.robot.points(), points[layout.eye.sees(points)]
        truth, velocities = closest(surface, seen)[0], (surface - earlier) * RATE * JOINTS_A_FRAME
        limit = allowed(law, truth, surface, velocities, seen)
        override = decision.override
        rows.append((now, doing, override, limit, decision.separation, truth, truth < law.d_s))
    about = f"{seed} ({path.stem}, {cell.safety.law}{', in the colour of the bench' * camouflaged})"
    log = np.rec.fromrecords(rows, names="stamp,doing,override,allowed,reported,truth,near")
    return about, log, time.process_time() - started


def summary(log):
    excess, work = log.override - log.allowed, log[log.doing == "working"]
    above = log.reported > log.truth
    text = (
        f"too fast {(excess > 1e-9).sum()}/{len(log)}; above the truth {above.sum()} "
        f"({(above & log.near).sum()} within d_s)\n"
        f"    at work: within d_s {work.near.mean():.0%}, nearest "
        f"{work.truth.min():.2f} m, mean override {work.override.mean():.2f} "
        f"where the law allows {work.allowed.mean():.2f}"
    )
    if excess.max() > 1e-9:
        worst = log[excess.argmax()]
        text += (
            f"\n    worst: {worst.override:.2f} for {worst.allowed:.2f} at {worst.stamp:.2f} s, "
            f"{worst.doing}, {worst.truth:.3f} m reported as {worst.reported:.3f} m"
        )
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--motion", type=Path, default=common.DATA / "motion", metavar="FOLDER")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    if not (paths := sorted(args.motion.glob("*.bvh"))):
        sys.exit(f"no BVH files in {args.motion}: give --motion a folder of CMU's recordings")
    assets.meshes()
    # For the workers: on arrays this small, more threads only double the CPU time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logs, seconds = [], 0.0
    with get_context("spawn").Pool(args.jobs, maxtasksperchild=1) as pool:
        for about, log, took in pool.imap_unordered(partial(run, paths), args.seeds):
            print(f"{about}: {summary(log)}", flush=True)
            logs.append(log)
            seconds += took
    print(f"all, in {seconds:.0f} s of CPU time: {summary(np.concatenate(logs).view(np.recarray))}")


if __name__ == "__main__":
    main()
