"""Someone just outside the picture."""

import math

import pytest
from stage import Stage, ball, limb

pytestmark = pytest.mark.any_ros

KEY = {"open_sides_occupied": True}
BEYOND = {
    "left": ball(-1.0, 0.6, 0.6, 0.08),
    "right": ball(1.0, 0.6, 0.6, 0.08),
    "top": ball(0.0, 1.0, 0.5, 0.08),
    "bottom": ball(0.0, -0.45, 0.9, 0.08),
}


def all_closed_but(side):
    return {"closed_sides": tuple(other for other in BEYOND if other != side)}


@pytest.mark.parametrize("side", BEYOND)
def test_the_separation_is_never_above_that_of_someone_just_out_of_view(side):
    stage = Stage(KEY | all_closed_but(side))
    stage.settle()
    stage.people = [BEYOND[side]]

    def look():
        decision, truth = stage.monitor.decide(stage.now), stage.gap(stage.people)
        assert not decision.fault and not len(stage.observation.space)
        assert decision.separation <= truth and decision.override <= stage.monitor.law.override(
            truth
        )

    stage.turn(0.6, each=look)


def test_a_closed_side_does_not_count():
    every, far = (Stage(KEY | keys).settle() for keys in ({}, {"closed_sides": ("top",)}))
    assert every.separation + 0.1 < far.separation < math.inf
    walled = Stage(KEY | all_closed_but(None)).settle()
    assert (walled.override, walled.separation) == (1, math.inf)


def test_someone_who_is_nearer_than_the_sides_counts_as_without_the_key():
    stages = Stage(KEY | all_closed_but("bottom")), Stage(all_closed_but("bottom"))
    for stage in stages:
        stage.settle()
    keyed, plain = (stage.move(limb, (0, -0.9), (0, 0.15))[-1] for stage in stages)
    assert keyed.separation == plain.separation < 0.4


def test_without_the_key_someone_out_of_view_changes_nothing():
    stage = Stage().started()
    stage.people = list(BEYOND.values())
    decision = stage.settle()
    assert (decision.override, decision.separation) == (1, math.inf)
