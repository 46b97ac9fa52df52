"""The right values of the small sums between the evidence and the override."""

import math
from dataclasses import replace

import numpy as np
import pytest
from stage import CELL, HOME, Stage, limb

from cobot_alloc import Monitor, RawImage, speed_law
from cobot_alloc.cell.model import Camera, Monitoring
from cobot_alloc.monitor.assessment import Assessor
from cobot_alloc.monitor.camera_info import CameraInfo
from cobot_alloc.monitor.recovery import RecoveryRamp
from cobot_alloc.monitor.stream import Stream
from cobot_alloc.perception.evidence.health import Unusable
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.geometry import Capsules, separation

ARM, LAW = load_arm(CELL), speed_law(CELL)
CONTINUOUS = replace(CELL.safety, law="continuous", v_r=1.0)
K = (260.0, 0, 160, 0, 260.0, 120, 0, 0, 1)


def assess(distance, **options):
    """A point this far from the arm, straight above its highest part."""
    links = ARM.capsules(HOME)
    ends, radii = np.vstack([links.starts, links.ends]), np.tile(links.radii, 2)
    top = (ends[:, 2] + radii).argmax()
    point = Capsules.spheres(ends[top] + (0, 0, radii[top] + distance), 0.0)
    assert separation(links, point) == pytest.approx(distance)
    return Assessor(ARM, LAW, np.array(HOME)).assess(point, **options)


def test_the_margin_is_taken_off_and_the_hysteresis_only_holds_back_a_rise():
    margin = CELL.safety.margin
    assert margin > 0 and assess(0.5).separation == pytest.approx(0.5 - margin)
    result = assess(LAW.d_s + margin + 0.01, hysteresis=0.02)
    assert (result.allowed, result.with_hysteresis) == (1, LAW.reduced)
    assert assess(LAW.d_s + margin - 0.01).allowed == LAW.reduced


def test_a_separation_that_is_no_number_is_an_error():
    with pytest.raises(ArithmeticError):
        Assessor(ARM, LAW, np.array(HOME)).assess(Capsules.spheres(np.full(3, np.nan), 0.1))


def test_the_override_rises_at_its_rate_after_its_delay_and_only_to_what_the_hysteresis_allows():
    ramp = RecoveryRamp(Monitoring(recovery_delay=0.1, recovery_rate=2.0))
    overrides = [ramp.step(50 + tick / 16, 1.0, 0.3) for tick in range(6)]
    assert overrides == pytest.approx([0, 0, 0.125, 0.25, 0.3, 0.3])


def test_a_stamp_may_be_a_little_ahead_but_no_more():
    stream = Stream("frames", "frames", 0.3)
    stream.check_stamp(50.09, 50.0)
    with pytest.raises(Unusable, match="in the future"):
        stream.check_stamp(50.11, 50.0)


@pytest.mark.parametrize("how", ["silent", "repeated"])
def test_evidence_grows_old_while_frames_are_missing_or_repeat(how):
    stage = Stage(safety=CONTINUOUS).started()
    stage.move(limb, (0.3, -0.95), (0.3, -0.3))
    fresh, picture = stage.settle(0.8).override, stage.monitor.feeds["top"].picture
    stage.lens = lambda _: picture
    if how == "silent":
        stage.now += 0.2
        stage.monitor.add_joints(stage.now, ARM.names, HOME, stage.now)
    decision = stage.monitor.decide(stage.now) if how == "silent" else stage.settle(0.2)
    assert not decision.fault and decision.override < fresh - 0.2


def test_a_frame_with_the_last_ones_stamp_is_no_new_evidence():
    stage = Stage().started()
    feed = stage.monitor.feeds["top"]
    judged = feed.frames
    stage.monitor.add_image("top", RawImage.of(stage.now, stage.render()[0]), stage.now + 0.1)
    assert feed.frames == judged and feed.age(stage.now + 0.1) == pytest.approx(0.1)


def test_no_frame_counts_without_joint_states_and_nothing_is_accepted_during_a_fault():
    stage = Stage().started()
    feed, now = stage.monitor.feeds["top"], stage.now + 1
    judged = feed.frames
    stage.monitor.add_image("top", RawImage.of(now, stage.render()[0]), now)
    assert feed.frames == judged and stage.monitor.decide(now).cause == "stale_joints"
    assert not stage.monitor.accept_scene()[0]


def test_after_a_corrected_clock_the_tracker_must_speak_again():
    monitor = Monitor(replace(CELL, cameras=(), monitor=Monitoring(tracker="poses")))
    far = [np.array([3.0, 0, 0])]
    monitor.add_tracked_hands(50.0, far, 50.0)
    assert monitor.decide(49.5).cause == "time_jump"
    monitor.add_joints(49.7, ARM.names, HOME, 49.7)
    assert monitor.decide(49.7).cause == "no_tracker"
    monitor.add_tracked_hands(49.7, far, 49.7)
    assert not monitor.decide(49.7).fault


def test_a_hand_that_the_camera_and_the_tracker_both_see_is_listed_once():
    stage = Stage().started()
    stage.move(limb, (0.3, -0.95), (0.3, -0.2))
    [hand] = stage.monitor.hands()
    assert math.dist(hand.position[:2], (0.3, -0.2)) < 0.08
    stage.monitor.add_tracked_hands(stage.now, [hand.position + 0.01, np.ones(3)], stage.now)
    assert len(stage.monitor.hands()) == 2


def test_the_diagnostics_say_that_a_blank_bench_hides_a_knock():
    notes = [Stage(texture=t).started().monitor.feeds["top"].note for t in (0, 5)]
    assert ["to notice a knock" in note for note in notes] == [True, False]


@pytest.mark.parametrize(
    ("info", "cause"),
    [
        (CameraInfo(320, 240, (*K[:4], 0, *K[5:])), "camera_info"),
        (CameraInfo(320, 240, K, d=(0.1, 0, 0)), "camera_info"),
        (CameraInfo(320, 180, K), "resolution"),
    ],
)
def test_a_camera_info_that_is_wrong_in_one_number_is_refused(info, cause):
    with pytest.raises(Unusable) as raised:
        info.model(Camera("top", CELL.cameras[0].pose), 320, 240)
    assert raised.value.cause == cause
