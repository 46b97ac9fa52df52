import math

import numpy as np
import pytest
from support import EXAMPLE, write_cell

from cobot_alloc.errors import InputError
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import sample

pytestmark = pytest.mark.quick

JOINTS = [
    ("0 0 0.15", "0 0 1"),
    ("0 0 0.05", "0 1 0"),
    ("0 0 0.45", "0 1 0"),
    ("0 0 0.25", "0 0 1"),
    ("0 0 0.2", "0 1 0"),
    ("0 0 0.1", "0 0 1"),
]
URDF = "<robot name='six'>{}</robot>".format(
    "".join(
        f"<joint name='j{i}' type='revolute'><parent link='l{i}'/><child link='l{i + 1}'/>"
        f"<origin xyz='{xyz}'/><axis xyz='{axis}'/><limit lower='-3' upper='3' velocity='0.8'/></joint>"
        for i, (xyz, axis) in enumerate(JOINTS)
    )
)
TASKS = [
    {"id": "a", "position": [0.3, 0.5, 0.0], "cobot": 12},
    {"id": "b", "position": [-0.25, 0.45, 0.05], "cobot": 0.1, "call": "grip"},
]


def motions_of(tmp_path, robot, tasks=TASKS):
    (tmp_path / "arm.urdf").write_text(URDF)
    return Motions(
        write_cell(tmp_path, EXAMPLE, robot=robot | {"base": {"xyz": [0, 0.75, 0]}}, tasks=tasks)
    )


def test_a_ur5e_at_zero_stands_where_its_dh_table_says(tmp_path):
    arm = load_arm(write_cell(tmp_path, robot={"model": "ur5e"}))
    assert arm.tool([0] * 6)[:3, 3] == pytest.approx([-0.8172, -0.2329, 0.0628])
    assert arm.tool([0, -math.pi / 2, 0, -math.pi / 2, 0, 0])[2, 3] == pytest.approx(1.0794)


@pytest.mark.parametrize(
    "robot", [*({"model": f"ur{n}e"} for n in (3, 5, 7, 10, 12, 16)), {"urdf": "arm.urdf"}], ids=str
)
def test_motions_reach_the_task_within_all_limits_and_above_the_bench(tmp_path, robot):
    motions = motions_of(tmp_path, robot)
    arm = motions.arm
    assert motions.impossible == {}
    for task in TASKS:
        path = sample(motions.by_task[task["id"]].legs)
        points, spans = arm.points(path.positions), np.diff(path.times)
        assert (spans > 0).all() and not path.velocities[-1].any()
        assert path.positions[0] == pytest.approx(motions.home) == path.positions[-1]
        speeds = np.linalg.norm(np.diff(points, axis=0), axis=-1).max(axis=(1, 2)) / spans
        assert speeds.max() <= motions.law.v_r
        assert (np.abs(path.velocities) <= arm.limits[2]).all()
        assert ((arm.limits[0] <= path.positions) & (path.positions <= arm.limits[1])).all()
        assert points[..., 2].min() >= -1e-9
        assert (
            np.linalg.norm(arm.tool(path.positions)[:, :3, 3] - task["position"], axis=1).min()
            < 0.021
        )


def test_the_dwell_fills_the_stated_time_and_the_call_comes_on_arrival(tmp_path):
    motions = motions_of(tmp_path, {"model": "ur5e"})
    assert motions.by_task["a"].duration == pytest.approx(12)
    assert motions.by_task["b"].steps[2] == "grip"


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        ({"position": [3, 0, 0]}, "reach"),
        ({"motion": [{"joints": [0, 1.5, 0, 0, 0, 0]}]}, "through the bench"),
        ({"motion": [{"joints": [0, -1, 4, 0, 0, 0]}]}, "elbow_joint"),
        ({"motion": [{"joints": [0, -1]}]}, "6 joint values"),
    ],
)
def test_a_task_that_the_arm_cannot_do_says_why(tmp_path, task, cause):
    motions = motions_of(tmp_path, {"model": "ur5e"}, [TASKS[0] | task])
    assert cause in motions.impossible["a"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("revolute", "prismatic", "prismatic"),
        ("0 0 0.45", "0 0 x", "three numbers"),
        ("</robot>", "", "line 1"),
    ],
)
def test_a_bad_urdf_names_the_file_and_the_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.urdf").write_text(URDF.replace(old, new))
    with pytest.raises(InputError, match=rf"bad\.urdf.*{cause}"):
        load_arm(write_cell(tmp_path, robot={"urdf": "bad.urdf"}))


def test_link_radius_widens_a_named_arm_and_never_thins_it(tmp_path):
    own, wide, thin = (
        load_arm(write_cell(tmp_path, robot={"model": "ur5e", **more})).radii
        for more in ({}, {"link_radius": 0.2}, {"link_radius": 0.01})
    )
    assert (wide[:-1] == 0.2).all() and wide[-1] == own[-1]
    assert thin.tolist() == own.tolist()


def test_only_a_joint_without_end_is_continuous(tmp_path):
    (tmp_path / "arm.urdf").write_text(URDF.replace("revolute", "continuous", 1))
    arm = load_arm(write_cell(tmp_path, robot={"urdf": "arm.urdf"}))
    assert [joint.continuous for joint in arm.joints] == [True] + [False] * 5
