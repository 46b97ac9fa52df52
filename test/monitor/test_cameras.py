"""What camera drivers really send: repeats, late depth, and every kind of CameraInfo."""

import itertools

import cv2
import numpy as np
import pytest
from stage import CELL, Stage, limb, overrides

from cobot_alloc.cell.model import Camera
from cobot_alloc.monitor.camera_info import CameraInfo
from cobot_alloc.monitor.pairing import Pairing
from cobot_alloc.perception.evidence.health import Unusable
from cobot_alloc.perception.images import RawImage


def repeat(stage, count):
    ring = itertools.cycle([stage.render()[0] for _ in range(count)])
    stage.lens = lambda _: next(ring)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
def test_a_driver_that_repeats_a_few_buffers_is_frozen(count):
    stage = Stage().started()
    repeat(stage, count)
    causes = [decision.cause for decision in stage.run(1.5)]
    assert set(causes[count + 5 :]) == {"frozen"}


def test_a_long_ring_of_buffers_is_frozen_once_the_arm_should_have_moved_in_it():
    stage = Stage().started()
    repeat(stage, 12)
    stage.settle(1)
    assert stage.turn(0.6, 0.8)[-1].cause == "frozen"


def coded(stage, period=15):
    """As a video codec: no noise, and the same picture until the next key frame or movement."""
    count, held = itertools.count(), {}

    def lens(picture):
        number = next(count)
        if number % period == 0:
            held["picture"] = cv2.blur(picture, (5, 5))
        return held["picture"]

    stage.lens = lens


def test_a_still_scene_through_a_codec_is_not_frozen_until_its_key_frames_end():
    stage = Stage(texture=0)
    coded(stage)
    stage.started()
    assert overrides(stage.run(3)) == {1}
    assert "compressed" in stage.monitor.feeds["top"].note
    coded(stage, period=1000)
    assert stage.settle(2.3).cause == "frozen"


def test_a_codec_excuses_no_repeat_while_the_arm_moves_or_someone_is_in_view():
    stage = Stage(texture=0)
    coded(stage, period=1000)
    stage.started()
    assert stage.turn(0.5, 0.4)[-1].cause == "frozen"
    stage = Stage(texture=0)
    coded(stage)
    stage.started()
    stage.people = limb(0.3, -0.05)
    assert "frozen" in {decision.cause for decision in stage.run(1.5)}


def test_a_smooth_picture_that_was_live_until_it_stuck_is_frozen_at_once():
    stage = Stage(texture=0)
    count, smooth = itertools.count(), cv2.blur(stage.render()[0], (5, 5))
    stage.lens = lambda _: smooth + min(next(count), 15)
    stage.started()
    assert stage.settle(0.7).cause == "frozen"


@pytest.mark.parametrize("depth_late", [-0.005, 0.005, 0.02, 0.04, 0.1])
@pytest.mark.parametrize(("offset", "every"), [(0, 1), (0.016, 1), (0, 2), (0.01, 3)])
def test_every_colour_frame_is_judged_once_and_soon_however_depth_comes(depth_late, offset, every):
    stamps = [number / 30 for number in range(30)]
    events = [(stamp, "add_image", stamp) for stamp in stamps]
    events += [(s + offset + depth_late, "add_depth", s + offset) for s in stamps[::every]]
    events += [(number / 200, "overdue", None) for number in range(220)]
    pairing, judged, paired = Pairing(), [], 0
    for now, method, stamp in sorted(events, key=lambda event: event[0]):
        for image in getattr(pairing, method)(
            *([] if stamp is None else [RawImage(stamp, b"")]), now
        ):
            assert now - image.stamp < 0.031
            judged.append(image.stamp)
            paired += pairing.depth is not None and pairing.depth.stamp == image.stamp
    assert judged == stamps
    if (offset, every) == (0, 1) and depth_late <= 0.02:
        assert paired >= 29


K, D = (900.0, 0, 650, 0, 910.0, 350, 0, 0, 1), (-0.3, 0.08, 0.001, -0.002, 0)
P = (700.0, 0, 660, 0, 0, 720.0, 340, 0, 0, 0, 1, 0)
POINTS = np.array([[0.6, -0.2, 0], [-0.5, 0.5, 0.3], [0.1, 0.3, 0]])


def sensor_pixels(rectified):
    """By OpenCV alone. The example's camera looks straight down from (0, 0.2, 2)."""
    local = (POINTS - (0, 0.2, 2)) * (1, -1, -1)
    matrix, lens = (
        (np.reshape(P, (3, 4))[:, :3], None) if rectified else (np.reshape(K, (3, 3)), np.array(D))
    )
    return cv2.projectPoints(local, np.zeros(3), np.zeros(3), matrix.copy(), lens)[0][:, 0]


@pytest.mark.parametrize(
    ("topic", "stated", "rectified"),
    [
        ("image_raw", None, False),
        ("camera/image_rect_color", None, True),
        ("camera/image_rect/compressed", None, True),
        ("image", True, True),
        ("image_rect", False, False),
    ],
)
@pytest.mark.parametrize(
    ("binning", "roi", "size"),
    [
        ((0, 0), (0, 0, 0, 0), (1280, 720)),
        ((2, 2), (0, 0, 0, 0), (640, 360)),
        ((1, 1), (200, 100, 800, 500), (800, 500)),
        ((4, 2), (200, 100, 800, 500), (200, 250)),
    ],
)
def test_the_lens_follows_camera_infos_rules(topic, stated, rectified, binning, roi, size):
    camera = Camera("top", CELL.cameras[0].pose, topic, camera_info="info", rectified=stated)
    info = CameraInfo(1280, 720, K, "plumb_bob", D, P, binning=binning, roi=roi)
    expected = (sensor_pixels(rectified) - roi[:2]) / np.maximum(binning, 1)
    assert info.model(camera, *size).project(POINTS)[0] == pytest.approx(expected, abs=0.01)
    with pytest.raises(Unusable, match=f"is {size[0]}x{size[1]}, not 99x99"):
        info.model(camera, 99, 99)


def test_a_rectified_fisheye_works_and_a_rectified_picture_without_p_does_not():
    camera = Camera("top", CELL.cameras[0].pose, "image_rect", camera_info="info")
    model = CameraInfo(1280, 720, K, "equidistant", D[:4], P).model(camera, 1280, 720)
    assert model.project(POINTS)[0] == pytest.approx(sensor_pixels(True), abs=0.01)
    with pytest.raises(Unusable, match="no P"):
        CameraInfo(1280, 720, K, "plumb_bob", D).model(camera, 1280, 720)


def test_a_region_that_is_rectified_has_the_rectified_corners():
    camera = Camera("top", CELL.cameras[0].pose, "image_rect", camera_info="info")
    plain = (900.0, 0, 600, 0, 0, 910.0, 300, 0, 0, 0, 1, 0)
    info = CameraInfo(
        1280, 720, K, "plumb_bob", (), plain, roi=(200, 100, 800, 500), rectify_roi=True
    )
    lens = info.model(camera, 800, 500).lens
    assert (lens.cx, lens.cy) == pytest.approx((450, 250), abs=1)
