"""Hands located, and the separation against the labels, on the real photos and the real video.

The labels are model-labelled boxes. A hand touches all four sides of its box, at an unknown
height, so the true separation is taken as the least that the box allows for certain.
"""

import csv
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from common import DATA, UPRIGHT

from cobot_alloc.cell.model import Intrinsics, Pose
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.stills import StillJudge
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.images import RawImage
from cobot_alloc.perception.palm import load_palm_detector
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.geometry import Capsules, gaps, ray_spans

BENCH = load_cell(DATA / "bench_photos" / "cell.yaml")


def labels(folder, key):
    boxes = defaultdict(list)
    with (DATA / folder / "labels.csv").open() as file:
        for row in csv.DictReader(file):
            boxes[row[key]].append([float(row[side]) for side in ("x0", "y0", "x1", "y1")])
    return boxes


def true_separation(cell, box):
    camera = CameraModel.centred(cell.camera().pose, cell.camera().intrinsics)
    corners = [(box[0], box[1]), (box[2], box[1]), (box[2], box[3]), (box[0], box[3])]
    sides = np.linspace(corners, np.roll(corners, 1, axis=0), 9).reshape(-1, 2)
    near, far = ray_spans(camera.origin, camera.rays(sides), cell.operator.hand_heights)
    distances = gaps(load_arm(cell).capsules(UPRIGHT), Capsules(near, far, np.zeros(len(near))))
    return distances.distance.min(axis=0).reshape(9, 4).max(axis=0).min()


def photos(palms):
    judge = StillJudge(BENCH, BENCH.camera(), UPRIGHT, palms)
    for name, boxes in labels("bench_photos", "file").items():
        verdict = judge.judge(cv2.imread(str(DATA / "bench_photos" / name)))
        yield (
            BENCH,
            boxes,
            verdict.observation.pixels if verdict.observation else [],
            verdict.separation,
        )


def video(palms):
    """The video has no empty frame, so its reference is each pixel's median over time."""
    capture, frames = cv2.VideoCapture(str(DATA / "videos" / "03_blocks.mp4")), []
    while (frame := capture.read()[1]) is not None:
        frames.append(cv2.resize(frame, (640, 360), interpolation=cv2.INTER_AREA))
    with tempfile.TemporaryDirectory() as folder:
        reference = Path(folder) / "reference.png"
        cv2.imwrite(str(reference), np.median(frames[::3], axis=0).astype(np.uint8))
        # An assumed geometry, in which a hand is about 9 cm wide and the robot faces the operator.
        camera = replace(
            BENCH.camera(), intrinsics=Intrinsics(900, 900, 320, 180), reference=reference
        )
        cell = replace(
            BENCH, cameras=(camera,), robot=replace(BENCH.robot, base=Pose((0, -0.7, 0)))
        )
        monitor = Monitor(cell, palms)
    boxes = labels("videos", "frame")
    for number, frame in enumerate(frames):
        now = number / 30
        monitor.add_joints(now, monitor.arm.names, UPRIGHT, now)
        monitor.add_image("top", RawImage.of(now, frame), now)
        decision = monitor.decide(now)
        if str(number) in boxes:
            pixels = [] if decision.fault else monitor.feeds["top"].observation.pixels
            yield cell, boxes[str(number)], pixels, decision.separation


def score(name, cases):
    hands = located = reported = above = 0
    errors = []
    for cell, boxes, pixels, separation in cases:
        hands, reported = hands + len(boxes), reported + len(pixels)
        located += sum(
            any(b[0] <= x <= b[2] and b[1] <= y <= b[3] for x, y in pixels) for b in boxes
        )
        errors.append(min(true_separation(cell, box) for box in boxes) - separation)
        above += errors[-1] < 0
    print(
        f"{name:<22} located {located}/{hands} = {located / hands:.0%}, {reported} reported; separation "
        f"above the truth in {above}/{len(errors)}, below it by {np.median(errors):.3f} m (median), "
        f"{min(errors):.3f} m (least)"
    )


if __name__ == "__main__":
    for detector in dict.fromkeys([None, load_palm_detector(BENCH)[0]]):
        for source in (photos, video):
            score(
                f"{source.__name__}, {'palm model' if detector else 'no model'}", source(detector)
            )
