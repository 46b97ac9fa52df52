import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from bench import GEARBOX, planned
from hypothesis import given, settings
from hypothesis import strategies as st
from solo import PERIOD, PICK, Solo, cell_of

from cobot_alloc.execution.following.obedience import Obedience
from cobot_alloc.execution.speed.gate import RampDown, Speed
from cobot_alloc.safety.equations import stopping_time

pytestmark = pytest.mark.quick

MOTIONS = planned(cell_of(PICK))[0].motions
LAW = MOTIONS.law
STOPPING = stopping_time(LAW.terms, LAW.v_r)


def delayed(seconds):
    queue = deque([0.0] * round(seconds / PERIOD))
    return lambda override: queue.append(override) or queue.popleft()


def noisy(sigma, seed=0):
    rng = np.random.default_rng(seed)
    return lambda q: q + rng.normal(0, sigma, len(q))


@pytest.mark.parametrize(
    ("override", "words"), [(0.5, "where 0.25 is allowed"), (0.0, "keeps moving")]
)
@pytest.mark.parametrize("sigma", [0, 3e-4])
def test_an_arm_that_ignores_the_override_is_cancelled_within_a_fifth_of_a_second_of_showing(
    override, words, sigma
):
    cell = Solo(advice="check the knob")
    cell.reports = noisy(sigma)
    cell.cruise()
    cell.follows, cell.override, tip = lambda _: 1.0, override, cell.tip
    assert cell.until(lambda: cell.fault) <= LAW.terms.reaction + 0.2 + PERIOD / 2
    assert words in cell.fault and cell.fault.endswith("check the knob")
    assert float(cell.fault.split(" m/s")[0].split()[-1]) == pytest.approx(0.46, abs=0.05)
    cell.tick()
    assert cell.speed == 0 and not cell.executor.permit
    assert math.dist(tip, cell.tip) < LAW.d_stop


@pytest.mark.parametrize(("override", "actual"), [(0.78, 1.0), (0.3, 0.4), (0.0, 0.03)])
def test_a_slight_excess_and_a_creep_are_found_too(override, actual):
    cell = Solo().cruise()
    cell.follows, cell.override = lambda _: actual, override
    assert cell.until(lambda: cell.fault) < 1.3


def test_an_arm_that_goes_on_after_a_cancel_is_a_fault_even_in_a_pause():
    cell = Solo().cruise()
    cell.follows, cell.driver.cancel = lambda _: 1.0, lambda: None
    cell.press("pause")
    assert cell.until(lambda: cell.fault) < 0.35
    cell.tick()
    assert cell.speed == 0


@pytest.mark.parametrize(("command_delay", "faults"), [(0.0, True), (0.3, False)])
def test_a_robot_that_reacts_late_is_a_fault_unless_the_cell_file_says_so(command_delay, faults):
    safety = replace(GEARBOX.safety, command_delay=command_delay)
    cell = Solo(cell=replace(cell_of(PICK), safety=safety))
    cell.follows = delayed(0.36)
    cell.cruise()
    cell.override = 0.0
    cell.wait(1)
    assert bool(cell.fault) == faults


@settings(max_examples=8)
@given(
    st.lists(st.tuples(st.floats(0.02, 0.6), st.sampled_from([0, 0.1, 0.5, 1])), max_size=10),
    st.sampled_from([0, 3e-4, 2e-3]),
    st.booleans(),
)
def test_an_arm_that_is_as_slow_to_obey_as_the_law_allows_is_never_blamed(changes, sigma, pauses):
    cell = Solo(stops_dead=False)
    cell.follows, cell.reports = delayed(LAW.terms.reaction), noisy(sigma)
    cell.driver.pauses = pauses
    for seconds, cell.override in changes:
        cell.wait(seconds)
    cell.override = 1.0
    cell.finish()
    assert cell.tool.heard == ["grip"]


def judge(stamps, shown, override=0.5, age=0.0):
    """The verdicts on an arm that has turned for `shown` seconds at the allowed speed."""
    arm, turn = MOTIONS.arm, np.eye(6)[0]
    rate = override * LAW.v_r / np.linalg.norm(arm.velocities(MOTIONS.home, turn), axis=-1).max()
    obedience, verdicts = Obedience(arm, LAW), []
    for stamp, time in zip(stamps, shown, strict=True):
        obedience.allow(stamp + age, override, age)
        verdicts.append(obedience.measure(stamp, MOTIONS.home + rate * time * turn))
    return list(filter(None, verdicts))


def test_late_stamps_stalls_stray_samples_and_a_clock_that_steps_back_are_no_overspeed():
    times = np.arange(0, 3, PERIOD)
    assert judge(times, 1.3 * times)
    assert not judge(times, times - np.random.default_rng(0).uniform(0, 0.025, len(times)))
    assert not judge(times, np.where((times > 1) & (times < 1.2), 1, times))
    assert not judge(times, times + (np.arange(len(times)) % 25 == 24))
    assert not judge(times, times + (times > 1))
    assert not judge(times % 1, times)


@pytest.mark.parametrize("stall", [0.04, 0.1])
@pytest.mark.parametrize("lag", [0.03, 0.08])
def test_an_arm_that_catches_up_after_its_commands_stalled_is_not_blamed(stall, lag):
    times = np.arange(0, 3, PERIOD)
    shown = [-lag + PERIOD]
    for commanded in np.where((times > 1) & (times < 1 + stall), 1, times)[1:]:
        shown.append(shown[-1] + (commanded - shown[-1]) * PERIOD / lag)
    assert not judge(times, shown)


def test_an_arm_that_sets_off_at_full_speed_beside_a_person_is_cancelled_as_soon():
    cell = Solo()
    cell.follows, cell.override = lambda _: 1.0, 0.5
    cell.until(lambda: cell.speed > 0.25 * 1.05)
    assert cell.until(lambda: cell.fault) <= 0.2 + PERIOD / 2


@pytest.mark.parametrize(("age", "blamed"), [(0.0, True), (0.25, False)])
def test_old_joint_states_show_a_stop_late_and_the_arm_is_not_blamed_for_that(age, blamed):
    obedience, verdicts = Obedience(MOTIONS.arm, LAW), []
    for now in np.arange(0, 2, PERIOD):
        obedience.allow(now, float(now < 1), age)
        verdicts.append(obedience.measure(now, MOTIONS.home + min(now, 1.35) * np.eye(6)[0]))
    assert any(verdicts) == blamed


def test_an_arm_on_the_longest_ramp_is_not_blamed():
    cell, ramp = Solo(), RampDown(STOPPING)
    cell.follows = lambda override: ramp.follow(Speed(override), cell.now).value
    cell.cruise()
    cell.override = 0.0
    assert cell.until(lambda: cell.speed == 0) == pytest.approx(STOPPING, abs=2 * PERIOD)
    cell.wait(1)
    assert not cell.fault


@pytest.mark.parametrize("dwell", [0.0, 0.1, 0.5])
def test_a_waypoint_or_a_dwell_is_no_stall_that_an_arm_may_make_up(dwell):
    """As the real controller showed: the override falls as the arm halts before a short descent."""
    arm, turn = MOTIONS.arm, np.eye(6)[0]
    reach = np.linalg.norm(arm.velocities(MOTIONS.home, turn), axis=-1).max()
    times = np.arange(0, 3, PERIOD)
    corners = np.cumsum([1 - STOPPING, STOPPING, dwell, STOPPING, 0.06, STOPPING])
    speeds = LAW.v_r * np.interp(times, corners, [1, 0, 0, 0.8, 0.8, 0])
    obedience, found = Obedience(arm, LAW), []
    for time, angle in zip(times, np.cumsum(speeds) * PERIOD / reach, strict=True):
        obedience.allow(time, 1.0 if time < 0.8 else 0.5)
        found += [time] if obedience.measure(time, MOTIONS.home + angle * turn) else []
    shows = times[(times > 1) & (speeds > 0.5 * LAW.v_r)][0]
    assert found and 0 < found[0] - shows <= 0.2


def test_an_arm_that_ignores_a_stop_is_found_whatever_time_the_cell_file_leaves_it():
    law = replace(LAW, terms=replace(LAW.terms, t_r=0.0, command_delay=0.0, t_s_max=0.01))
    obedience, found = Obedience(MOTIONS.arm, law), []
    for now in np.arange(0, 2, PERIOD):
        obedience.allow(now, float(now < 1))
        found += [now] if obedience.measure(now, MOTIONS.home + now * np.eye(6)[0]) else []
    assert 1.05 < found[0] < 1.17
