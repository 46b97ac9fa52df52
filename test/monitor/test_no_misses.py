import math

import cv2
import numpy as np
import pytest
from stage import BENCH, BLUE, WHITE, Box, Rod, Stage, ball, limb, overrides, person, pixel

from cobot_alloc.cell.model import Operator

OUTSIDE, NEAR = (0.3, -0.95), (0.3, -0.05)
DEPTH = {"depth": "depth"}


def white(x, y):
    return limb(x, y, WHITE, WHITE)


@pytest.mark.parametrize("offset", [0, -0.03, -0.12, 0.03])
def test_a_white_sleeve_on_a_white_bench_shows_in_depth_in_step_or_not(offset):
    stage = Stage(DEPTH, texture=0, bench=WHITE)
    stage.depth_offset = offset
    stage.started()
    before = stage.monitor.feeds["top"].frames
    decisions = stage.move(white, OUTSIDE, (0.1, 0.25)) + stage.run(2)
    assert stage.monitor.feeds["top"].frames - before == len(decisions)
    assert decisions[-1].override == 0 and not decisions[-1].fault
    assert decisions[-1].separation <= stage.gap(stage.people)


def test_what_moves_within_a_bodys_reach_is_its_hand_although_the_arm_does_not_show():
    stage = Stage().started()
    stage.move(person, (0.5, -1.0), (0.5, -0.45))
    body = stage.people
    alone = stage.step().separation
    decisions = stage.move(lambda x, y: [*body, ball(x, y, 0, 0.03)], (0.5, -0.1), (0.3, 0.05), 0.4)
    assert decisions[-1].separation <= min(stage.gap(stage.people), alone - 0.1)


def test_a_sleeve_that_shows_only_by_a_highlight_and_its_shadow_stays():
    stage = Stage().started()
    stage.move(limb, (0.3, -0.95), (0.3, -0.05))
    light = np.ones((240, 320, 1), np.float32)
    (left, top), (right, _) = (pixel(x, -0.05).astype(int) for x in (0.25, 0.35))
    light[top:, left:right] = 0.6
    stage.light = lambda bench: (bench * light).astype(np.uint8)
    stage.people = [Rod((0.3, -0.05, 0), (0.3, -0.2, 0), 0.012, WHITE)]
    assert max(overrides(stage.run(3))) < 1


def test_someone_who_walks_wholly_into_view_in_two_pieces_is_never_absorbed():
    """The shirt matches the bench but for a collar and a cuff, so no piece has a body's size."""

    def figure(x, y):
        collar = [Rod((x - 0.25, y, 0), (x + 0.25, y, 0), 0.05, BLUE), ball(x, y + 0.14, 0, 0.12)]
        return [*collar, ball(x + 0.2, y - 0.19, 0, 0.06)]

    stage = Stage().started()
    stage.move(figure, (0.4, -1.0), (0.4, -0.35), 1.0)
    assert max(decision.separation for decision in stage.run(3)) < 0.7


def test_depth_that_ends_while_it_alone_sees_someone_is_a_stop():
    stage = Stage(DEPTH, texture=0, bench=WHITE).started()
    assert stage.move(white, OUTSIDE, NEAR)[-1].override == 0.5
    stage.depth_offset = None
    assert [(d.override, d.cause) for d in stage.run(2)[-20:]] == [(0, "stale_depth")] * 20
    stage.depth_offset = 0
    assert stage.settle().override == 0.5


@pytest.mark.parametrize("arm_moves", [False, True])
@pytest.mark.parametrize("share", [0.6, 0.8, 1.3])
def test_someone_in_grey_with_a_grey_cap_who_holds_still_over_a_blank_bench_stays(share, arm_moves):
    stage, grey = Stage(texture=0).started(), tuple(share * np.array(BENCH))

    def lean(part):
        y = -1.2 + 1.1 * min(1, 5 * part)
        stage.q[0] += 0.01 * np.cos(40 * part) * arm_moves
        back = Rod((0.3, y - 0.25, 0.4), (0.3, y - 1, 0.2), 0.18, grey)
        stage.people = [back, ball(0.3, y, 0.45, 0.1, grey)]

    decisions = stage.run(10, lean)
    assert max(decision.separation for decision in decisions[30:]) < stage.gap(stage.people) + 0.01


def test_fingers_that_dart_under_the_arm_as_it_brakes_count_in_that_very_frame():
    stage = Stage().started()
    stage.turn(0.1, 0.5)
    x, y, _ = stage.tip
    stage.move(limb, (x, -0.95), (x, y - 0.17), 0.8)
    stage.people = limb(x, y - 0.07)
    stage.step()
    assert stage.observation.occupancy.hidden.any()


def test_a_hand_counts_among_any_number_of_pieces():
    stage = Stage().started()
    belt = [(x, y) for x in np.arange(-1.1, 1.1, 0.15) for y in (-0.6, -0.42, -0.24)]

    def ride(part):
        stage.things = [Box(x + 0.03 * np.sin(30 * part), y, 0.08, 0.12) for x, y in belt]
        stage.people = [ball(stage.tip[0] + 0.19 + max(0, 1 - 2 * part), stage.tip[1])]

    assert len(belt) > 40 and stage.run(2, ride)[-1].override == 0


def test_someone_who_fills_the_view_is_not_called_a_knock_or_darkness():
    stage = Stage().started()
    for radius in np.arange(0.2, 2, 0.15):
        stage.people = [ball(0, radius * 1.2 - 1.2, 0, radius, (20, 20, 25))]
        decision = stage.step()
    assert (decision.override, decision.cause) == (0, "covered") and "someone" in decision.reason


def test_depth_sees_a_hand_over_the_arm_where_colour_is_blind():
    stage = Stage(DEPTH).started()
    stage.settle(1.5)
    x, y, _ = stage.tip
    stage.above = [ball(0.6 * x, 0.2 + 0.6 * (y - 0.2), 0.85, 0.05)]
    assert stage.step().override < 1


@pytest.mark.parametrize("y", [-0.38, -0.3, -0.15, 0.0])
def test_without_depth_a_head_counts_at_a_standing_persons_height(y):
    stage = Stage().started()
    stage.move(person, (0.1, -0.8), (0.1, y))
    assert stage.step().separation <= stage.gap(stage.people)


def test_an_arm_alone_does_not_count_at_a_heads_height():
    def separation(head_height):
        stage = Stage(operator=Operator(head_height=head_height)).started()
        return stage.move(limb, OUTSIDE, NEAR)[-1].separation

    assert separation(1.0) == separation(0.4)


@pytest.mark.parametrize("texture", [0, 5], ids=["blank", "textured"])
@pytest.mark.parametrize("level", [0.6, 0.8, 1.25])
def test_a_grey_camera_sees_a_grey_arm_and_says_what_it_may_miss(level, texture):
    stage = Stage(texture=texture)
    stage.lens = lambda picture: cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
    stage.started()
    colour = tuple(level * np.array(BENCH))
    stage.move(lambda x, y: limb(x, y, colour, colour), OUTSIDE, NEAR)
    assert overrides(stage.run(3)) == {0.5}
    assert "grey" in stage.monitor.feeds["top"].note


def test_a_sleeve_in_the_benchs_own_colour_hides_its_grain_while_the_arm_moves():
    stage = Stage(texture=7).started()

    def come(share):
        stage.q[0] += 0.01
        stage.people = limb(0.3, -0.9 + 0.9 * min(1, 3 * share), BENCH, BENCH)

    assert max(overrides(stage.run(3, come)[15:])) < 1


def test_a_hand_that_creeps_in_is_not_absorbed_bit_by_bit():
    stage = Stage().started()
    for y in np.arange(-0.78, -0.55, 0.02):
        stage.people = limb(0.3, y)
        stage.settle(0.6)
    assert stage.settle(2.2).separation <= stage.gap(stage.people)


@pytest.mark.parametrize("y", [-0.62, -0.4])
def test_an_arm_that_draws_back_part_of_the_way_is_no_part_left_at_the_edge(y):
    stage = Stage().started()
    stage.move(limb, OUTSIDE, NEAR)
    stage.move(limb, NEAR, (0.3, y))
    assert stage.settle(3).separation <= stage.gap(stage.people)


def test_an_arm_that_is_snatched_back_to_its_hand_was_not_left_by_its_own_sleeve():
    stage = Stage().started()
    stage.move(limb, OUTSIDE, NEAR)
    stage.move(limb, NEAR, (0.3, -0.6), 0.35)
    assert stage.settle(3).separation <= stage.gap(stage.people)


def test_a_hand_stays_at_the_edge_when_the_other_leaves_from_beside_it():
    stage = Stage().started()
    stage.move(lambda x, y: limb(x, y) + limb(x + 0.08, y + 0.1), OUTSIDE, (0.3, -0.63))
    stage.things = limb(0.3, -0.63)
    stage.move(limb, (0.38, -0.53), (0.38, -1))
    assert stage.settle(3).separation <= stage.gap(stage.things)


def test_a_whole_person_who_stands_still_away_from_every_edge_stays():
    stage = Stage().started()
    stage.move(person, (0.5, -0.9), (0.5, 0.0), 1.2)
    assert stage.observation.occupancy.guarded.any()
    assert max(overrides(stage.run(4))) < 1


def test_a_hand_counts_when_it_comes_in_beside_the_arms_base_while_the_arm_moves():
    stage = Stage().started()
    places = iter(np.linspace(1.2, 0.6, 15))

    def come():
        stage.people = limb(0.42, next(places), root=(0.42, 2.5))

    assert stage.turn(-0.3, 1, come)[-1].override == 0


@pytest.mark.parametrize("step", [0.2, 50, 86400, -3600])
def test_a_corrected_clock_does_not_forget_a_hidden_hand(step):
    stage = hidden_hand()
    stage.now -= step
    assert stage.settle(1.5).cause == "hidden"


def test_a_seek_in_a_recording_does():
    stage = hidden_hand()
    stage.monitor.seeks = True
    stage.now -= 50
    assert stage.settle(1.5).override == 1


def hidden_hand():
    stage = Stage().started()
    stage.move(lambda x, y: [ball(x, y)], (0.06, -0.9), (0.06, 0.5), 1.5)
    assert stage.settle(0.5).cause == "hidden"
    return stage


def test_forgetting_a_hidden_hand_waits_until_nobody_is_in_view():
    stage = hidden_hand()
    stage.things = stage.people
    stage.move(limb, (-0.9, -0.95), (-0.9, -0.5))
    hold = stage.monitor.hold()
    assert hold.action == "forget_hidden" and hold.marked.any()
    assert "someone is in view" in stage.monitor.forget_hidden()[1]
    assert overrides(stage.run(1.5)) == {0} and stage.monitor.hold().action is None
    stage.move(limb, (-0.9, -0.5), (-0.9, -0.95))
    assert stage.settle(1.2).override == 1 and stage.monitor.hold() is None


def pushed_in():
    """A tray that no hand was seen to leave."""
    stage = Stage().started()
    stage.move(lambda x, y: [Box(x, y, 0.5, 0.3)], (0, 1.4), (0.55, 1.02))
    stage.things, stage.people = stage.people, []
    decision = stage.settle(3.5)
    assert decision.override < 1 and "something that does not move" in decision.reason
    return stage


def test_a_thing_that_holds_the_cell_is_marked_and_a_persons_word_frees_it_after_a_pause():
    stage = pushed_in()
    hold = stage.monitor.hold()
    rows, columns = np.nonzero(hold.marked)
    assert hold.action == "accept_scene" and rows.max() < 20 and 95 < columns.mean() < 135
    assert stage.monitor.accept_scene()[0]
    assert max(overrides(stage.run(1.8))) < 1 and stage.monitor.hold().action is None
    assert stage.settle(1.2).override == 1


def test_a_persons_word_waits_for_the_view_to_clear_and_leaves_them_counted():
    stage = pushed_in()
    stage.move(limb, (-0.9, -0.95), (-0.9, -0.5))
    stage.settle(1.2)
    assert stage.monitor.accept_scene()[0]
    assert max(overrides(stage.run(3))) < 1
    stage.move(limb, (-0.9, -0.5), (-0.9, -0.95))
    assert stage.settle(3).override == 1


def test_a_persons_word_lapses_if_the_thing_moves():
    stage = pushed_in()
    assert stage.monitor.accept_scene()[0]
    stage.things = [Box(0.52, 1.0, 0.5, 0.3)]
    assert max(overrides(stage.run(3.5))) < 1


@pytest.mark.parametrize("draw", [limb, person])
def test_no_word_makes_a_still_person_part_of_the_bench(draw):
    stage = Stage().started()
    stage.move(draw, OUTSIDE, NEAR)
    stage.settle(3.5)
    assert stage.monitor.hold().action is None
    accepted, why = stage.monitor.accept_scene()
    assert not accepted and "person" in why
    decision = stage.settle(3)
    assert decision.override < 1 and math.isfinite(decision.separation)
