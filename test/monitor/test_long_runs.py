"""What only shows once the monitor has watched a cell for a while."""

import math
from functools import partial

import cv2
import numpy as np
import pytest
from stage import BENCH, BLUE, HEIGHT, RED, SIZE, Box, Rod, Stage, limb, overrides, person, pixel

from cobot_alloc.perception.evidence.background import Background
from cobot_alloc.perception.evidence.lighting import even_out
from cobot_alloc.perception.evidence.planes import BLACK_LEVEL
from cobot_alloc.perception.evidence.scenery import ADAPTATION_PERIOD

pytestmark = pytest.mark.any_ros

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


def test_the_reference_keeps_its_level_under_flicker():
    """Each frame is scaled to the reference, so any bias in following the frames would add up."""
    rng, rows = np.random.default_rng(0), np.arange(60)[:, None]
    grain = cv2.resize(rng.normal(size=(30, 40)), (80, 60))
    bench = (np.array(BENCH)[:, None, None] + 5 * grain).astype(np.float32)
    noise, nothing = rng.normal(0, 1.5, (16, *bench.shape)), np.zeros(grain.shape, bool)
    background = Background(bench, nothing, 20.0)
    for second in range(3600):
        bands = 1 + 0.08 * np.sin(rows / 6 + rng.uniform(0, math.tau))
        raw = (bench * bands + noise[rng.integers(16)]).round().astype(np.float32)
        frame = even_out(raw, background.expected.levels, nothing, nothing).frame
        background.adapt(second, frame, ~nothing, 0.45)
    levels = (background.expected.levels / (bench + BLACK_LEVEL)).mean(axis=(0, 2))
    assert np.abs(levels - 1).max() < 0.05


def grey(share):
    return tuple(int(share * level) for level in BENCH)


def under_a_lamp(*things):
    """A blank bench with trays at its ends, and the arm's hard shadow in its reference."""
    trays = [Box(x, y, 0.2, 0.15) for x in (-1.0, 0.7, 1.0) for y in (-0.5, -0.1, 0.3, 0.7)]
    stage = Stage(texture=0, things=[*trays, *things])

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
    x, y, z = stage.tip
    edge = (x - 0.5 * z - 0.15, y - 0.2 * z - 0.1)
    arm = partial(limb, glove=grey(SHADE), sleeve=grey(SHADE) if grey_sleeve else BLUE)
    stage.move(arm, (edge[0], -0.8), edge, 1.2)
    for decision in stage.turn(0.05, 0.8) + stage.run(3):
        assert decision.separation <= stage.gap(stage.people)


def swaying(stage, frames, reach):
    """How many frames overstate the separation from `reach(frame)`, while the arm sways."""
    start, above = stage.q[0], []
    for frame in range(frames):
        stage.q[0] = start + 0.05 * math.sin(frame / 5 + 0.2)
        limbs, *others = reach(frame)
        stage.people = [*limbs, *(shape for group in others for shape in group)]
        above.append(stage.step().separation > stage.gap(limbs))
    return sum(above[6:])


def test_a_hand_that_comes_off_a_mat_of_its_own_shade_is_no_shadows_edge():
    x, y, _ = Stage().tip
    stage = under_a_lamp(Box(x + 0.15, y - 0.5, 0.4, 0.6, grey(SHADE)))
    stage.turn(-0.1, 0.6), stage.turn(0.1, 0.6), stage.settle(1.5)
    place = (0.75 * (x + 0.15), 0.75 * y - 0.55)
    stage.move(person, (place[0], -1.0), place), stage.settle()

    def reach(frame):
        across, far = x + 0.15 + 0.06 * math.sin(frame / 3), y + min(0.08 * frame - 0.6, -0.12)
        arm = Rod((across, far, 0.04), (across, y - 0.75, 0.04), 0.045, grey(SHADE))
        return [arm], person(*place)

    assert swaying(stage, 30, reach) == 0


@pytest.mark.parametrize("share", [0.35, 1.7], ids=["dark", "light"])
def test_a_grey_sleeve_is_no_shadow_even_after_the_arm_has_carried_something_as_dark(share):
    stage = under_a_lamp()
    trays = list(stage.things)

    def carry():
        stage.things = [*trays, Box(*(stage.tip[:2] * 1.2 - (0, 0.1)), 0.3, 0.3, grey(0.28))]

    stage.turn(0.3, 1, carry)
    stage.things = trays
    for angle in (-0.3, 0.3) * 6 + (-0.3,):
        stage.turn(angle, 1)
    assert stage.settle(2).override == 1
    across = stage.tip[0] + 0.6

    def reach(frame):
        y = 1.15 - 0.65 * min(1, frame / 24)
        return [limb(across, y, grey(share), grey(share), (across, y + 1.6))]

    assert swaying(stage, 36, reach) == 0


class Slab(Box):
    """With a height of its own, and in depth only if it has no colour."""

    def __init__(self, height, *place):
        super().__init__(*place)
        object.__setattr__(self, "height", height)

    def draw(self, picture, depth):
        covered = np.zeros_like(depth)
        super().draw(picture if self.colour else picture.copy(), covered)
        depth[covered > 0] = HEIGHT - self.height


def test_a_thin_part_that_has_gone_does_not_hide_a_flat_arm_from_depth():
    stage = Stage({"depth": "depth"}, texture=0).started()
    x, y, _ = stage.tip
    stage.things = [Slab(0.02, x, y - 0.5, 0.4, 0.4, RED)]
    stage.run(3)
    stage.things = []
    stage.run(3)
    last = stage.move(
        lambda x, y: [Slab(0.04, x, y - 0.8, 0.09, 1.6, ())], (x, -0.8), (x, y - 0.35)
    )
    assert last[-1].separation <= stage.gap([Rod((x, y - 0.37, 0.02), (x, -1, 0.02), 0.02, RED)])


def test_a_camera_that_creeps_is_noticed_although_parts_have_lain_everywhere():
    stage = Stage().started()
    view = stage.monitor.feeds["top"].view
    bench = view.scenery.colour.expected.grey
    everywhere, corner = np.ones(bench.shape, bool), np.zeros(bench.shape, bool)
    corner[:5, :5] = True
    view.scenery.landmarks.update(bench[::-1].copy(), everywhere)
    view.scenery.landmarks.update(bench, corner)
    # The reference has followed the camera, and one more part is put down.
    view.scenery.landmarks.update(np.roll(bench, 5, axis=1), corner)
    stage.lens = lambda picture: np.roll(picture, 10, axis=1)
    assert stage.step().cause == "moved"


def test_shadows_that_come_and_go_leave_the_bench_known_and_a_knock_noticed():
    stage, rng = Stage().started(), np.random.default_rng(0)
    landmarks = stage.monitor.feeds["top"].view.scenery.landmarks
    bench = stage.monitor.feeds["top"].view.scenery.colour.expected.grey
    for _ in range(20):
        shadows = cv2.resize(rng.random((15, 20)), bench.shape[::-1], interpolation=0) < 0.3
        landmarks.update(bench * np.where(shadows, np.float32(SHADE), 1), shadows)
        landmarks.update(bench, np.zeros_like(shadows))
    assert overrides(stage.run(0.5)) == {1}
    stage.lens = lambda picture: np.roll(picture, 12, axis=1)
    assert stage.step().cause in ("moved", "covered")
