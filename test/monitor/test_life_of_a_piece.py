"""A scene for each transition between the states of a piece of foreground."""

import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import RED, SKIN, Box, Rod, Stage, ball, limb, overrides, person, pixel

from cobot_alloc.perception import occupancy, states
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.states import TRANSITIONS, Facts, State, advance

OUTSIDE, NEAR = (0.3, -0.95), (0.3, -0.05)
SCENES = {}


def scene(reason):
    (transition,) = (t for t in TRANSITIONS if reason in t.reason)
    return lambda play: SCENES.setdefault(transition.reason, play)


def lone(x, y):
    return [ball(x, y)]


def nobody(stage, seconds=2.0):
    return math.isinf(stage.settle(seconds).separation)


@scene("its outline is in the reference only")
@scene("it may be the empty place")
def a_part_is_taken_from_the_edge():
    stage = Stage(things=[Box(0.5, -0.65)]).started()
    stage.things = []
    assert overrides(stage.run(1)) == {1}
    assert not stage.states


@scene("it came from the arm")
@scene("the arm put it down")
def the_arm_carries_a_tray_and_leaves_it():
    stage = Stage().started()

    def carry():
        stage.things = [Box(*stage.tip[:2], 0.4, 0.3)]

    assert overrides(stage.turn(0.5, each=carry) + stage.turn(1.3) + stage.run(1)) == {1}
    assert not stage.states


@scene("it reaches farther than the arm's things")
def a_hand_comes_out_from_under_the_arm():
    stage = Stage().started()
    stage.settle(1.5)
    x, y = stage.tip[:2]
    decisions = stage.move(lone, (x, y), (x + 0.3, y - 0.1), 2.5)
    assert decisions[-1].override == 0
    assert overrides(stage.run(3)) == {0}


@scene("it is joined to an open side")
@scene("it may be fingers")
def a_limb_comes_in_slowly_and_holds_still():
    stage = Stage().started()
    assert stage.move(limb, (0.3, -0.8), (0.3, -0.69), 1)[-1].separation < 1.2
    stage.move(limb, (0.3, -0.69), NEAR)
    assert overrides(stage.run(4)) == {0.5}


@scene("a hand put it down at the edge")
def a_tray_is_handed_in():
    stage = Stage().started()
    stage.move(lambda x, y: [Box(x, y), *limb(x, y - 0.02)], OUTSIDE, (0.3, -0.66))
    stage.settle(0.3)
    stage.things = [Box(0.3, -0.66)]
    stage.move(limb, (0.3, -0.68), OUTSIDE, 0.4)
    assert not nobody(stage, 0.2) and nobody(stage)


@scene("it is a flat patch of light")
def a_hard_shadow_slides_in_over_a_blank_bench_and_stays():
    stage = Stage(texture=0).started()
    shade = tuple(0.7 * stage.bench[0, 0])
    stage.move(lambda x, y: [Box(x, y, 0.6, 0.6, shade)], (0.5, -1.1), (0.5, -0.6))
    assert not nobody(stage, 1) and nobody(stage)


@scene("it lay here as a lone hand")
@scene("it moves by itself")
def a_lone_hand_is_touched_by_another_arm():
    stage = Stage().started()
    stage.move(lone, OUTSIDE, NEAR, 1.2)
    stage.things = lone(*NEAR)
    stage.move(limb, OUTSIDE, (0.32, -0.1))
    stage.move(limb, (0.32, -0.1), OUTSIDE)
    assert overrides(stage.run(4)) == {0.5}


@scene("it no longer reaches in")
def a_still_sleeve_fades_into_the_bench():
    stage = Stage(texture=0).started()
    stage.move(limb, OUTSIDE, NEAR)
    stage.settle(2)
    bench = stage.bench[0, 0].astype(float)
    stage.move(lambda *sleeve: limb(*NEAR, sleeve=sleeve), (130, 70, 35), bench, 3)
    assert overrides(stage.run(4)) == {0.5}


@scene("may have come in while no frame showed it")
def the_monitor_starts_with_someone_in_the_middle_of_the_view():
    stage = Stage().started()
    stage.monitor.reset()
    stage.people = person(0.5, -0.1)
    assert max(overrides(stage.run(4))) < 1


@scene("as large or as tall as a person")
def someone_shows_in_depth_from_nowhere():
    stage = Stage({"depth": "depth"}).started()
    stage.people = [ball(0.45, 0.0, 0.7, 0.1)]
    assert max(overrides(stage.run(4))) < 1


@scene("a limb was seen to leave it")
@scene("it lies still with nobody near")
def a_tray_is_put_down():
    stage = Stage().started()
    stage.move(lambda x, y: [Box(x, y + 0.1, 0.4, 0.3), *limb(x, y)], OUTSIDE, (0.3, -0.15))
    stage.things = [Box(0.3, -0.05, 0.4, 0.3)]
    stage.settle(0.3)
    stage.move(limb, (0.3, -0.15), OUTSIDE)
    assert stage.settle(1.6).override == 1


@scene("the person who moved it has gone")
def a_tray_is_carried_by_hands_that_do_not_show():
    stage = Stage().started()
    stage.move(lambda x, y: [Box(x, y), *limb(x + 0.5, y - 0.2)], OUTSIDE, NEAR, 1.2)
    stage.things = [Box(*NEAR)]
    stage.settle(0.3)
    stage.move(limb, (0.8, -0.25), (0.8, -1))
    assert stage.settle(2.2).override == 1


@scene("it is slighter than a hand")
@scene("it is a sliver with nobody near")
@scene("it is a speck that lies still")
def the_arm_that_held_a_wire_fades_away():
    stage = Stage().started()
    stage.move(lone, OUTSIDE, NEAR, 1.2)
    stage.people = [Rod((0.25, -0.05, 0), (0.35, -0.05, 0), 0.012, RED)]
    assert not nobody(stage, 0.3) and nobody(stage, 2.5)
    assert not stage.states


@scene("it may be a person, or a part of one")
def something_of_a_hands_size_drops_onto_the_bench():
    stage = Stage().started()
    stage.things = [ball(*NEAR, radius=0.06, colour=SKIN)]
    assert stage.step().override == 0.5
    assert stage.settle(2).override == 1


@scene("it is too slight to be a hand")
def a_screw_rolls_across_the_bench():
    stage = Stage().started()
    decisions = stage.move(lambda x, y: [ball(x, y, 0, 0.02, RED)], (0.6, 0), (-0.5, 0), 2)
    assert overrides(decisions) == {1}


@pytest.mark.parametrize("play", dict.fromkeys(SCENES.values()), ids=lambda play: play.__name__)
def test_each_scene_takes_its_transitions_and_ends_well(play, monkeypatch):
    taken = set()

    def watched(state, facts):
        if transition := advance(state, facts):
            taken.add(transition.reason)
        return transition

    monkeypatch.setattr(occupancy, "advance", watched)
    play()
    assert taken >= {reason for reason, its in SCENES.items() if its is play}


def test_every_transition_has_a_scene():
    assert SCENES.keys() == {transition.reason for transition in TRANSITIONS}


NAMES = [name for name in vars(Facts) if not name.startswith("_") and name != "still_for"]
FACTS = st.builds(
    SimpleNamespace, still_for=st.floats(0, 1e4), **{name: st.booleans() for name in NAMES}
)


@given(FACTS)
def test_a_limb_that_reaches_in_stays_a_person_however_still(facts):
    facts.reaches_in = facts.has_limb = True
    facts.empty_place = facts.handed_in = False
    assert advance(State.ATTACHED, facts) is None


@given(FACTS, st.sampled_from([state for state in State if state.counts]))
def test_nothing_that_counts_is_dropped_near_a_person_or_absorbed_while_it_moves(facts, state):
    transition = advance(state, facts)
    if transition and not transition.target.counts:
        assert not facts.person_near
        assert transition.target != State.BENCH or facts.still_for >= states.BRIEFLY


@given(FACTS, st.sampled_from([State.NEW, State.STRAY]))
def test_what_reaches_in_counts_at_once_unless_it_is_the_arms_or_an_empty_place(facts, state):
    facts.reaches_in, facts.like_the_robots, facts.empty_place = True, False, False
    assert advance(state, facts).target.counts


def test_the_stage_draws_where_the_camera_looks():
    stage = Stage().started()
    expected = stage.monitor.feeds["top"].view.camera.project(np.array([[0.4, -0.3, 0.2]]))[0][0]
    assert pixel(0.4, -0.3, 0.2) == pytest.approx(expected)


@given(FACTS)
def test_the_bulk_of_a_person_is_not_let_go_because_a_piece_of_them_moved_away(facts):
    facts.bulk_of_a_person, facts.hand_sized = True, True
    facts.body_has_left = facts.empty_place = facts.like_light = False
    transition = advance(State.DETACHED, facts)
    assert transition is None or transition.target.alive


def test_a_head_and_shoulders_are_no_box_although_their_hull_is_a_triangle():
    tray = cv2.rectangle(np.zeros((60, 60), np.uint8), (10, 10), (50, 40), 1, -1)
    figure = cv2.line(np.zeros((60, 60), np.uint8), (2, 50), (58, 50), 1, 7)
    figure = cv2.line(figure, (30, 50), (30, 8), 1, 11)
    assert shapes.is_boxy(tray.view(bool)) and not shapes.is_boxy(figure.view(bool))
