import csv
import math

import cv2
import numpy as np
import pytest
from bagging import IMAGE, JOINTS, START, at, compressed, image, joints, replayed, write_bag
from support import shared, write_cell

from cobot_alloc.cell.reader import load_cell

UPRIGHT = [0, -1.5708, 0, -1.5708, 0, 0]


def filmed(pictures, rate, encode, topic):
    for index, picture in enumerate(pictures):
        stamp = START + index / rate
        yield stamp, JOINTS, joints(stamp, UPRIGHT)
        yield stamp + 0.005, topic, encode(stamp, picture)


@pytest.mark.parametrize("name", ["01.jpg", "03.jpg", "21.jpg"])
def test_a_real_hand_slows_the_robot_and_the_empty_bench_frees_it(tmp_path, name):
    folder = shared("data/bench_photos")
    empty, hand = (cv2.imread(str(folder / file)) for file in ("empty.png", name))
    # A picture that repeats exactly would count as frozen.
    stills = [empty] * 10 + [hand] * 5 + [empty] * 15
    rng = np.random.default_rng(0)
    pictures = [cv2.add(still, rng.integers(0, 2, still.shape, np.uint8)) for still in stills]
    bag = write_bag(tmp_path / "bag", filmed(pictures, 10, image, IMAGE))
    decisions = replayed(load_cell(folder / "cell.yaml"), bag)
    assert at(decisions, 0.95).override == decisions[-1].override == 1
    during = [d for d in decisions if 1.005 <= d.stamp - START < 1.5]
    assert all(d.override < 1 and not d.fault for d in during) and len(during) > 20


def test_every_labelled_hand_in_the_real_video_is_seen(tmp_path):
    capture, frames = cv2.VideoCapture(str(shared("data/videos/03_blocks.mp4"))), []
    while (frame := capture.read()[1]) is not None:
        frames.append(cv2.resize(frame, (640, 360), interpolation=cv2.INTER_AREA))
    rate = capture.get(cv2.CAP_PROP_FPS)
    camera = {
        "name": "top",
        "pose": {"xyz": [0, 0, 0.6], "rpy": [3.14159265, 0, 0]},
        "intrinsics": {"fx": 600, "fy": 600, "cx": 320, "cy": 180},
        "learn_reference": True,
    }
    cell = write_cell(tmp_path, shared("data/bench_photos/cell.yaml"), cameras=[camera])
    rows = filmed(frames, rate, lambda t, p: compressed(t, p, ".jpg"), f"{IMAGE}/compressed")
    decisions = replayed(cell, write_bag(tmp_path / "bag", rows, "SQLITE3"))
    with shared("data/videos/labels.csv").open() as labels:
        seen = [at(decisions, int(row["frame"]) / rate + 0.01) for row in csv.DictReader(labels)]
    assert len(seen) > 10
    assert all(d.override < 1 and math.isfinite(d.separation) and not d.fault for d in seen)
