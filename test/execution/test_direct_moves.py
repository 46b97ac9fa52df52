import random
from dataclasses import replace

import numpy as np
import pytest
from fetching import CELL, Bench, with_tasks
from robot.mujoco_cell import MujocoCell
from support import shared

from cobot_alloc.cell.model import Planning, Step, Task
from cobot_alloc.robot.motion_planning.inverse_kinematics import reach_down, turned_toward

ORDER = ("lid", "pin", "screw", "screw", "lid")


def touched(bench, cell=CELL):
    urdf = shared("data/arms/ur_description/urdf/ur5e.urdf")
    judge = MujocoCell(cell, urdf, bench.motions.arm.names)
    return judge.contacts(bench.path[::2], bench.parts[::2])


def test_tasks_follow_each_other_without_a_trip_home_and_take_their_planned_times():
    bench = Bench()
    for before, task in zip((None, *ORDER), ORDER, strict=False):
        assert bench.runner.at == before
        planned = bench.motions.motion(task, before).duration
        assert bench.do(task) == pytest.approx(planned, abs=0.2)
        assert bench.tip[:2] == pytest.approx(CELL.task_by_id[task].position[:2], abs=0.003)
    assert np.abs(np.array(bench.path[50:]) - bench.motions.home).max(axis=1).min() > 0.1
    assert bench.tool.heard == ["open", *["close", "open"] * 2, "drive", "drive", "close", "open"]
    bench.runner.go_home()
    assert bench.runner.homing and bench.runner.leaving == "lid"
    bench.finish()
    assert bench.at_home and not (bench.runner.homing or bench.runner.at or bench.runner.leaving)


def test_a_stated_time_is_kept_whichever_way_the_arm_comes():
    bench = Bench(with_tasks(*(replace(task, cobot=9.0) for task in CELL.tasks[:3])))
    assert [bench.do(task) for task in ORDER[:3]] == pytest.approx([9] * 3, abs=0.2)


def test_the_override_stretches_the_moves_but_not_the_process_and_a_stop_holds_both():
    bench = Bench()
    bench.override, motion = 0.5, bench.motions.motion("screw")
    assert motion.standing == 2
    assert bench.do("screw") == pytest.approx(2 * (motion.duration - 2) + 2, abs=0.15)
    bench.runner.start("screw")
    bench.until(lambda: bench.runner.processing)
    bench.override = 0.0
    bench.wait(5)
    bench.override = 0.1
    assert bench.finish() == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("after", [0.0, 0.6])
def test_a_task_may_start_while_the_arm_is_on_its_way_home(after):
    bench = Bench()
    bench.do("pin")
    bench.runner.go_home()
    bench.wait(after)
    bench.path.clear()
    bench.do("screw")
    by_home = np.abs(np.array(bench.path) - bench.motions.home).max(axis=1).min() < 0.005
    assert by_home == bool(after) and len(bench.ends) == 2 and bench.runner.at == "screw"


def test_in_a_joint_task_the_arm_holds_the_part_still_until_it_is_released():
    bench = Bench()
    bench.runner.start("frame", joint=True)
    bench.until(lambda: bench.runner.holding)
    assert bench.arm.idle and not bench.arm.rates.any() and bench.runner.carrying == "frame"
    assert bench.tip == pytest.approx([-0.3, 0.4, 0.1], abs=0.002)
    held = bench.arm.q
    for bench.override in (0.0, 1.0, 0.0):
        bench.wait(10)
    bench.runner.release()
    bench.wait(1)
    assert (bench.arm.q == held).all() and bench.tool.heard == ["open", "close"]
    bench.override = 1.0
    bench.finish()
    assert bench.tool.heard[-1] == "open" and bench.runner.carrying == ""


def test_a_failure_tells_whether_a_part_is_held_and_the_gripper_opens_before_the_next():
    bench = Bench()
    bench.runner.start("lid")
    bench.wait(1)
    assert bench.runner.fail("it tripped").carrying == ""
    bench.until(lambda: bench.runner.carrying and bench.tip[2] > 0.2)
    assert bench.runner.fail("it tripped").carrying == "lid"
    bench.runner.retreat()
    bench.finish()
    assert bench.at_home and touched(bench) == set()
    bench.runner.let_go()
    bench.tool.heard.clear()
    bench.do("pin")
    assert bench.tool.heard == ["open", "close", "open"]


@pytest.mark.parametrize("seed", range(3))
def test_through_stops_nudges_retreats_and_restarts_the_arm_touches_nothing(seed, cell=CELL):
    rng, bench = random.Random(seed), Bench(cell)
    for _ in range(5):
        task, before = rng.choice(list(bench.motions.by_task)), bench.runner.at
        ended = len(bench.ends)
        bench.runner.start(task)
        bench.wait(rng.uniform(0.05, 0.9) * bench.motions.motion(task, before).duration)
        bench.override = 0.0
        bench.wait(0.3)
        mishap = rng.choice(["stop", "nudge", "retreat", "restart"])
        if mishap == "nudge" and bench.tip[2] > 0.15:
            bench.arm.q = bench.arm.q + np.array([rng.uniform(-0.01, 0.01) for _ in range(6)])
        elif mishap == "retreat":
            bench.runner.retreat()
        elif mishap == "restart":
            carried = bench.runner.carrying
            bench.restart()
            bench.runner.carrying = carried
            bench.runner.retreat(task, before)
        bench.override = 1.0
        bench.until(lambda ended=ended: len(bench.ends) > ended)
        assert bench.ends[-1].failure == ""
        assert bench.at_home if mishap.startswith("re") else bench.runner.at in (task, None)
        bench.runner.let_go()
    assert touched(bench, cell) == set()


def test_a_retreat_from_a_direct_move_does_not_come_down_on_the_finished_work_again():
    bench = Bench()
    bench.do("pin")
    bench.runner.start("screw")
    bench.wait(0.8)
    bench.runner.fail("it tripped")
    bench.runner.retreat()
    bench.path.clear()
    bench.finish()
    assert bench.at_home and bench.motions.arm.tool(np.array(bench.path))[:, 2, 3].min() > 0.09


@pytest.mark.parametrize("after", [0.3, 0.6, 0.9])
def test_a_retreat_that_fails_is_taken_up_again_unasked(after):
    bench = Bench()
    bench.do("pin")
    bench.runner.start("screw")
    for seconds in (1.2, after, 0.3):
        bench.wait(seconds)
        bench.runner.fail("it tripped")
        bench.runner.retreat()
    bench.finish()
    assert bench.at_home


def test_an_arm_that_a_restart_finds_at_a_tasks_end_goes_home_unasked():
    bench = Bench()
    bench.do("screw")
    bench.restart()
    bench.path.clear()
    bench.do("pin")
    assert np.abs(np.array(bench.path) - bench.motions.home).max(axis=1).min() < 0.005


def test_a_crawl_goes_round_an_obstacle():
    bench = Bench()
    arm, home, spot = bench.motions.arm, bench.motions.home, np.array([[0.62, 0.36, 0.03]])
    bench.arm.q = reach_down(arm, spot, turned_toward(arm, home, spot))[0][0]
    assert "wall" in bench.motions.collisions().touched(np.array([bench.arm.q, home]))
    bench.runner.start("pin")
    bench.wait(0.5)
    assert "It can crawl home" in bench.runner.astray
    bench.runner.agree()
    bench.finish()
    assert touched(bench) == set()


def test_a_taught_motion_is_run_from_home_to_home_as_taught_among_direct_moves():
    home = Bench().motions.home
    stops = [home + np.array(turn) for turn in ([-0.5, 0, 0, 0, 0, 0], [-0.5, 0, 0, 0.4, 0, 0])]
    taught = Task(
        "taught", (-0.3, 0.4, 0.2), cobot=1.0, motion=tuple(Step(tuple(q)) for q in stops)
    )
    robot = replace(CELL.robot, home=tuple(home))
    bench = Bench(with_tasks(CELL.tasks[1], taught, robot=robot))
    bench.do("pin")
    bench.path.clear()
    bench.do("taught")
    path = np.array(bench.path)
    for stop in (home, *stops):
        row = np.abs(path[:-1] - stop).max(axis=1).argmin()
        assert np.abs(path[row] - stop).max() < 0.002
    assert bench.at_home and bench.runner.at is None


def test_with_moves_by_home_each_task_is_a_round_trip():
    bench = Bench(cell := replace(CELL, planning=Planning(moves="home")))
    for task in ORDER[:3]:
        assert bench.do(task) == pytest.approx(bench.motions.by_task[task].duration, abs=0.25)
        assert bench.at_home and bench.runner.at is None
    assert touched(bench, cell) == set()
