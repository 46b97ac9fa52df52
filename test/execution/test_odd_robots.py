import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solo import PERIOD, PICK, Solo

from cobot_alloc.cell.model import Step, Task
from cobot_alloc.execution.inputs import Inputs
from cobot_alloc.execution.speed.gate import GateState, Speed

PLAIN = replace(PICK, call=None)
LONG = replace(PICK, cobot=9)
AT = (0.5, 0.2, 0.02)


@pytest.mark.parametrize("says", [None, "unreported"])
def test_a_robot_that_slows_itself_has_not_timed_out(says):
    cell = Solo(LONG)
    cell.follows, cell.driver.says = lambda override: 0.3 * override, says
    assert cell.finish() == pytest.approx(9 / 0.3, abs=1)


@pytest.mark.parametrize(
    ("says", "moves_first"), [(None, False), (None, True), ("unreported", True)]
)
def test_a_robot_that_pauses_itself_is_waited_for_with_a_reason(says, moves_first):
    cell = Solo()
    cell.driver.says = says
    if moves_first:
        cell.cruise()
    cell.follows = lambda _: 0.0
    cell.wait(0.9)
    assert cell.waiting == ""
    cell.wait(20)
    assert "stands still" in cell.waiting
    cell.follows = lambda override: override
    cell.finish()


def test_the_tool_is_called_only_once_an_arm_that_trails_its_controller_has_arrived():
    cell = Solo()
    real = [cell.arm.q]
    cell.reports = lambda q: real.append(real[-1] + (q - real[-1]) * PERIOD / 0.1) or real[-1]
    cell.until(lambda: cell.tool.heard)
    assert math.dist(cell.motions.arm.tool(real[-1])[:3, 3], AT) < 0.003


def test_a_controller_that_succeeds_at_once_does_not_end_the_task_before_the_arm_has():
    cell = Solo(PLAIN)
    cell.driver.says = "succeeded"
    assert cell.finish() > cell.motions.by_task["pick"].duration - 0.1


def test_an_arm_that_is_exactly_at_its_goal_does_not_wait_for_the_controllers_result():
    cell = Solo()
    cell.driver.says = "pending"
    cell.until(lambda: cell.tool.heard)
    assert cell.arm.q == pytest.approx(cell.motions.by_task["pick"].legs[1].end, abs=3e-4)


@pytest.mark.parametrize("moves", [0, 1.5])
def test_a_success_without_the_arms_arrival_is_a_fault(moves):
    cell = Solo(PLAIN)
    cell.wait(moves)
    frozen = cell.arm.q
    cell.reports = lambda _: frozen
    cell.until(lambda: cell.fault, limit=8)
    assert "did not arrive" in cell.fault and not cell.executor.unit.done


@pytest.mark.parametrize(("error", "arrives"), [(0.012, True), (0.03, False)])
def test_an_arm_that_rests_beside_its_goal_has_arrived_only_if_it_is_close(error, arrives):
    cell = Solo()
    cell.reports = lambda q: q + error * np.eye(6)[3]
    cell.until(lambda: cell.tool.heard or cell.fault)
    assert bool(cell.tool.heard) == arrives


@pytest.mark.parametrize("says", [None, "unreported"])
@pytest.mark.parametrize("sigma", [3e-4, 2e-3])
def test_noisy_joints_neither_look_like_motion_nor_keep_the_arm_from_arriving(sigma, says):
    cell, rng = Solo(), np.random.default_rng(1)
    cell.reports, cell.driver.says = lambda q: q + rng.normal(0, sigma, 6), says
    cell.cruise()
    cell.override = 0.0
    cell.wait(4)
    cell.press("pause", "resume")
    cell.override = 1.0
    cell.until(lambda: cell.tool.heard)
    assert math.dist(cell.tip, AT) < 0.003 + 2 * sigma
    assert cell.finish() < 4


def test_joints_that_are_too_noisy_to_show_rest_are_named():
    cell, rng = Solo(), np.random.default_rng(1)
    cell.reports = lambda q: q + rng.normal(0, 0.02, 6)
    cell.stays_still(3)
    assert "jitter" in cell.waiting


@pytest.mark.parametrize("override", [0.0, 1.0])
def test_a_missing_controller_is_named_at_once_and_a_fault_after_five_seconds(override):
    cell = Solo()
    cell.driver.there, cell.override = False, override
    cell.wait(0.3)
    assert "controller is not there" in cell.waiting or not override
    assert cell.until(lambda: cell.fault) == pytest.approx(4.8, abs=0.2)
    assert "`controller`" in cell.fault and not cell.driver.sent


@pytest.mark.parametrize(
    ("there", "seconds", "faults"), [(True, 2, False), (True, 3.1, True), (False, 0.1, True)]
)
def test_joint_states_that_stay_away_or_go_with_the_controller_are_a_crash(there, seconds, faults):
    cell = Solo().cruise()
    cell.reports, cell.driver.there = lambda _: None, there
    cell.wait(seconds)
    cell.reports, cell.driver.there = lambda q: q, True
    if faults:
        cell.stays_still()
        assert "crashed" in cell.fault
        cell.press("retry", "resume")
    cell.finish()


def test_joint_states_that_have_never_come_or_are_unusable_are_no_crash():
    cell = Solo()
    cell.reports = lambda _: None
    cell.wait(4)
    assert (cell.fault, cell.waiting) == ("", "there are no joint states")
    for step in range(200):
        cell.executor.step(
            Inputs(cell.now + step * PERIOD, None, Speed(0.0, "NaN"), stamp=cell.now)
        )
    assert (cell.fault, cell.waiting) == ("", "NaN")


def test_an_arm_that_went_on_while_unseen_goes_on_from_where_it_is():
    cell = Solo().cruise()
    cell.reports, cell.follows, cell.driver.cancel = lambda _: None, lambda _: 1.0, lambda: None
    cell.until(lambda: cell.tip[2] < 0.05)
    cell.arm.cancel()
    cell.tick()
    cell.reports = lambda q: q
    cell.finish()


def test_a_fault_between_tasks_holds_the_cobot_and_an_idle_cell_has_none():
    manual = Task("manual", (-0.9, -0.3, 0), operator=3)
    cell = Solo(manual, replace(PLAIN, after=("manual",)))
    cell.gate = GateState(fault="protective stop")
    cell.wait(1)
    cell.gate = GateState()
    cell.press("confirm")
    cell.stays_still()
    assert (cell.fault, cell.executor.unit.interrupted) == ("protective stop", {})
    cell.press("resume")
    cell.finish()
    cell.gate = GateState(fault="protective stop")
    cell.tick()
    assert not cell.fault


@pytest.mark.parametrize("first", [Step(call="grip"), Step(dwell=0.2)], ids=["tool", "move"])
@pytest.mark.parametrize(
    "held",
    [
        {"speed": Speed(0.0)},
        {"speed": Speed(0.3), "allowed": 0.0},
        {"speed": Speed(0.0), "allowed": 1.0},
        {"speed": Speed(1.0, "a fault")},
        {"speed": Speed(1.0), "gate": GateState(fault="restarted")},
    ],
    ids=["override", "ramp", "gate", "fault", "robot"],
)
def test_neither_a_move_nor_a_tool_call_starts_at_an_override_of_0(first, held):
    cell = Solo(replace(PLAIN, motion=(first,)))
    cell.override = 0.0
    cell.wait(0.3)
    for step in range(20):
        cell.executor.step(Inputs(cell.now + step * PERIOD, cell.arm.q, **held))
        assert cell.waiting or held["speed"].value
    assert (cell.driver.sent, cell.tool.heard) == (0, [])


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.floats(0.1, 1.5),
            st.sampled_from(["stop", "pause", "blind", "gone", "abort", "reject", "push", "tool"]),
        ),
        max_size=3,
    )
)
def test_whatever_happens_a_still_arm_has_a_reason_and_a_person_can_finish_the_cycle(mishaps):
    cell = Solo(crawl_speed=0.5)
    for seconds, mishap in mishaps:
        cell.wait(seconds)
        if mishap == "pause":
            cell.commands.perform("pause")
        cell.override = float(mishap != "stop")
        cell.reports = (lambda _: None) if mishap == "blind" else (lambda q: q)
        cell.driver.there = mishap != "gone"
        cell.driver.says = {"abort": "failed", "reject": "rejected"}.get(mishap)
        cell.tool.state = "pending" if mishap == "tool" else "succeeded"
        if mishap == "push":
            cell.arm.cancel()
            cell.arm.step(PERIOD)
            cell.arm.q = cell.arm.q - 0.2 * np.eye(6)[1]
        cell.wait(1.8)
        assert cell.waiting or np.ptp(cell.path[-70:], axis=0).any()
    cell.override, cell.reports, cell.tool.state = 1.0, lambda q: q, "succeeded"
    cell.driver.there, cell.driver.says = True, None
    for _ in range(40):
        for action in ("resume", "retry", "recover"):
            cell.commands.perform(action)
        cell.wait(1)
        if cell.executor.state == "idle":
            break
    assert cell.executor.unit.done.keys() == {"pick"}


def test_a_robot_on_plain_topics_may_stretch_a_dwell_before_it_sets_off():
    cell = Solo(replace(PICK, cobot=7))
    cell.driver.says = "unreported"
    cell.until(lambda: cell.tool.heard)
    cell.follows = lambda override: 0.25 * override
    cell.until(lambda: cell.tip[2] > 0.05 or cell.fault)
    assert not cell.fault
