import math
from dataclasses import replace

import numpy as np
import pytest
from bench import GEARBOX
from solo import PERIOD, PICK, Solo, cell_of

from cobot_alloc.cell.model import Step, Task
from cobot_alloc.execution.reporting.status import status
from cobot_alloc.robot.motion_planning.inverse_kinematics import reach_down, turned_toward

JOINT = np.eye(6)


def top_speed(cell, path):
    points = cell.motions.arm.points(np.array(path))
    return np.linalg.norm(np.diff(points, axis=0), axis=-1).max() / PERIOD


def crawl_to(cell, q):
    cell.path.clear()
    cell.press("recover")
    cell.until(lambda: abs(cell.arm.q - q).max() < 0.004, limit=100)
    return list(cell.path)


def low_over_the_bench(motions):
    target = np.array([[-0.45, 0.4, 0.02]])
    return reach_down(motions.arm, target, turned_toward(motions.arm, motions.home, target))[0][0]


@pytest.mark.parametrize("joint", [0, 5])
def test_a_joint_that_is_wound_by_a_turn_unwinds_only_after_a_person_agrees_and_at_a_crawl(joint):
    cell = Solo(crawl_speed=0.25)
    home = cell.motions.home
    cell.arm.q = home - math.copysign(math.tau, home[joint]) * JOINT[joint]
    cell.stays_still()
    question = status(cell.executor)["cobot"]["astray"]
    assert f"{cell.motions.arm.names[joint]} is wound" in question and "360 degrees" in question
    assert question == cell.executor.notice == cell.waiting
    assert "crawl" in status(cell.executor)["operator"]["instruction"]
    path = crawl_to(cell, home)
    assert top_speed(cell, path) <= 0.25
    assert len(path) * PERIOD == pytest.approx(float(question.split(" in ")[1].split()[0]), abs=1)
    assert cell.finish() < 7
    assert status(cell.executor)["task_times"][0]["measured"] < 7


def test_an_arm_that_was_left_low_over_the_bench_rises_before_it_crawls_home():
    cell = Solo(crawl_speed=0.2)
    cell.arm.q = low_over_the_bench(cell.motions)
    cell.stays_still()
    assert "off every known path" in cell.waiting and "crawl home" in cell.waiting
    tips = cell.motions.arm.tool(np.array(crawl_to(cell, cell.motions.home)))[:, :3, 3]
    aside = np.linalg.norm(tips[:, :2] - tips[0, :2], axis=1) > 0.01
    assert 0.11 < tips[aside, 2].min() < 0.13


def test_a_crawl_that_is_stopped_goes_on_as_a_crawl_and_one_that_fails_is_asked_for_again():
    cell = Solo(crawl_speed=0.2)
    cell.arm.q, cell.driver.pauses = cell.motions.home - JOINT[0], False
    cell.wait(0.3)
    cell.press("recover")
    for cell.override in (1.0, 0.0, 1.0):
        cell.wait(0.5)
    assert cell.driver.sent == 2 and cell.speed > 0.15 and top_speed(cell, cell.path) <= 0.2
    cell.driver.says = "failed"
    cell.until(lambda: cell.fault)
    cell.driver.says = None
    cell.press("resume")
    cell.stays_still()
    assert "off every known path" in cell.waiting


def test_an_arm_that_is_moved_during_a_crawl_is_asked_about_again():
    cell = Solo()
    cell.arm.q = cell.motions.home - JOINT[0]
    cell.wait(0.3)
    cell.press("recover")
    cell.wait(0.3)
    cell.press("pause")
    cell.wait(0.3)
    cell.arm.q = cell.arm.q + 0.3 * JOINT[3]
    cell.press("resume")
    cell.stays_still()
    assert "off every known path" in cell.waiting


@pytest.mark.parametrize("before_its_tool", [False, True])
def test_an_arm_that_is_moved_in_a_pause_crawls_back_and_goes_on_with_its_task(before_its_tool):
    cell = Solo(crawl_speed=0.2).cruise()
    if before_its_tool:
        cell.until(lambda: isinstance(cell.executor.runner._route.steps[0], str))
    cell.press("pause")
    cell.wait(0.3)
    left = cell.arm.q
    cell.arm.q = left - 0.3 * JOINT[1]
    cell.press("resume")
    cell.stays_still()
    assert "to where it left its path" in cell.waiting and not cell.tool.heard
    cell.path.clear()
    cell.press("recover")
    cell.until(lambda: cell.tool.heard)
    assert cell.tip == pytest.approx([0.5, 0.2, 0.02], abs=0.004)
    cell.finish()


def test_an_arm_that_a_person_puts_back_still_waits_for_their_word():
    cell = Solo()
    cell.arm.q = cell.motions.home + 0.06 * JOINT[4]
    cell.stays_still()
    cell.arm.q = cell.motions.home
    cell.tick()
    assert cell.commands.perform("recover") == (False, "the arm is not known to be at rest")
    cell.stays_still()
    assert "put back" in cell.waiting
    cell.press("pause")
    assert cell.commands.perform("recover") == (False, "resume first")
    cell.press("resume", "recover")
    assert cell.commands.perform("recover") == (False, "the arm is not off its path")
    cell.finish()


def test_an_arm_whose_way_back_leads_through_the_bench_must_be_jogged():
    cell = Solo()
    cell.arm.q = cell.motions.home + 2.2 * JOINT[1]
    cell.stays_still()
    assert "jog it clear" in cell.waiting
    assert "bench" in cell.commands.perform("recover")[1]
    cell.stays_still()


def test_an_arm_on_another_tasks_path_goes_home_along_it_unasked():
    other = Task("other", (-0.45, 0.4, 0), cobot=1, after=("pick",))
    cell = Solo(PICK, other)
    cell.arm.q = cell.motions.by_task["other"].legs[1].end
    cell.until(lambda: cell.tip[2] > 0.08)
    assert cell.tip[:2] == pytest.approx([-0.45, 0.4], abs=0.01)
    cell.until(lambda: abs(cell.arm.q - cell.motions.home).max() < 0.01)
    cell.finish()


@pytest.mark.parametrize(("leg", "way"), [(1, [0]), (2, [1, 0]), (3, [])])
def test_a_retreat_retraces_a_taught_loop_unless_it_is_on_the_last_leg(leg, way):
    home = Solo().motions.home
    stops = [
        home + offset for offset in (0.4 * JOINT[0], 0.4 * JOINT[[0, 3]].sum(0), 0.4 * JOINT[3])
    ]
    task = replace(PICK, call=None, motion=tuple(Step(tuple(q.tolist())) for q in stops))
    cell = Solo(task)
    middle = cell.motions.by_task["pick"].legs[leg].postures(3)[1]
    cell.until(lambda: abs(cell.arm.q - middle).max() < 0.03)
    cell.driver.says = "failed"
    cell.until(lambda: cell.fault)
    cell.driver.says = None
    cell.press("resume")
    cell.path.clear()
    cell.until(lambda: cell.executor.states.cobot.state != "returning")
    passed = [i for q in cell.path for i, stop in enumerate(stops) if abs(q - stop).max() < 0.01]
    assert list(dict.fromkeys(passed)) == way
    assert cell.arm.q == pytest.approx(home, abs=0.004)


@pytest.mark.parametrize(("turns", "wraps"), [(0, True), (2, False)])
def test_a_continuous_joint_may_wrap_or_be_wound_and_is_never_unwound(turns, wraps):
    robot = replace(GEARBOX.robot, model="ur3e", home=(0, -1.5, 1.2, -1.3, -1.57, 3.0))
    across = Step((0.3, -1.5, 1.2, -1.3, -1.57, 3.6))
    task = replace(PICK, call=None, motion=(across, Step(call="grip")))
    cell = Solo(cell=replace(cell_of(task), robot=robot))
    cell.arm.q = cell.motions.home + turns * math.tau * JOINT[5]
    if wraps:
        cell.reports = lambda q: (q + math.pi) % math.tau - math.pi
    cell.finish()
    assert np.ptp(np.array(cell.path)[:, 5]) == pytest.approx(0.6, abs=0.01)
    assert cell.tool.heard == ["grip"]
