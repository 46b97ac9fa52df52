from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rig import Rig
from support import EXAMPLE

from cobot_alloc.cell.model import Monitoring
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.assessment import Assessor
from cobot_alloc.monitor.recovery import RecoveryRamp
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.geometry import Capsules

pytestmark = pytest.mark.quick

CELL = load_cell(EXAMPLE)


def tracked(rig, hands, frame="cell"):
    return rig.settle(each=lambda _: rig.monitor.add_tracked_hands(rig.now, hands, rig.now, frame))


def test_under_the_continuous_law_a_link_that_moves_away_may_go_faster():
    motions = Motions(replace(CELL, safety=replace(CELL.safety, law="continuous", v_r=1.0)))
    out = motions.by_task["gasket"].legs[0]
    hand = Capsules.spheres(np.array([0.15, -0.85, 0.2]), 0.05)

    def allowed(outward, age=0.0):
        rates = outward * (out.end - out.start)
        return (
            Assessor(motions.arm, motions.law, (out.start + out.end) / 2, rates)
            .assess(hand, age)
            .allowed
        )

    assert 0 < allowed(1, age=0.1) < allowed(0) <= allowed(1)
    assert allowed(-1) > 1.2 * allowed(1)


@given(st.lists(st.tuples(st.floats(0, 0.3), st.floats(0, 1), st.floats(0, 1)), max_size=60))
def test_the_override_never_passes_the_law_and_rises_only_on_its_ramp(ticks):
    settings, now, before = Monitoring(), 0.0, 0.0
    ramp = RecoveryRamp(settings)
    for elapsed, allowed, with_hysteresis in ticks:
        now += elapsed
        override = ramp.step(now, allowed, with_hysteresis)
        assert 0 <= override <= min(allowed, before + settings.recovery_rate * elapsed + 1e-9)
        before = override


def test_another_tracker_adds_hands_and_must_stay_fresh():
    rig = Rig(replace(CELL, monitor=Monitoring(tracker="poses")))
    assert tracked(rig, []).override == 1
    assert tracked(rig, [np.array([0.3, -0.05, 0.05])]).override == 0.5
    assert tracked(rig, [np.array([np.nan, 0, 0])]).cause == "bad_tracker"
    assert tracked(rig, [np.zeros(3)], frame="camera").cause == "bad_tracker"
    tracked(rig, [])
    assert rig.settle().cause == "stale_tracker"


@pytest.mark.parametrize(("sees_all", "override"), [(False, 0), (True, 1)])
def test_a_lone_trackers_empty_array_is_evidence_only_if_the_cell_says_so(sees_all, override):
    rig = Rig(
        replace(CELL, cameras=(), monitor=Monitoring(tracker="poses", tracker_sees_all=sees_all))
    )
    assert tracked(rig, []).override == override


def test_a_hand_that_a_lone_tracker_drops_stays_until_it_is_listed_again():
    rig = Rig(replace(CELL, cameras=(), monitor=Monitoring(tracker="poses")))
    far, near = np.array([1.5, -0.5, 0]), np.array([0.3, -0.05, 0.05])
    assert tracked(rig, [far, near]).override == 0.5
    assert tracked(rig, [far]).cause == "hidden"
    assert tracked(rig, [far, far + 0.1]).override == 1
