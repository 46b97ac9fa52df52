"""A real Panda with its cable, recorded as a bag and replayed as a user would."""

import csv

import cv2
import numpy as np
from bagging import IMAGE, JOINTS, START, header, image, make, write_bag
from support import run_json, shared

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.robot.loading import load_arm

GRACE = 2.0


def panda_rows(folder):
    """The clip's frames, with joint states at 50 Hz as a driver gives them."""
    names = load_arm(load_cell(folder / "cell.yaml")).names
    video = cv2.VideoCapture(str(folder / "video.mp4"))
    postures = np.loadtxt(folder / "joints.csv", delimiter=",")
    stamps = START + np.arange(len(postures)) / video.get(cv2.CAP_PROP_FPS)
    rows = [(stamp + 0.03, IMAGE, image(stamp, video.read()[1])) for stamp in stamps]
    for stamp in np.arange(stamps[0], stamps[-1] + 0.03, 0.02):
        q = np.array([np.interp(stamp, stamps, joint) for joint in postures.T])
        state = make("sensor_msgs/JointState", header(stamp), list(names), q, q[:0], q[:0])
        rows.append((stamp, JOINTS, state))
    return sorted(rows, key=lambda row: row[0])


def test_a_real_arm_is_not_slowed_by_its_own_cable(capsys, tmp_path):
    folder = shared("data/scenes/panda")
    bag = write_bag(tmp_path / "bag", panda_rows(folder))
    table, film = tmp_path / "run.csv", tmp_path / "run.avi"
    run_json(capsys, "replay", folder / "cell.yaml", bag, "--csv", table, "--video", film)
    with table.open() as file:
        overrides = [float(r["override"]) for r in csv.DictReader(file) if float(r["time"]) > GRACE]
    assert len(overrides) > 190 and overrides[-1] == 1
    assert np.mean(np.array(overrides) < 1) < 0.05
    assert cv2.VideoCapture(str(film)).get(cv2.CAP_PROP_FRAME_COUNT) > 40 * 30
