from collections import deque

import numpy as np
import pytest
from bench import planned
from solo import PICK, Controller, cell_of

from cobot_alloc.execution.following.trial import Abandoned, Trial
from cobot_alloc.safety.equations import stopping_time
from cobot_alloc.simulation.arm import SimArm

MOTIONS = planned(cell_of(PICK))[0].motions
STEP = 0.005


def tried(delay=0.0, stops_dead=True, obeys=True, sigma=0.0, q=MOTIONS.home, says=None, most=1.0):
    arm, rng = SimArm(MOTIONS.law, q, stops_dead), np.random.default_rng(0)
    driver, queue = Controller(arm), deque([0.0] * (1 + round(delay / STEP)))
    driver.says = says
    trial, path = Trial(MOTIONS, q, driver, lambda: queue[-1], most), []
    for step, override in enumerate(trial.run(), 1):
        queue.popleft()
        queue.append(override)
        arm.override = queue[0] if obeys else 1.0
        arm.step(STEP)
        path.append(arm.q)
        trial.see(step * STEP, step * STEP, arm.q + rng.normal(0, sigma, 6))
    points = MOTIONS.arm.points(np.array(path[::10]))
    assert np.linalg.norm(points - points[0], axis=-1).max() <= 0.201
    assert np.linalg.norm(np.diff(points, axis=0), axis=-1).max() <= 0.151 * most * 10 * STEP
    assert arm.q == pytest.approx(q, abs=0.005)
    return trial, np.array(path)


@pytest.mark.parametrize(("delay", "stops_dead", "sigma"), [(0, True, 0), (0.2, False, 3e-4)])
def test_the_move_measures_the_scaling_the_reaction_and_the_braking(delay, stops_dead, sigma):
    trial, _ = tried(delay, stops_dead, sigma=sigma)
    assert [stroke.override for stroke in trial.strokes] == [1, 0.5]
    for stroke in trial.strokes:
        assert stroke.measured == pytest.approx(stroke.expected, rel=0.03)
        assert stroke.measured == pytest.approx(0.147 * stroke.override, rel=0.03)
    # The simulated arm takes as long to brake from any speed as the law gives it from the full one.
    braking = 0 if stops_dead else stopping_time(MOTIONS.law.terms, MOTIONS.law.v_r)
    assert trial.stop.heeded
    assert (trial.stop.reaction, trial.stop.braking) == pytest.approx((delay, braking), abs=0.02)
    assert trial.stop.distance == pytest.approx(0.147 * (delay + braking / 2), abs=0.001)


def test_the_move_shows_an_arm_that_does_not_scale():
    trial, _ = tried(obeys=False)
    assert trial.strokes[1].measured == pytest.approx(2 * trial.strokes[1].expected, rel=0.03)
    assert not trial.stop.heeded


def test_the_move_keeps_to_the_joints_limits_and_to_the_highest_override():
    q = MOTIONS.home.copy()
    q[0] = MOTIONS.arm.joints[0].upper - 0.05
    assert tried(q=q, most=0.6)[1][:, 0].max() <= q[0] + 1e-9


def test_the_move_is_abandoned_when_the_controller_gives_up():
    with pytest.raises(Abandoned, match="aborted"):
        tried(says="failed")
