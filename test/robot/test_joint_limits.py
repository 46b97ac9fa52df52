import math
from dataclasses import replace

import numpy as np
import pytest
from fetching import CELL, Bench, with_tasks
from robot.test_free_paths import cluttered, every_leg
from support import ROOT, write_cell

from cobot_alloc.cell.model import Planning, Step, Task
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.execution.following.paths import Paths
from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.planning.basis import made_for
from cobot_alloc.robot.description.ur import JOINTS
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import sample

ALL = "joint_limits:\n" + "".join(
    f"  {name}_joint:\n    has_acceleration_limits: true\n    max_acceleration: {6 - n}.0\n"
    for n, name in enumerate(JOINTS)
)
TAUGHT = Task("taught", (0, 0.3, 0), cobot=0.0, motion=(Step((1.0, -1.9, 2.1, -1.0, -1.0, 2.0)),))


def limited(cell, **keys):
    return replace(cell, robot=replace(cell.robot, **keys))


def peaks(legs):
    """Each joint's largest acceleration on the cubic splines through what is sent."""
    path = sample(legs)
    spans = np.diff(path.times)[:, None]
    mean, first, last = (
        np.diff(path.positions, axis=0) / spans,
        path.velocities[:-1],
        path.velocities[1:],
    )
    ends = np.array([6 * mean - 4 * first - 2 * last, 6 * mean - 2 * first - 4 * last]) / spans
    return np.abs(ends).max(axis=(0, 1))


def cell_with(folder, text, **keys):
    (folder / "limits.yaml").write_text(text)
    robot = {"model": "ur5e", "base": {"xyz": [0, 0.75, 0]}, "joint_limits": "limits.yaml", **keys}
    return write_cell(
        folder, robot=robot, tasks=[{"id": "a", "position": [0, 0, 0], "operator": 5}]
    )


@pytest.mark.parametrize("limit", [0.7, 5.0])
@pytest.mark.parametrize(
    "cell",
    [cluttered(1), with_tasks(*CELL.tasks, TAUGHT, obstacles=(), planning=Planning(moves="home"))],
)
def test_a_controller_keeps_to_the_acceleration_limit_and_uses_it(cell, limit):
    motions = Motions(limited(cell, max_acceleration=limit))
    legs = every_leg(motions)
    assert ("taught" in motions.by_task) == (TAUGHT in cell.tasks)
    assert max(peaks([leg]).max() for leg in legs) > 0.95 * limit
    for motion in (*motions.by_task.values(), *map(motions.motion, motions.by_task)):
        assert peaks(motion.legs).max() <= 1.001 * limit
    for leg in legs:
        assert peaks([leg]).max() <= 1.001 * limit
        q, rates = leg.at(np.linspace(0, leg.duration, 30))
        assert q[[0, -1]] == pytest.approx(np.array([leg.start, leg.end]))
        speeds = np.linalg.norm(motions.loaded(leg.part).velocities(q, rates), axis=-1)
        assert speeds.max() <= 1.005 * motions.law.v_r


def test_going_on_after_a_stop_and_crawling_keep_to_it_too():
    motions = Motions(limited(CELL, max_acceleration=2.0))
    paths, [leg] = Paths(motions, 0.25), motions.move("pin", "lid").legs
    for here in leg.at(np.linspace(0.1, 0.9, 5) * leg.duration)[0]:
        assert peaks([paths.rest_of(leg, here + 0.002, "")]).max() <= 2.002
    assert peaks(paths.crawl(leg.start, motions.home)).max() <= 2.002


def test_a_limited_arm_does_its_tasks_in_the_planned_time():
    bench = Bench(limited(CELL, max_acceleration=2.0))
    assert bench.do("lid") == pytest.approx(bench.motions.motion("lid").duration, abs=0.5)


@pytest.mark.parametrize("limit", [1.0, 5.0])
def test_the_planners_estimate_of_a_move_knows_the_limit(limit):
    motions = Motions(limited(load_cell(ROOT / "config" / "gearbox.yaml"), max_acceleration=limit))
    pairs = list(zip([None, *motions.by_task], [*motions.by_task, None], strict=True))
    estimated = sum(motions.estimate(*pair) for pair in pairs)
    assert estimated == pytest.approx(sum(motions.move(*pair).duration for pair in pairs), rel=0.1)


@pytest.mark.parametrize("name", ["assembly", "mosaic", "gearbox", "fast_cobot", "template"])
def test_the_examples_limit_their_accelerations(name):
    assert load_arm(load_cell(ROOT / "config" / f"{name}.yaml")).accelerations.tolist() == [5] * 6


def test_moveits_file_limits_each_joint_and_the_key_caps_them_all(tmp_path):
    cell = cell_with(tmp_path, ALL, max_acceleration=4.5)
    motions = Motions(replace(CELL, robot=cell.robot))
    assert motions.arm.accelerations.tolist() == [4.5, 4.5, 4, 3, 2, 1]
    assert (peaks(motions.motion("pin").legs) <= 1.001 * motions.arm.accelerations).all()
    assert not motions.arm.unused.warnings and not motions.arm.unused.remarks


def test_the_forms_of_real_files_are_read_and_never_loosen_a_limit(tmp_path):
    text = """/**:
  ros__parameters:
    robot_description_planning:
      default_velocity_scaling_factor: 0.1
      default_acceleration_scaling_factor: 1.0
      joint_limits:
        left_shoulder_pan_joint: {max_position: !degrees 170, min_position: !radians -1, max_velocity: 9}
        $(arg prefix)elbow_joint: {has_velocity_limits: True, max_velocity: !degrees 90}
        wrist_1_joint: {has_acceleration_limits: false, max_acceleration: 0}
        wrist_2_joint: {max_acceleration: 3, has_deceleration_limits: true, max_deceleration: -2}
        wrist_3_joint: {has_jerk_limits: true, max_jerk: 300, max_accel: 2}
        sholder_lift_joint: {max_acceleration: 1}
"""
    arm = load_arm(cell_with(tmp_path, text, prefix="left_"))
    assert arm.limits[:, 0] == pytest.approx([-1, math.radians(170), math.pi])
    assert arm.limits[2, 2] == pytest.approx(math.pi / 2)
    assert arm.accelerations.tolist() == [math.inf] * 4 + [2, math.inf]
    report = inspect_cell(tmp_path / "cell.yaml")
    unread, free, lacking = sorted(
        w.cause for w in report.warnings if w.key == "robot.joint_limits"
    )
    assert "nothing of `shoulder_lift_joint`, but names `sholder_lift_joint`" in lacking
    assert unread.endswith(": `default_velocity_scaling_factor`, `max_accel`, `max_jerk`")
    assert "no acceleration of `shoulder_pan_joint`" in free
    assert any("allows `shoulder_pan_joint` more" in remark for remark in report.remarks)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ALL.replace("6.0", "6,0"), r"limits\.yaml:4: max_acceleration: .*decimal point"),
        (ALL.replace("6.0", "0"), r"limits\.yaml:4: max_acceleration: must be at least"),
        (ALL.replace("true", "maybe", 1), r"limits\.yaml:3: has_acceleration_limits: `maybe`"),
        (ALL.replace("max_acceleration: 6", "max_accel: 6"), "but no `max_acceleration`"),
        (ALL.replace("_joint", ""), "names none of the arm's joints.*robot.prefix"),
        (ALL + "  elbow_joint: {}\n", "duplicate key `elbow_joint`"),
        ("joint_limits: {elbow_joint: {min_position: 4}}", "none of its range"),
        ("joint_limits: {elbow_joint: 5}", "needs keys such as"),
        ("joint1: {limit: {lower: -1}}", "has no joints under `joint_limits`"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_is_an_error_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_arm(cell_with(tmp_path, text))
    assert [error.key for error in inspect_cell(tmp_path / "cell.yaml").errors] == [
        "robot.joint_limits"
    ]


def test_a_plan_is_stale_once_a_limit_changes(tmp_path):
    before = made_for(cell := cell_with(tmp_path, ALL))
    assert made_for(limited(cell, max_acceleration=1.0)) != before
    assert made_for(cell_with(tmp_path, ALL.replace("6.0", "1.0"))) != before
