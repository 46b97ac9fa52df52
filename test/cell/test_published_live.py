import signal
import sys

import numpy as np
import pytest
import yaml
from bagging import START, header, make, write_bag
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from robot.made_arm import JOINTS, urdf
from std_msgs.msg import String
from support import run_json

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.ros.base import LATCHED
from cobot_alloc.ros.monitoring import tf
from cobot_alloc.ros.published import STATIC

CELL = {
    "safety": {"v_r": 0.5, "t_s_max": 0.3},
    "robot": {"description": "robot_description", "base": {"xyz": [0, 0.7, 0]}},
    "cameras": [{"name": "top", "pose": {"frame": "lens"}, "camera_info": "info"}],
    "tasks": [{"id": "a", "position": [0, 0.2, 0], "cobot": 9}],
}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump(CELL))
    return tmp_path / "cell.yaml"


@pytest.fixture
def kind():
    reason = "test/interfaces/build.py builds a stand-in for tf2_msgs"
    return pytest.importorskip("tf2_msgs.msg", reason=reason).TFMessage


def static(kind, parent, child, height):
    stamped = TransformStamped(child_frame_id=child)
    stamped.header.frame_id, stamped.transform.translation.z = parent, height
    return kind(transforms=[stamped])


def test_a_node_explains_its_wait_then_works_and_ends_when_a_pose_changes(ros, path, kind):
    plans = ros.collect_json("plan", LATCHED)
    reports = ros.collect(DiagnosticArray, "/diagnostics")
    frames = ros.node.create_publisher(kind, "/tf_static", LATCHED)
    ros.start("planner", cell=path)
    ros.until(lambda: reports and "the topic robot_description" in reports[-1].status[0].message)
    ros.node.create_publisher(String, "robot_description", LATCHED).publish(
        String(data=urdf(JOINTS))
    )
    ros.until(lambda: "has no frame `lens`" in reports[-1].status[0].message)
    assert not plans and "nothing moves until" in ros.processes.output("planner")
    frames.publish(static(kind, "world", "lens", 2.0))
    ros.until(lambda: plans)
    assert "shape is a guess" in ros.processes.output("planner")
    frames.publish(static(kind, "world", "lens", 2.1))
    ros.until(ros.processes.ended)
    assert "has changed" in ros.processes.output("planner")


def test_a_waiting_node_ends_on_a_signal(ros, path, kind):
    ros.start("planner", cell=path)
    ros.until(lambda: "nothing moves" in ros.processes.output("planner"))
    ros.send("planner", signal.SIGINT)
    ros.until(ros.processes.ended)
    assert ros.processes.children["planner"].returncode == 0


def test_pin_copies_what_the_running_system_publishes(ros, path, kind):
    ros.node.create_publisher(String, "robot_description", LATCHED).publish(
        String(data=urdf(JOINTS))
    )
    ros.node.create_publisher(kind, "/tf_static", LATCHED).publish(
        static(kind, "world", "lens", 2.0)
    )
    ros.processes.start(
        "pin", [sys.executable, "-m", "cobot_alloc", "pin", str(path), "--timeout=50"]
    )
    ros.until(ros.processes.ended)
    assert load_cell(path).cameras[0].pose.xyz == pytest.approx((0, 0.7, 2))


def test_pin_reads_a_bag_and_leaves_the_copy_alone_if_that_lacks_a_frame(tmp_path, path, capsys):
    def bag(child):
        place = make("geometry_msgs/Vector3", 0.0, 0.0, 2.0)
        turn = make("geometry_msgs/Quaternion", 1.0, 0.0, 0.0, 0.0)
        head = header(START)
        head.frame_id = "world"
        pose = make("geometry_msgs/Transform", place, turn)
        stamped = make("geometry_msgs/TransformStamped", head, child, pose)
        rows = [
            (START, "/tf_static", make("tf2_msgs/TFMessage", [stamped])),
            (START, "/left/robot_description", make("std_msgs/String", urdf(JOINTS))),
        ]
        write_bag(tmp_path / child, rows)
        return tmp_path / child

    run_json(capsys, "pin", path, "--bag", bag("lens"))
    assert main(["pin", str(path), "--bag", str(bag("other"))]) == 2
    assert "has no frame `lens`" in capsys.readouterr().err
    assert run_json(capsys, "plan", path)["tasks"][0]["resource"] == "cobot"


@pytest.mark.parametrize("placed_by_others", [False, True])
def test_the_cell_and_its_cameras_go_on_tf_without_a_loop(ros, path, kind, placed_by_others):
    camera = CELL["cameras"][0] | {"pose": {"xyz": [0, 0.2, 2], "rpy": [np.pi, 0, 0]}}
    robot = {"model": "ur5e", "base": {"xyz": [0.1, 0.7, 0], "rpy": [0, 0, np.pi / 2]}}
    path.write_text(yaml.safe_dump(CELL | {"robot": robot, "cameras": [camera]}))
    messages = ros.collect(kind, "/tf_static", STATIC)
    others = static(kind, "cell" if placed_by_others else "base_link", "base", 0.0)
    ros.node.create_publisher(kind, "/tf_static", LATCHED).publish(others)
    tf.CellFrames(ros.link, load_cell(path))
    ros.until(lambda: len(messages) == 2)
    found = {}
    for stamped in messages[1].transforms:
        at, turn = stamped.transform.translation, stamped.transform.rotation
        numbers = [at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w]
        found[stamped.header.frame_id, stamped.child_frame_id] = pytest.approx(numbers, abs=1e-3)
    expected = {("cell", "top"): [0, 0.2, 2, 1, 0, 0, 0]}
    if not placed_by_others:
        expected["base", "cell"] = [-0.7, 0.1, 0, 0, 0, -0.707, 0.707]
    assert found == expected
