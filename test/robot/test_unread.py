"""What a description says is used, or else named."""

import re

import mujoco
import numpy as np
import pytest
from robot.made_arm import JOINTS, joint, link, urdf
from robot.mujoco_arm import outside
from robot.test_description import MAKERS, arm_of
from support import shared

from cobot_alloc.errors import InputError
from cobot_alloc.inspection.report import inspect_cell

J2 = "<child link='l2'/><origin xyz='0 0 0' rpy='0 0 0'/>"
BOX = "<box size='0.04 0.1 0.11'/>"
HAND = joint("mount", "fixed", "tool0", "hand") + link("hand", BOX, "0 0 0.055")
TCP = joint("to_tcp", "fixed", "hand", "hand_tcp", "0 0 0.1034") + link("hand_tcp")


def versioned(version, *parts):
    return urdf(*parts).replace("<robot ", f"<robot version='{version}' ")


def said(arm):
    return [text for _, text in arm.unused.warnings]


def with_j2(origin):
    return JOINTS.replace(J2, f"<child link='l2'/>{origin}")


@pytest.mark.parametrize("seed", range(3))
def test_a_quaternion_turns_a_joint_as_in_mujoco(tmp_path, seed):
    xyzw, turn = (
        np.random.default_rng(seed).normal(size=4) if seed else np.array([0, 1, 0, 1.0]),
        np.zeros(9),
    )
    origin = f"<origin quat_xyzw='{' '.join(map(str, xyzw))}' xyz='0 0 0.1'/>"
    arm = arm_of(tmp_path, versioned("1.1", with_j2(origin)))
    mujoco.mju_quat2Mat(turn, np.roll(xyzw, 1) / np.linalg.norm(xyzw))
    assert arm.joints[1].origin[:3, :3].ravel() == pytest.approx(turn, abs=1e-7)
    assert arm.joints[1].origin[2, 3] == 0.1 and not said(arm)


@pytest.mark.parametrize(
    ("value", "cause"), [("0 0 1", "four numbers"), ("0 0 0 0", "no rotation")]
)
def test_a_quaternion_that_is_none_is_an_error(tmp_path, value, cause):
    with pytest.raises(InputError, match=f"joint `j2`.*{cause}"):
        arm_of(tmp_path, versioned("1.1", with_j2(f"<origin quat_xyzw='{value}'/>")))


def test_a_capsule_is_enclosed(tmp_path):
    rod = link("b", "<capsule radius='0.03' length='0.4'/>", "0.2 0 0", "0 1.5707963 0")
    arm = arm_of(
        tmp_path, versioned("1.1", joint("j", "revolute", "a", "b"), rod), tool_radius=0.001
    )
    points = np.array([(-0.03, 0, 0), (0.43, 0, 0), (0, 0.03, 0), (0.2, 0, -0.03), (0.4, 0.03, 0)])
    assert -0.004 < outside(points, arm.capsules([0.0])).max() <= 0 and not arm.doubts


def test_accelerations_of_urdf_1_2_and_soft_limits_hold(tmp_path):
    soft = "<safety_controller soft_lower_limit='-1' soft_upper_limit='2' k_velocity='2'/>"
    text = JOINTS.replace(J2, J2 + soft).replace(
        "effort=", "acceleration='4' deceleration='3' effort="
    )
    arm = arm_of(tmp_path, versioned("1.2", text), max_acceleration=3.5)
    assert arm.accelerations.tolist() == [3] * 6 and not said(arm)
    assert pytest.approx(np.array([[-2.98, 2.98], [-0.98, 1.98]])) == arm.bounds[:, :2].T


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (urdf(JOINTS, link("lamp", BOX)), "no joint joins `lamp` to `world`"),
        (urdf(JOINTS, joint("x", "fixed", "wrld", "shelf")), "no joint joins `shelf`"),
        (urdf(joint("x", "fixed", "world", "l3"), JOINTS), "more than one joint has `l3`"),
        (urdf(JOINTS, link("flange"), link("flange")), "more than one link named `flange`"),
        (
            urdf(with_j2("<orgin xyz='0 0 1'/>")),
            "<orgin> is not used, in joint `j2`; did you mean `origin`",
        ),
        (urdf(with_j2("<origin ypr='0 0 1'/>")), "`ypr` of <origin> is not used, in joint `j2`"),
        (urdf(with_j2("<origin/><origin xyz='0 0 1'/>")), "a second origin of <joint>"),
        (urdf(with_j2("<origin quat_xyzw='0 0 0 1'/>")), "ROS ignores it without version"),
        (
            versioned("1.1", with_j2("<origin rpy='0 0 1' quat_xyzw='0 0 0 1'/>")),
            "only `rpy` is used",
        ),
        (urdf(JOINTS, "<link name='l1'><colision/></link>"), "<colision>.*`l1`.*mean `collision`"),
        (urdf(JOINTS, link("l0", BOX + "<sphere radius='1'/>")), "a second shape of <geometry>"),
        (
            urdf(JOINTS.replace("effort=", "acceleration='4' effort=")),
            'not used without version="1.2"',
        ),
        (
            versioned("1.2", JOINTS.replace("effort=", "jerk='4' effort=")),
            "`jerk` of <limit>.*and 7 more",
        ),
        (versioned("2.0", JOINTS), "version, 2.0, is not known"),
        (
            urdf(JOINTS, joint("f", "revolute", "l6", "f", more="<mimic joint='g'/>")),
            "`f` mimics a joint",
        ),
    ],
    ids=lambda value: value[:30] if len(value) < 99 else "",
)
def test_check_names_what_is_not_used(tmp_path, text, cause):
    [warning] = said(arm_of(tmp_path, text))
    assert re.search(cause, warning)
    found = inspect_cell(tmp_path / "cell.yaml").warnings
    assert [w.key for w in found if w.cause == warning] == ["robot.urdf"]


@pytest.mark.parametrize("name", MAKERS)
def test_a_makers_description_gets_a_remark_and_no_warning(tmp_path, name):
    arm = arm_of(tmp_path, shared(f"data/arms/{name}").read_text())
    assert not said(arm) and not arm.furniture
    assert any("`effort` of <limit>" in remark for remark in arm.unused.remarks)


@pytest.mark.parametrize("keys", [{}, {"tip": "hand_tcp"}])
def test_padding_counts_for_separation_but_does_not_lengthen_the_tool(tmp_path, keys):
    padding = joint("pad", "fixed", "hand", "hand_sc") + link(
        "hand_sc", "<sphere radius='0.07'/>", "0 0 0.1"
    )
    arm = arm_of(tmp_path, urdf(JOINTS, HAND, padding, TCP), **keys)
    assert arm.tip[:3, 3] == pytest.approx([0.02 + 0.1034, 0, 0], abs=1e-6) and not said(arm)
    assert (
        outside(arm.tool(np.zeros(6))[None][:, :3] @ (0, 0, 0.066, 1), arm.capsules(np.zeros(6)))
        <= 0
    )


def test_any_other_link_beyond_the_tool_centre_point_lengthens_the_tool_and_is_named(tmp_path):
    probe = joint("pad", "fixed", "hand", "probe") + link(
        "probe", "<sphere radius='0.07'/>", "0 0 0.1"
    )
    arm = arm_of(tmp_path, urdf(JOINTS, HAND, probe, TCP), tip="hand_tcp")
    assert arm.tip[0, 3] == pytest.approx(0.19, abs=1e-3)
    assert "link `probe` reaches 67 mm beyond `hand_tcp`" in said(arm)[0]
