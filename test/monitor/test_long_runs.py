"""What only shows once the monitor has watched a cell for a while."""

import math
from functools import partial

import cv2
import numpy as np
import pytest
from stage import BLUE, SIZE, Box, Stage, limb, overrides, person, pixel

from cobot_alloc.perception.background import Background
from cobot_alloc.perception.planes import BLACK_LEVEL
from cobot_alloc.perception.view import ADAPTATION_PERIOD

SHADE = 0.6


def test_the_reference_stays_the_bench_through_an_hour_of_noise():
    rng = np.random.default_rng(0)
    bench = rng.uniform(90, 150, (3, 30, 40)).astype(np.float32)
    noise = rng.normal(0, 2, (16, *bench.shape)).astype(np.float32)
    everywhere = np.ones(bench.shape[1:], bool)
    background = Background(bench + noise[0], ~everywhere, 20.0)
    for step in range(round(3600 / ADAPTATION_PERIOD / 4)):
        frame = bench + np.float32(BLACK_LEVEL) + noise[rng.integers(16)]
        background.adapt(4 * ADAPTATION_PERIOD * step, frame, everywhere, 4 * ADAPTATION_PERIOD)
    assert np.abs(background.expected.levels - BLACK_LEVEL - bench).max() < 3


def under_a_lamp():
    """A blank bench with trays at its ends, and the arm's hard shadow in its reference."""
    trays = [Box(x, y, 0.2, 0.15) for x in (-1.0, 0.7, 1.0) for y in (-0.5, -0.1, 0.3, 0.7)]
    stage = Stage(texture=0, things=trays)

    def shade(bench):
        arm, light = stage.monitor.arm.capsules(stage.q), np.ones(SIZE[::-1], np.float32)
        for ends in zip(arm.starts, arm.ends, strict=True):
            start, end = (pixel(x - 0.5 * z, y - 0.2 * z).astype(int).tolist() for x, y, z in ends)
            cv2.line(light, start, end, SHADE, 30)
        return (bench * light[..., None]).astype(np.uint8)

    stage.light = shade
    return stage.started()


@pytest.mark.parametrize("angle", [-0.15, -0.25])
def test_the_edge_of_a_shadow_that_moves_on_is_not_the_person_who_stands_by(angle):
    stage = under_a_lamp()
    stage.move(person, (-0.3, -0.9), (-0.3, -0.15))
    least = stage.settle().separation
    assert min(decision.separation for decision in stage.turn(angle, 0.8)) > least - 0.2
    stage.move(person, (-0.3, -0.15), (-0.3, -0.9))
    assert stage.settle(3).separation == math.inf


@pytest.mark.parametrize("grey_sleeve", [False, True])
def test_a_glove_of_the_shadows_own_shade_still_counts_at_its_edge(grey_sleeve):
    stage = under_a_lamp()
    grey = tuple(int(SHADE * level) for level in stage.bench[0, 0])
    x, y, z = stage.tip
    edge = (x - 0.5 * z - 0.15, y - 0.2 * z - 0.1)
    arm = partial(limb, glove=grey, sleeve=grey if grey_sleeve else BLUE)
    stage.move(arm, (edge[0], -0.8), edge, 1.2)
    for decision in stage.turn(0.05, 0.8) + stage.run(3):
        assert decision.separation <= stage.gap(stage.people)


def test_shadows_that_come_and_go_leave_the_bench_known_and_a_knock_noticed():
    stage, rng = Stage().started(), np.random.default_rng(0)
    landmarks = stage.monitor.feeds["top"].view.landmarks
    bench = stage.monitor.feeds["top"].view._moment.evidence.grey
    for _ in range(20):
        shadows = cv2.resize(rng.random((15, 20)), bench.shape[::-1], interpolation=0) < 0.3
        landmarks.update(bench * np.where(shadows, np.float32(SHADE), 1), shadows)
        landmarks.update(bench, np.zeros_like(shadows))
    assert overrides(stage.run(0.5)) == {1}
    stage.lens = lambda picture: np.roll(picture, 12, axis=1)
    assert stage.step().cause in ("moved", "covered")
