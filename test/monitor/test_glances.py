"""At 30 Hz, frames in which nobody has moved get only a glance. That must hide nothing."""

import math

import numpy as np
import pytest
from stage import BENCH, Stage, ball, limb, overrides

from cobot_alloc.perception import glance

OUTSIDE, NEAR = (0.3, -0.95), (0.3, -0.05)


def quick_stage(**options):
    stage = Stage(**options)
    stage.period = 1 / 30
    return stage.started()


def just_judged(stage):
    while stage.observation.renewed:
        stage.step()


def test_an_arm_at_work_alone_is_judged_in_full_ten_times_a_second():
    stage, renewed = quick_stage(), []
    assert overrides(stage.turn(0.5, 1, lambda: renewed.append(stage.observation.renewed))) == {1}
    assert 15 <= sum(renewed) <= 20


@pytest.mark.parametrize("camera", [{}, {"depth": "depth"}], ids=["colour", "depth"])
@pytest.mark.parametrize("arm_moves", [False, True])
def test_a_hand_counts_in_the_very_frame_that_shows_it(camera, arm_moves):
    stage = quick_stage(camera=camera)
    stage.turn(0.1 * arm_moves, 0.2)
    just_judged(stage)
    colour = BENCH if camera else (130, 70, 35)
    stage.people = limb(0.3, -0.55, colour, colour)
    assert stage.step().separation <= stage.gap(stage.people)


@pytest.mark.parametrize("speed", [0.05, 0.25, 1.6])
def test_a_hand_at_any_speed_is_never_reported_farther_than_in_a_full_judgement(speed, monkeypatch):
    def separations():
        stage = quick_stage()
        stage.move(limb, OUTSIDE, (0.3, -0.4), 0.4)
        seconds = min(1.0, 0.4 / speed)
        decisions = stage.move(limb, (0.3, -0.4), (0.3, -0.4 + speed * seconds), seconds)
        return np.array([decision.separation for decision in decisions])

    glanced = separations()
    monkeypatch.setattr(glance, "LONGEST", 0)
    full = separations()
    assert (glanced <= full + 0.005).all() and (glanced >= full - 0.035).all()


def test_a_fault_shows_in_its_first_frame():
    stage = quick_stage()
    just_judged(stage)
    stage.lens = lambda picture: picture // 4
    assert stage.step().cause == "dark"


def test_no_frame_is_only_glanced_at_while_a_hand_may_be_under_the_arm():
    stage, renewed = quick_stage(), []
    stage.move(lambda x, y: [ball(x, y)], OUTSIDE, stage.tip[:2], 1.0)
    decisions = stage.run(0.5, lambda _: renewed.append(stage.observation.renewed))
    assert not any(renewed) and not any(math.isinf(d.separation) for d in decisions)
