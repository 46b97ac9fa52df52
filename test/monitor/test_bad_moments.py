"""People who come beside the arm, or while frames, depth or the calibration are amiss."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from stage import BENCH, CELL, RED, WHITE, Box, Rod, Stage, ball, limb, overrides, person, pixel

from cobot_alloc import RawImage
from cobot_alloc.cell.model import Pose, Region
from cobot_alloc.monitor.camera_info import CameraInfo
from cobot_alloc.perception.core.occupancy import Core

pytestmark = pytest.mark.any_ros

OUTSIDE, CLOSE, UNDER = (0.3, -0.95), (0.1, 0.25), (0.06, 0.5)
DEPTH = {"depth": "depth"}
GREY = tuple(0.5 * np.array(BENCH))


def lone(x, y):
    return [ball(x, y)]


def sleeved(colour):
    return lambda x, y: limb(x, y, colour, colour)


def at_work(stage):
    return stage.turn(0.1, 0.7) + stage.turn(-0.1, 0.7)


def with_a_hidden_hand(stage):
    stage.move(lone, (0.06, -0.9), UNDER, 1.2)
    assert stage.settle(0.5).cause == "hidden"
    return stage


@pytest.mark.parametrize("x", [0.3, 0.36])
def test_a_limb_that_comes_in_half_under_the_moving_arm_is_not_its_cable(x):
    stage, places = Stage().started(), iter(np.linspace(1.2, 0.5, 15))
    stage.turn(0.1, 0.5)

    def come():
        stage.people = limb(x, next(places), root=(x, 2.5))

    assert stage.turn(-0.1, 1, come)[-1].override == 0
    assert overrides(at_work(stage)) == {0}


@pytest.mark.parametrize("brushing", [False, True])
def test_a_limb_may_have_come_under_an_arm_that_is_at_the_edge_however_briefly(brushing):
    stage = Stage(robot=replace(CELL.robot, base=Pose((0.5, 0.1, 0.0), (0.0, 0.0, 0.0))))
    stage.q[0] -= 0.6
    stage.started().turn(0.1, 0.3)
    way, since = 0.05, []
    for _ in range(50):
        stage.q[0] += way
        decision = stage.step()
        at_the_edge = stage.observation.robot[:, -1].any()
        way = -0.05 if brushing and at_the_edge else 0.05
        if since or at_the_edge:
            since.append(decision.override)
            stage.people = [Rod((0.62, 0.12, 0), (0.62, -0.3, 0), 0.045, RED)]
        else:
            assert decision.override == 1
    assert 0 in since[:10]


@pytest.mark.parametrize("seen_before", [False, True])
def test_someone_who_steps_up_to_the_arm_while_frames_are_missing_is_not_its_load(seen_before):
    stage = Stage().started()
    at_work(stage)
    x, y, _ = stage.tip
    if seen_before:
        stage.move(person, (x + 0.2, -0.9), (x + 0.2, -0.25))
    stage.now += 1.5
    stage.people = person(x + 0.15, y - 0.15)
    assert overrides(stage.run(0.1) + at_work(stage)) == {0}


@pytest.mark.parametrize(("x", "y", "cause"), [(0.06, 0.45, "hidden"), (0.3, 0.35, "too_near")])
def test_a_lone_hand_is_followed_through_a_few_dropped_frames(x, y, cause):
    stage = Stage().started()
    stage.move(lone, (x, -0.9), (x, 0.05), 1.2)
    stage.now += 0.2
    stage.people = lone(x, y)
    assert stage.settle(2).cause == cause


def test_depth_that_repeats_does_not_explain_a_grey_sleeve_away():
    stage = Stage(DEPTH).started()
    render, old = stage.render, stage.render()[1]
    stage.render = lambda: (render()[0], old)
    stage.move(sleeved(GREY), OUTSIDE, CLOSE)
    assert stage.settle(1).override == 0


def test_someone_in_the_first_depth_frame_does_not_become_its_reference():
    stage = Stage(DEPTH)
    stage.depth_offset = None
    stage.settle()
    stage.move(sleeved(GREY), OUTSIDE, CLOSE)
    stage.depth_offset = 0
    assert overrides(stage.run(1.5)) == {0}


@pytest.mark.parametrize("failure", ["empty", "frozen", "gone"])
def test_an_arm_that_shows_only_in_depth_is_not_lost_with_it(failure):
    stage, rng = Stage(DEPTH, texture=0, bench=WHITE), np.random.default_rng(0)
    render = stage.render

    def noisy():
        picture, depth = render()
        return picture, depth + rng.normal(0, 0.002, depth.shape).astype(np.float32)

    def reaching(x, y):
        return person(x, y - 0.65) + limb(x - 0.1, y, WHITE, WHITE, root=(x, y - 0.65))

    stage.render = noisy
    stage.started().move(reaching, (0.2, -0.9), (0.2, 0.3), 1.2)
    last = noisy()[1] * (failure != "empty")
    stage.render = lambda: (render()[0], last)
    stage.depth_offset = None if failure == "gone" else 0
    assert stage.settle(1).cause == "stale_depth"


def test_a_long_ring_of_old_buffers_stays_frozen_once_the_arm_has_belied_it():
    stage = Stage().started()
    ring = iter([stage.render() for _ in range(12)] * 9)
    stage.render = lambda: next(ring)
    stage.turn(0.4, 2)
    assert {decision.cause for decision in stage.turn(-0.4, 1) + stage.run(1)} == {"frozen"}


def test_a_word_that_no_hand_is_hidden_does_not_hold_for_one_that_hides_later():
    stage = Stage().started()
    stage.move(lone, (0.06, -0.9), (0.06, -0.2))
    stage.monitor.forget_hidden()
    stage.move(lone, (0.06, -0.2), UNDER)
    assert stage.settle(1).cause == "hidden"


def test_of_two_hidden_hands_one_stays_when_the_other_comes_out():
    stage = with_a_hidden_hand(Stage().started())
    stage.move(lone, (0.0, -0.9), (0.0, 0.42), 1.2)
    stage.move(lone, (0.0, 0.42), (0.0, -0.95), 1.2)
    assert stage.settle(1).cause == "hidden"


def test_of_two_hands_that_came_in_together_one_can_go_under_the_arm():
    stage = Stage().started()
    stage.move(lambda x, y: lone(x, y) + lone(1.0, min(y, -0.2)), (0.06, -0.9), UNDER, 1.2)
    assert stage.settle(1).cause == "hidden"


def test_a_bystanders_arm_does_not_take_a_hidden_hand_away_with_it():
    stage = Stage().started()
    stage.move(limb, (0.5, -0.95), (0.5, 0.0))
    stage.things = stage.people
    stage.move(lone, (-0.2, -0.9), UNDER, 1.2)
    stage.things = []
    stage.move(limb, (0.5, 0), (0.5, -0.95))
    assert stage.settle(1).cause == "hidden"


def test_a_lone_hand_that_lies_still_cannot_be_accepted():
    stage = Stage().started()
    stage.move(lone, (0.25, -0.9), (0.25, 0.3), 1.2)
    stage.settle(1.5)
    assert not stage.monitor.accept_scene()[0]
    assert stage.settle(2.5).override == 0


@pytest.mark.parametrize("focal", [260.001, 200])
def test_a_new_calibration_forgets_no_hidden_hand(focal):
    def info(f):
        return CameraInfo(320, 240, (f, 0, 160, 0, f, 120, 0, 0, 1))

    stage = Stage({"intrinsics": None, "camera_info": "info"})
    stage.monitor.add_camera_info("top", info(260))
    with_a_hidden_hand(stage.started()).monitor.add_camera_info("top", info(focal))
    assert stage.settle(1.5).cause == "hidden"
    assert stage.monitor.feeds["top"].view.camera.lens.fx == focal


def test_the_empty_place_of_a_bar_between_the_edge_and_the_arm_clears():
    stage = Stage(things=[Rod((0.17, 0.62, 0), (1.4, 0.62, 0), 0.04, RED)]).started()
    stage.move(limb, (0.9, -0.95), (0.9, 0.58))
    stage.things = []
    stage.move(limb, (0.9, 0.58), (0.9, -0.95))
    assert math.isinf(stage.settle(2).separation)


def test_a_sleeve_in_the_benchs_colour_leaves_no_hole_in_a_tray_that_it_passes_over():
    stage = Stage(texture=0).started()
    stage.things = [Box(0.5, -0.65, 0.4, 0.3)]
    assert stage.settle(1.5) and stage.monitor.accept_scene()[0] and stage.settle(2.5)
    stage.move(lambda x, y: limb(x, y, sleeve=BENCH), (0.5, -0.95), (0.5, -0.5), 0.8)
    stage.move(lambda x, y: limb(x, y, sleeve=BENCH), (0.5, -0.5), (0.5, -0.95), 0.8)
    assert math.isinf(stage.settle(1.5).separation)


def test_the_front_of_someone_who_draws_their_arm_back_is_no_tray_that_was_handed_in():
    stage = Stage().started()
    stage.move(lambda x, y: [Box(x, y, 0.45), *limb(x, y + 0.1)], (0.3, -1.1), (0.3, -0.72))
    stage.things = [Box(0.3, -0.72, 0.45)]
    stage.move(limb, (0.3, -0.62), (0.3, -0.5), 0.3)
    stage.move(limb, (0.3, -0.5), OUTSIDE, 0.4)
    assert math.isfinite(stage.settle(2).separation)


def test_a_sunbeam_in_the_shape_of_a_limb_can_be_accepted():
    stage, light = Stage(texture=0).started(), np.ones((240, 320, 1), np.float32)
    light[150:, 190:202] = 1.5
    stage.light = lambda bench: np.clip(bench * light, 0, 255).astype(np.uint8)
    assert stage.settle(1.5).override < 1 and stage.monitor.accept_scene()[0]
    assert stage.settle(3).override == 1


def test_a_thing_that_would_block_forgetting_a_hand_is_asked_about_first():
    stage = with_a_hidden_hand(Stage().started())
    stage.move(lambda x, y: [Box(x, y, 0.5, 0.3)], (-0.8, -1.1), (-0.8, -0.62))
    stage.settle(3.5)
    assert stage.monitor.hold().action == "accept_scene"
    stage.monitor.accept_scene()
    stage.settle(2.5)
    assert stage.monitor.hold().action == "forget_hidden"


def with_a_region(low, high):
    corners = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
    region = Region("belt", tuple(tuple(pixel(*corner)) for corner in corners))
    return Stage({"ignore": (region,)}).started()


@pytest.mark.parametrize("seconds", [1, 3])
def test_a_whole_person_who_walks_into_an_ignored_region_stays(seconds):
    stage = with_a_region((0.15, -0.3), (1.1, 0.6))
    stage.move(
        lambda x, y: [Rod((x - 0.1, y, 0), (x + 0.1, y, 0), 0.16, RED)],
        (0.6, -1),
        (0.6, 0.1),
        seconds,
    )
    assert stage.settle(2).separation <= stage.gap(stage.people)


def test_a_box_that_rides_out_of_an_ignored_region_is_not_the_hand_that_went_in():
    stage = with_a_region((0.15, -0.3), (0.9, 0.3))
    stage.move(lone, (0.3, -0.9), (0.3, 0.1), 1.2)
    stage.things = stage.people
    stage.move(lambda x, y: [Box(x, y, 0.12, 0.12)], (0.75, -0.2), (0.75, -0.9), 1.2)
    assert stage.settle(2).separation <= stage.gap(stage.things)


def test_an_arm_whose_cuff_does_not_show_stays_when_another_leaves_from_beside_it():
    def short(x, y):
        return [Rod((x, y, 0), (x, max(min(y, -0.58), y - 0.35), 0), 0.045, RED)]

    stage = Stage().started()
    stage.move(limb, (0.52, -0.95), (0.52, -0.3))
    stage.things = stage.people
    stage.move(short, (0.3, -0.9), (0.3, -0.23))
    stage.things = stage.people
    stage.move(limb, (0.52, -0.3), (0.52, -0.95))
    assert stage.settle(3).separation <= stage.gap(stage.things)


def test_a_frame_that_fails_half_way_does_not_use_up_a_gap(monkeypatch):
    stage = Stage(texture=0).started()
    stage.now += 1
    stage.people = [Rod((0.2, -0.1, 0), (0.5, -0.1, 0), 0.14, GREY)]
    with monkeypatch.context() as patch:
        patch.setattr(Core, "update", lambda *_: 1 / 0)
        assert stage.step().cause == "exception"
    assert stage.settle(2).separation <= stage.gap(stage.people)


def test_one_grey_frame_does_not_turn_colour_off():
    stage = Stage(texture=0).started()
    stage.lens = lambda picture: cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
    stage.step()
    stage.lens = lambda picture: picture
    stage.move(sleeved((60, 140, 160)), OUTSIDE, CLOSE)
    assert stage.settle(1).separation <= stage.gap(stage.people)


def test_a_stamp_that_is_no_number_does_not_switch_the_watch_for_silence_off():
    stage = Stage().started()
    stage.monitor.add_image("top", RawImage.of(math.nan, stage.render()[0]), stage.now)
    stage.monitor.add_joints(stage.now + 1, stage.monitor.arm.names, stage.q, stage.now + 1)
    assert stage.monitor.decide(stage.now + 1).override == 0
    assert Stage().started().monitor.decide(math.nan).override == 0
