import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from rig import Rig
from support import EXAMPLE

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.camera_info import CameraInfo
from cobot_alloc.perception.images import RawImage
from cobot_alloc.perception.view import View


def noisy(level, like):
    return (
        np.clip(level + np.random.default_rng().normal(0, 2, (*like.shape[:2], 1)), 0, 255)
        .astype(np.uint8)
        .repeat(3, 2)
    )


def turned(picture, degrees=0.0, shift=0.0):
    matrix = cv2.getRotationMatrix2D((320, 240), degrees, 1) + np.array([[0, 0, shift], [0, 0, 0]])
    return cv2.warpAffine(picture, matrix, (640, 480), borderMode=cv2.BORDER_REFLECT)


PICTURE_FAULTS = {
    "silent": ("stale_frames", lambda rig, p: None),
    "old": ("stale_frames", lambda rig, p: RawImage.of(rig.now - 2, p)),
    "future": ("future_stamp", lambda rig, p: RawImage.of(rig.now + 2, p)),
    "black": ("dark", lambda rig, p: 0 * p),
    "dim": ("dark", lambda rig, p: p // 4),
    "white": ("overexposed", lambda rig, p: noisy(255, p)),
    "grey card": ("covered", lambda rig, p: noisy(130, p)),
    "shifted": ("moved", lambda rig, p: turned(p, shift=12)),
    "turned": ("moved", lambda rig, p: turned(p, degrees=5)),
    "smaller": ("resolution", lambda rig, p: p[::2, ::2]),
    "encoding": ("unreadable", lambda rig, p: replace(RawImage.of(rig.now, p), encoding="32FC3")),
    "cut": ("unreadable", lambda rig, p: replace(RawImage.of(rig.now, p), data=bytes(1000))),
}


def assert_stops_then_recovers(rig, decision, cause):
    assert (decision.override, decision.cause) == (0, cause), decision.reason
    assert rig.settle(1.0).override == 1


@pytest.mark.parametrize("name", PICTURE_FAULTS)
def test_a_picture_that_is_no_evidence_stops_the_robot_until_a_good_one_comes(rig, name):
    cause, alter = PICTURE_FAULTS[name]
    decision = rig.settle(0.35 if name == "silent" else 0, alter=lambda p: alter(rig, p))
    assert_stops_then_recovers(rig, decision, cause)


def test_a_frozen_picture_with_fresh_stamps_stops_the_robot(rig):
    stuck = rig.renderers["top"].colour(rig.bodies())
    assert_stops_then_recovers(rig, rig.settle(0.6, alter=lambda _: stuck), "frozen")


@pytest.mark.parametrize(
    ("cause", "message"),
    [
        ("stale_joints", lambda now, names, q: None),
        ("stale_joints", lambda now, names, q: (now - 1, names, q)),
        ("stale_joints", lambda now, names, q: (now, ["finger"], [0.0])),
        ("bad_joints", lambda now, names, q: (now, names, [math.nan, *q[1:]])),
        ("bad_joints", lambda now, names, q: (now, names[:5], q[:5])),
        ("bad_joints", lambda now, names, q: (now, names, [])),
    ],
)
def test_joint_states_that_are_no_evidence_stop_the_robot(rig, cause, message):
    def send():
        if fields := message(rig.now, rig.monitor.arm.names, list(rig.q)):
            rig.monitor.add_joints(*fields, rig.now)

    assert_stops_then_recovers(rig, rig.settle(0.35, joints=send), cause)


def test_joints_are_matched_by_name(rig):
    rig.monitor.add_joints(
        rig.now, ["finger", *rig.monitor.arm.names[::-1]], [9, *rig.q[::-1]], rig.now
    )
    assert rig.monitor.joints.latest == pytest.approx(rig.q)


def test_time_that_jumps_back_stops_the_robot_until_new_evidence_comes(rig):
    rig.now -= 50
    assert_stops_then_recovers(rig, rig.settle(0), "time_jump")


def test_an_exception_in_perception_is_a_reason_to_stop(rig, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(View, "see", lambda *_: 1 / 0)
        decision = rig.settle(0)
    assert "ZeroDivisionError" in decision.reason
    assert_stops_then_recovers(rig, decision, "exception")


def test_nothing_moves_before_the_first_frame():
    rig = Rig(load_cell(EXAMPLE))
    assert_stops_then_recovers(rig, rig.settle(alter=lambda _: None), "no_frames")


def test_a_camera_waits_for_its_camera_info():
    cell = load_cell(EXAMPLE)
    rig = Rig(
        replace(cell, cameras=(replace(cell.cameras[0], intrinsics=None, camera_info="info"),))
    )
    assert rig.settle(0.1).cause == "camera_info"
    rig.monitor.add_camera_info("top", CameraInfo(640, 480, (0.0,) * 9))
    decision = rig.settle(0.1)
    rig.monitor.add_camera_info("top", CameraInfo(640, 480, (520, 0, 320, 0, 520, 240, 0, 0, 1)))
    assert_stops_then_recovers(rig, decision, "camera_info")


def test_a_clock_stepped_back_does_not_delay_noticing_a_frozen_picture(rig):
    stuck = rig.renderers["top"].colour(rig.bodies())
    rig.settle(0, alter=lambda _: stuck)
    rig.now -= 0.9
    assert rig.settle(0.5, alter=lambda _: stuck).cause == "frozen"
