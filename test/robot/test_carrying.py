"""Tilts are measured by MuJoCo's kinematics, on the trajectories that are sent."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fetching import CELL, motions_of, with_tasks
from robot.mujoco_arm import MujocoArm
from robot.test_free_paths import SHELF, SIDE, judge_of, touched
from support import shared, write_cell

from cobot_alloc.cell.model import Obstacle, Planning, Pose, Robot, Task
from cobot_alloc.execution.following.paths import Paths, Visit
from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.motion_planning import places
from cobot_alloc.robot.trajectory import sample

HIGH_WALL = Obstacle("wall", (0.0, 0.2, 0.3), (0.04, 0.4, 0.6))
LID = Task("lid", (-0.4, 0.4, 0), cobot=0.0, pick=(0.5, 0.4, 0), part=(0.1, 0.06, 0.02))
OVER_THE_WALL = with_tasks(LID, obstacles=(HIGH_WALL,))
UR5E = "ur_description/urdf/ur5e.urdf"


def tilt(motions, legs, urdf=UR5E, link="tool0"):
    """The most by which what was up at the start leans afterwards, in degrees."""
    truth, ups = MujocoArm(shared(f"data/arms/{urdf}").read_text(), "nowhere"), []
    for q in sample(legs).positions:
        truth.set(dict(zip(motions.arm.names, q, strict=True)))
        ups.append(truth.pose(link)[1][2])
    return np.degrees(np.arccos((np.array(ups) @ ups[0]).clip(-1, 1))).max()


def carry(motions, task="lid"):
    return [leg for leg in motions.motion(task).legs if leg.part]


@pytest.mark.parametrize(
    "cell",
    [
        OVER_THE_WALL,
        with_tasks(replace(LID, pick=(0.52, 0.38, 0), part=None), obstacles=(SHELF, SIDE)),
        with_tasks(
            replace(LID, orientation=(0, 0.5, 0), position=(-0.4, 0.4, 0.1)), obstacles=(HIGH_WALL,)
        ),
    ],
    ids=["wall", "shelf", "held askew"],
)
def test_a_detour_keeps_the_part_level_and_touches_nothing(cell):
    motions = motions_of(cell)
    assert "no path" not in motions.tilted.get("lid", "") and tilt(motions, carry(motions)) <= 5
    assert touched(judge_of(cell, motions), motions.by_task["lid"].legs) == set()


def test_the_arm_is_folded_another_way_at_the_pick_if_only_that_keeps_the_part_level():
    # Beside this wall the arm reaches the position only with its wrist flipped.
    motions = Motions(
        with_tasks(LID, obstacles=(Obstacle("wall", (0, 0.25, 0.25), (0.04, 0.5, 0.5)),))
    )
    assert tilt(motions, carry(motions)) <= 5
    assert "if a failure sends the arm home with it, that tilts it by 90" in motions.tilted["lid"]


def test_the_question_before_a_crawl_says_if_that_tilts_the_part():
    motions = motions_of(CELL)
    paths, askew = Paths(motions, 0.25), motions.home - (0, 0, 0, 0, 0.5, 0)
    assert "tilts its part by 29 degrees" in paths.question(askew, motions.home, "lid")
    assert "tilts" not in paths.question(askew, motions.home)


def test_a_task_that_allows_any_tilt_gets_the_free_detour():
    motions = Motions(with_tasks(replace(LID, max_tilt=math.pi), obstacles=(HIGH_WALL,)))
    assert not motions.tilted and tilt(motions, carry(motions)) > 20


def test_a_part_that_is_put_down_tilted_leans_no_further_on_its_way():
    task = replace(
        LID, position=(-0.4, 0.4, 0.1), orientation=(0, 0.6, 0), pick_orientation=(0, 0, 0)
    )
    motions = Motions(with_tasks(task, obstacles=(HIGH_WALL,)))
    assert math.degrees(0.6) - 0.1 < tilt(motions, carry(motions)) <= math.degrees(0.6) + 5


def test_after_a_failure_the_part_goes_home_level():
    motions = motions_of(OVER_THE_WALL)
    for leg in carry(motions):
        for q in leg.at(np.linspace(0, leg.duration, 5))[0]:
            assert tilt(motions, Paths(motions, 0.25).way_home(q, Visit("lid"), "lid")) <= 5


@pytest.mark.parametrize("moves", ["direct", "home"])
def test_a_part_stays_level_from_the_task_that_grips_it_to_the_one_that_follows(moves):
    take = Task("take", LID.pick, cobot=0.0, call="close")
    put = Task("put", LID.position, cobot=0.0, call="open", follows="take")
    motions = Motions(with_tasks(take, put, obstacles=(HIGH_WALL,), planning=Planning(moves=moves)))
    legs = motions.motion("take").legs + motions.motion("put", "take").legs
    assert not motions.tilted and tilt(motions, legs) <= 5


@pytest.mark.parametrize("degrees", [1, 5])
def test_an_arm_of_seven_joints_keeps_to_max_tilt_and_off_its_limits(tmp_path, degrees):
    name = "franka_description/urdf/fr3_hand.urdf"
    (tmp_path / "arm.urdf").write_text(shared(f"data/arms/{name}").read_text())
    base = Pose((0, 0.75, 0), (0, 0, -1.57))
    robot = Robot(urdf=tmp_path / "arm.urdf", base=base, max_tilt=math.radians(degrees))
    tasks = [
        replace(LID, id=str(n), pick=pick, position=position, orientation=(0, 0, yaw))
        for n, (pick, position, yaw) in enumerate(
            [((0.5, 0.5, 0), (-0.25, 0.55, 0), 0), ((0.1, 0.1, 0), (-0.4, 0.7, 0.35), 2.6)]
        )
    ]
    motions = Motions(
        with_tasks(*tasks, robot=robot, obstacles=(replace(HIGH_WALL, xyz=(-0.1, 0.2, 0)),))
    )
    for task in tasks:
        assert tilt(motions, carry(motions, task.id), name, "fr3_link8") <= degrees
        q = sample(motions.by_task[task.id].legs).positions
        assert np.minimum(q - motions.arm.limits[0], motions.arm.limits[1] - q).min() > 0.0199


def test_without_a_level_path_check_warns_and_max_tilt_forbids_the_task(tmp_path, monkeypatch):
    monkeypatch.setattr(places, "CHECKS", 120)
    robot = {"model": "ur5e", "base": {"xyz": [0, 0.75, 0]}, "tool_length": 0.15}
    wall = {"name": "wall", "xyz": [0.1, 0.25, 0.5], "size": [0.04, 0.6, 1.0]}
    task = {
        "id": "lid",
        "pick": [0.6, 0.4, 0],
        "position": [-0.4, 0.4, 0],
        "part": [0.1, 0.06, 0.02],
    }
    keys = {"obstacles": [wall], "tasks": [task | {"cobot": "auto", "operator": 9}]}
    write_cell(tmp_path, robot=robot, **keys)
    [said] = [w.cause for w in inspect_cell(tmp_path / "cell.yaml").warnings if "`lid`" in w.cause]
    assert "stays level" in said and "by 180 degrees; give `max_tilt`" in said
    motions = Motions(write_cell(tmp_path, robot=robot | {"max_tilt": 0.1}, **keys))
    assert not motions.by_task and "more than `max_tilt`" in motions.impossible["lid"]


def test_a_plain_carry_is_as_it_was_without_the_rule():
    loose = replace(CELL, robot=replace(CELL.robot, max_tilt=math.pi))
    assert Motions(loose).motion("lid").duration == motions_of(CELL).motion("lid").duration
