"""Seeded approaches under the continuous law, judged from ground truth, and runs with nobody there.

The peer is the same arm with no monitor, which shows that the approaches do hit a moving arm.
"""

import argparse
import math
from collections import deque
from dataclasses import replace

import common  # noqa: F401
import cv2
import numpy as np
from support import EXAMPLE

from cobot_alloc.cell.model import Camera, Intrinsics, Pose, Safety
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.perception.images import RawImage
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import sample
from cobot_alloc.safety.geometry import Capsules, gaps
from cobot_alloc.simulation.arm import SimArm
from cobot_alloc.simulation.operator import SimOperator
from cobot_alloc.simulation.world import ARM_COLOURS, World, simulated_camera

STEP = 1 / 120
COMMAND_DELAY = 4
"""Steps from a decision to the arm's brakes."""
CONTACT_SPEED = 0.005
GLOVES = [(120, 150, 215), (25, 25, 25), (235, 235, 235), (30, 110, 240), (200, 120, 40)]
WIDE = Camera(
    "top",
    Pose((0, 0.3, 2.6), (math.pi, 0, 0)),
    intrinsics=Intrinsics(190, 190, 160, 120),
    learn_reference=True,
)
SETTINGS = [
    Safety(law="continuous", v_r=1.0, t_s_max=0.3, d_stop=0.1),
    Safety(law="continuous", v_r=0.32, t_s_max=1.2, d_stop=0.1),
]


class Approaches:
    def __init__(self, safety):
        self.cell = replace(load_cell(EXAMPLE), safety=safety, cameras=(WIDE,))
        self.motions, self.monitor = Motions(self.cell), Monitor(self.cell)
        self.renderer, self.now = simulated_camera(WIDE), 0.0
        self.legs = [[leg for leg in m.legs if leg.moves] for m in self.motions.by_task.values()]

    def trial(self, seed, watched=True):
        """The arm's speed toward the hand at contact. The hand homes in on a moving link."""
        rng, kinematics = np.random.default_rng(seed), self.motions.arm
        arm = SimArm(self.motions.law, self.motions.home)
        arm.follow(
            sample([leg for i in rng.integers(len(self.legs), size=8) for leg in self.legs[i]])
        )
        bearing, speed = rng.uniform(-math.pi, 0), min(1.6, rng.uniform(1.0, 2.2))
        outward = np.array([math.cos(bearing), math.sin(bearing), 0])
        hand = np.array([0, 0.3, rng.uniform(0.05, 0.35)]) + 2.2 * outward
        link, glove = rng.integers(4, len(kinematics.shapes)), GLOVES[rng.integers(len(GLOVES))]
        latency, set_off = rng.uniform(0.02, 0.08), rng.uniform(0.1, 0.5)
        frames, commands, dropping = deque(), deque([0.0] * COMMAND_DELAY), 0
        self.monitor.reset()
        for step in range(round(8 / STEP)):
            self.now += STEP
            arm.step(STEP)
            links = kinematics.capsules(arm.q)
            if step * STEP > set_off:
                way = np.minimum(links.ends[link], (9, 9, 0.35)) - hand
                hand = hand + way * min(1, speed * STEP / (np.linalg.norm(way) + 1e-9))
            body = Capsules(
                np.array([hand, hand + 0.08 * outward]),
                np.array([hand + 0.08 * outward, hand + 2.5 * outward]),
                np.array([0.045, 0.04]),
            )
            touch = gaps(links, body)
            if touch.distance.min() <= 0:
                i, j = np.unravel_index(touch.distance.argmin(), touch.distance.shape)
                start, end = kinematics.velocities(arm.q, arm.rates)[i]
                normal = touch.offset[i, j] / (np.linalg.norm(touch.offset[i, j]) + 1e-9)
                return float((start + touch.along[i, j] * (end - start)) @ normal)
            if not watched:
                arm.override = 1.0
                continue
            if step % 4 == 0:
                # One frame in ten is lost, and one in fifty begins a gap of up to 0.25 s.
                dropping = max(
                    dropping - 1, int(rng.random() < 0.1), (rng.random() < 0.02) * rng.integers(8)
                )
                if not dropping:
                    scene = [(body, [glove, (130, 70, 35)]), (links, ARM_COLOURS * len(links))]
                    frames.append(RawImage.of(self.now, self.renderer.colour(scene[step < 8 :])))
            self.monitor.add_joints(self.now, kinematics.names, arm.q.tolist(), self.now)
            due = frames and frames[0].stamp + latency <= self.now
            if due:
                self.monitor.add_image("top", frames.popleft(), self.now)
            commands.append(
                self.monitor.decide(self.now).override if due or step % 2 == 0 else commands[-1]
            )
            arm.override = commands.popleft()
            self.fastest = max(self.fastest, arm.override) if step else 0.0
        return None


def approaches(count):
    for number, safety in enumerate(SETTINGS):
        cell, speeds, peaks = Approaches(safety), [], []
        seeds = range(number, count, len(SETTINGS))
        for seed in seeds:
            speeds.append(cell.trial(seed))
            peaks.append(cell.fastest)
        for name, results in (
            ("monitor", speeds),
            ("no monitor", [cell.trial(s, False) for s in seeds]),
        ):
            contacts = np.array([speed for speed in results if speed is not None])
            print(
                f"v_r {safety.v_r:g} m/s, {name:<10}: {len(contacts)} contacts in {len(seeds)} approaches, "
                f"{(contacts > CONTACT_SPEED).sum()} moving toward it, fastest {contacts.max():.3f} m/s"
            )
        print(
            f"  the override had reached {np.median(peaks):.2f} (median) before the hand came",
            flush=True,
        )


def nobody_there(runs):
    """The arm does its tasks over and over, and leaves or swaps a part at each."""
    cell = load_cell(EXAMPLE)
    motions, slowed = Motions(cell), []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        monitor, renderer = Monitor(cell), simulated_camera(cell.camera(), seed)
        world, tasks = World(cell, motions, SimOperator(cell)), list(motions.by_task.values())
        for frame in range(60 * 30):
            now = frame / 30
            if world.arm.idle and frame >= 30:
                world.arm.follow(
                    sample([leg for leg in tasks[rng.integers(len(tasks))].legs if leg.moves])
                )
            world.step(1 / 30)
            monitor.add_joints(now, motions.arm.names, world.arm.q.tolist(), now)
            picture = renderer.colour(world.bodies(), light=1 + 0.2 * math.sin(now / 10))
            monitor.add_image("top", RawImage.of(now, picture), now)
            world.arm.override = monitor.decide(now).override
            slowed += [world.arm.override < 1] * (frame >= 30)
    print(f"nobody there: slowed for {np.mean(slowed):.2%} of {len(slowed) / 30:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--approaches", type=int, default=1000)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    if args.runs:
        nobody_there(args.runs)
    if args.approaches:
        approaches(args.approaches)
