"""Light that comes by degrees is no person, and a person who comes by degrees is no light."""

import math

import numpy as np
import pytest
from stage import BENCH, SIZE, Stage, ball, limb

OUTSIDE, NEAR = (0.3, -0.8), (0.3, -0.3)


def shine(stage, strength):
    """A warm beam with hard edges, of an arm's shape, from the picture's edge."""
    gain = np.ones((*SIZE[::-1], 3))
    gain[150:, 190:204] += strength * np.array([0.3, 0.5, 0.7])
    stage.light = lambda bench: np.clip(bench * gain, 0, 255).astype(np.uint8)


@pytest.mark.parametrize("seconds", [1, 2.5])
def test_the_sun_comes_out_and_goes_in_again_at_the_edge_of_a_blank_bench(seconds):
    stage = Stage(texture=0).started()
    decisions = stage.run(seconds, lambda share: shine(stage, share)) + stage.run(6)
    decisions += stage.run(seconds, lambda share: shine(stage, 1 - share)) + stage.run(0.5)
    assert sum(math.isfinite(decision.separation) for decision in decisions) <= 2


def test_the_sun_comes_back_from_behind_someone_and_is_still_light():
    stage = Stage(texture=0).started()
    stage.run(1, lambda share: shine(stage, share))
    stage.move(limb, OUTSIDE, NEAR)
    assert stage.settle(1).separation <= stage.gap(stage.people)
    stage.move(limb, NEAR, OUTSIDE)
    assert math.isinf(stage.settle(0.6).separation)


@pytest.mark.parametrize("seconds", [0.5, 8])
@pytest.mark.parametrize("brighter", [1.2, 1.3])
def test_a_sleeve_a_little_brighter_than_the_bench_is_no_light_at_any_speed(brighter, seconds):
    stage, pale = Stage(texture=0).started(), tuple(brighter * np.array(BENCH))
    stage.move(lambda x, y: limb(x, y, pale, pale), OUTSIDE, NEAR, seconds)
    assert stage.settle(2).separation <= stage.gap(stage.people)


def head(x, y, colour):
    return [ball(x, y, 0.8, 0.15, colour)]


def arm(x, y, colour):
    return limb(x, y, colour, colour)


@pytest.mark.parametrize("draw", [head, arm])
@pytest.mark.parametrize("brighter", [1.15, 1.3])
def test_the_sun_comes_out_on_someone_who_holds_still(brighter, draw):
    stage, pale = Stage(texture=0).started(), brighter * np.array(BENCH)
    stage.move(lambda x, y: draw(x, y, tuple(pale)), OUTSIDE, (0.3, -0.15))

    def brighten(share):
        stage.people = draw(0.3, -0.15, tuple((1 + 0.55 * share) * pale))

    decisions = stage.run(2, brighten) + stage.run(2)
    assert max(decision.separation for decision in decisions) <= stage.gap(stage.people)
