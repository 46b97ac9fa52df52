import math
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest
from rig import Rig
from support import EXAMPLE

from cobot_alloc.cell.model import Intrinsics, Pose
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.robot.trajectory import sample
from cobot_alloc.safety.geometry import Capsules

CELL = load_cell(EXAMPLE)
NEAR, UNDER_THE_ARM = (0.3, -0.05, 0.05), (0.06, 0.45, 0.05)


def thing(xyz, radius, colour=(30, 40, 220)):
    return Capsules.spheres(np.array(xyz), radius), [colour]


def started(**changes):
    rig = Rig(replace(CELL, **changes))
    assert rig.settle().override == 1
    return rig


def withdraw(rig):
    rig.reach((rig.hand[0], -1.0, 0.3))
    rig.hand = None


@pytest.mark.parametrize(
    "camera",
    [
        {},
        {"depth": "depth"},
        {"intrinsics": Intrinsics(520, 520, 320, 240, (-0.2, 0.05, 0, 0, 0))},
        {"pose": Pose((0, -0.5, 1.9), (math.pi + 0.35, 0, 0))},
    ],
    ids=["overhead", "depth", "distorted", "tilted"],
)
def test_the_separation_is_never_above_the_truth_nor_far_below_it(camera):
    rig = started(cameras=(replace(CELL.cameras[0], **camera),))
    for goal in [(0.7, -0.2, 0.05), NEAR, (-0.4, 0.2, 0.3), (-0.5, 0.5, 0.05)]:
        rig.reach(goal)
        truth = rig.true_separation()
        assert truth - (0.09 if "depth" in camera else 0.25) <= rig.settle(0.1).separation <= truth


def test_the_three_zones_follow_the_hand_and_the_speed_recovers_on_a_ramp(rig):
    assert rig.reach((0.9, -0.35, 0.05))[-1].override == 1
    assert rig.reach(NEAR)[-1].override == 0.5
    assert np.linalg.norm(rig.monitor.hands()[0].position - NEAR) < 0.1
    assert rig.reach(UNDER_THE_ARM)[-1].override == 0
    overrides = [d.override for d in rig.reach((0.9, -0.35, 0.05)) + rig.run(0.8)]
    assert overrides[-1] == 1
    assert all(0 <= after - before < 0.1 for before, after in pairwise(overrides))


def test_a_hand_that_trembles_on_a_threshold_does_not_make_the_speed_chatter(rig):
    y = -0.6
    rig.reach((0.3, y, 0.05))
    assert rig.settle().override == 1
    while rig.reach((0.3, y, 0.05), 0)[-1].override == 1:
        y += 0.005

    def tremble(share):
        rig.hand = (0.3, y + 0.006 * math.sin(40 * share), 0.05)

    assert {decision.override for decision in rig.run(3, each=tremble)} == {0.5}


@pytest.mark.parametrize(
    "shade", [(25, 25, 25), (95, 104, 98), (235, 235, 235)], ids=["black", "grey", "white"]
)
def test_a_still_gloved_hand_is_never_absorbed(rig, shade):
    rig.clothes = dict.fromkeys(rig.clothes, shade)
    rig.reach(NEAR)
    assert {decision.override for decision in rig.run(8)} == {0.5}


def test_a_hand_without_a_visible_arm_stays_under_the_robot_until_it_is_seen_again(rig):
    lone_hand(rig, -0.75, -0.1)
    assert {decision.override for decision in rig.run(2)} == {0.5}
    lone_hand(rig, -0.1, 0.5)
    decisions = rig.run(3)
    assert {(d.override, d.cause) for d in decisions} == {(0, "hidden")}
    assert rig.monitor.hands()[0].uncertainty > 4
    lone_hand(rig, 0.5, -0.9)
    assert rig.settle().override == 1


def test_a_hand_that_vanishes_in_plain_view_counts_until_the_bench_has_shown_clear(rig):
    rig.reach(NEAR)
    rig.hand = None
    separations = [decision.separation for decision in rig.run(1)]
    assert separations[4] < separations[0] < 0.5
    assert separations[-1] == math.inf


def test_a_part_that_the_operator_leaves_or_takes_slows_the_cell_only_for_a_moment(rig):
    for things in ([thing((0.3, -0.05, 0.0), 0.04)], []):
        rig.reach(NEAR)
        rig.things = things
        withdraw(rig)
        assert rig.settle(1.6).override == 1


def test_the_moving_arm_its_shadow_and_the_parts_that_it_places_do_not_slow_it(rig):
    for task in ("bearing_a", "gear_b"):
        path = sample([leg for leg in rig.motions.by_task[task].legs if leg.moves])

        def move(share, path=path, task=task):
            rig.q = path.position_at(share * path.times[-1])
            if share > 0.5 and len(rig.things) < (1 if task == "bearing_a" else 2):
                rig.things.append(thing(CELL.task_by_id[task].position, 0.04))

        assert {decision.override for decision in rig.run(path.times[-1], each=move)} == {1}


def test_a_slow_change_of_light_does_not_slow_the_cell(rig):
    ramp = np.linspace(0, 1, 640)[None, :, None]
    tilt = [0.0]

    def change(share):
        rig.light, tilt[0] = 1 - 0.35 * share, 0.5 * share

    decisions = rig.run(
        10, each=change, alter=lambda p: (p * (1 + tilt[0] * ramp)).astype(np.uint8)
    )
    assert {decision.override for decision in decisions} == {1}


def test_a_grey_camera_sees_with_a_colour_reference(rig):
    def grey(picture):
        return (picture @ (0.114, 0.587, 0.299)).astype(np.uint8)

    assert rig.settle(0.3, alter=grey).override == 1
    rig.hand = NEAR
    assert rig.settle(0.1, alter=grey).override == 0.5


def test_the_most_cautious_camera_wins():
    aside = replace(
        CELL.cameras[0], name="aside", image="aside", pose=Pose((5, 5, 2), (math.pi, 0, 0))
    )
    rig = started(cameras=(aside, CELL.cameras[0]))
    assert rig.reach(NEAR)[-1].override == 0.5


def lone_hand(rig, start, end):
    """A hand whose sleeve matches the bench glides along y."""

    def move(share):
        rig.things = [thing((0.06, start + share * (end - start), 0.05), 0.045)]

    return rig.run(1.2, each=move)


def test_a_lone_hand_stays_a_hand_after_the_other_arm_has_touched_it(rig):
    lone_hand(rig, -0.75, -0.1)
    rig.reach((0.08, -0.14, 0.05))
    withdraw(rig)
    assert rig.settle(3).override == 0.5


def test_neither_another_arm_nor_a_corrected_clock_clears_a_hidden_hand_but_a_person_does(rig):
    lone_hand(rig, -0.75, 0.5)
    rig.reach((0.2, 0.35, 0.05))
    withdraw(rig)
    rig.now -= 0.2
    assert rig.settle(1.5).cause == "hidden"
    rig.monitor.forget_hidden()
    assert rig.settle(1).override == 1


def test_a_glint_beside_the_arm_and_a_small_part_that_rolls_do_not_stop_it_for_good(rig):
    rig.things = [thing((0.06, 0.22, 0.05), 0.04, (255, 255, 255))]
    rig.settle(0.1)
    rig.things = []
    assert rig.settle(1.2).override == 1
    rig.reach(NEAR)
    rig.things = [thing((0.3, -0.05, 0), 0.025)]
    rig.reach((0.3, -0.25, 0.05), 0.2)
    for step in range(6):
        rig.things = [thing((0.3 + 0.012 * step, -0.05, 0), 0.025)]
        rig.run(0)
    withdraw(rig)
    assert rig.settle(1.5).override == 1


def test_a_blurred_grey_sleeve_is_no_shadow_but_a_hard_shadow_is(rig):
    arm = np.zeros((480, 640), np.float32)
    arm[230:, 300:345] = 1
    soft = cv2.GaussianBlur(arm, (0, 0), 5)[..., None]
    assert (
        rig.settle(0.2, alter=lambda p: (p * (1 - 0.3 * arm[..., None])).astype(np.uint8)).override
        == 1
    )
    sleeve = 0.62 * np.array([128, 140, 132])
    assert (
        rig.settle(0.2, alter=lambda p: (p * (1 - soft) + sleeve * soft).astype(np.uint8)).override
        < 1
    )


@pytest.mark.parametrize("task", ["gear_a", "bearing_a", "gasket"])
def test_a_start_with_the_arm_elsewhere_than_in_the_reference_leaves_no_ghost(rig, task):
    rig.monitor.reset()
    rig.q = rig.motions.by_task[task].legs[0].end
    assert rig.settle(1).override == 1
    rig.q = rig.motions.home
    assert rig.settle(1.5).override == 1


def test_the_empty_bench_is_clear_again_whatever_was_absorbed_meanwhile(rig):
    rig.reach(NEAR)
    rig.things = [thing((0.3, -0.05, 0.0), 0.06)]
    withdraw(rig)
    assert rig.settle(1.6).override == 1
    rig.things = []
    assert rig.settle(1.2).override == 1
