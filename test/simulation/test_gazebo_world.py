"""The generated worlds, read back as Gazebo would read them. test/gazebo runs them."""

import math
import os
import re
import subprocess
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from support import EXAMPLE, run_json, write_cell
from worlds import commanded, drives, generate, numbers, pose, posed, right_hand, spheres

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.messages import input_topics
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separation.operator import stance
from cobot_alloc.simulation.gazebo.bench import FLOOR
from cobot_alloc.simulation.gazebo.cameras import optics
from cobot_alloc.simulation.gazebo.installation import required_gazebo
from cobot_alloc.simulation.gazebo.puppet import Walker
from cobot_alloc.simulation.gazebo.scene import puppet

LENS = {"fx": 520, "fy": 520, "cx": 320, "cy": 240}
TOP = {"name": "top", "pose": {"xyz": [0, 0.2, 2], "rpy": [math.pi, 0, 0]}, "intrinsics": LENS}
SLANTED = {
    "name": "]]></x> & 'y': \"z\"",
    "pose": {"xyz": [0.3, 1.4, 1.5], "rpy": [2.3, 0.1, -0.2]},
    "image": "side/image/compressed",
    "depth": "side/depth",
    "camera_info": "side/info",
}
URDF = """<robot name="r">
  <joint name="link_1" type="continuous"><parent link="a"/><child link="b"/>
    <origin xyz="0 0 0.3" rpy="0 1.5707963267948966 0.4"/><axis xyz="-1 0 0"/></joint>
  <joint name="&lt;b&gt; &amp; c" type="revolute"><parent link="b"/><child link="c"/>
    <origin xyz="-0.3 0.1 0" rpy="0.3 -0.2 1"/><axis xyz="0 3 4"/>
    <limit lower="0.1" upper="2" velocity="1.5"/></joint>
</robot>"""
MARKED_UP = '</joint_name><plugin filename="x">&amp;'
ROBOTS = {
    "ur5e": {"model": "ur5e", "base": {"xyz": [0, 0.75, 0]}, "prefix": MARKED_UP},
    "ur10e": {"model": "ur10e", "base": {"xyz": [1.5, 0, 0.1], "rpy": [0, 0, 1]}},
    "urdf": {"urdf": "arm.urdf", "base": {"xyz": [0, -1, 0]}, "home": [0.5, 1]},
}
both = pytest.mark.parametrize("classic", [False, True], ids=["harmonic", "classic"])


@pytest.fixture(params=ROBOTS)
def cell(request, tmp_path):
    (tmp_path / "arm.urdf").write_text(URDF)
    return write_cell(tmp_path, EXAMPLE, robot=ROBOTS[request.param], cameras=[TOP, SLANTED])


@both
def test_the_arm_has_the_robots_kinematics_and_joint_names(cell, classic):
    arm, model = load_arm(cell), generate(cell, classic)[0].find("model[@name='arm']")
    for q in np.random.default_rng(0).uniform(-3, 3, (5, len(arm.joints))):
        positions = dict(zip(arm.names, q, strict=True))
        frames = list(posed(model, positions).values())
        np.testing.assert_allclose(frames, arm.frames(q), atol=1e-7)
        centres = np.array([centre for centre, _ in spheres(model, positions)])
        for end in arm.points(q).reshape(-1, 3):
            assert np.linalg.norm(centres - end, axis=1).min() < 1e-6
    names = [part.get("name") for part in model if part.tag in ("link", "joint")]
    assert len(names) == len(set(names))


def test_the_arm_is_sent_home_and_reports_all_its_joints(cell):
    model, motions = generate(cell)[0].find("model[@name='arm']"), Motions(cell)
    homes = [numbers(drive, "initial_position")[0] for drive in drives(model)]
    np.testing.assert_allclose(homes, motions.home, atol=1e-8)
    reported = model.findall("plugin[@name='gz::sim::systems::JointStatePublisher']/joint_name")
    assert [name.text for name in reported] == motions.arm.names


def test_the_operator_starts_unseen_and_reaches_every_task(cell):
    world, files = generate(cell)
    cell, model = load_cell(files.cell), world.find("model[@name='operator']")
    figure = puppet(cell)

    def body(walker):
        return commanded(model, figure.commands(walker.hand, walker.walked))

    walker = Walker(cell, 0, 0.0, figure.way)
    centres = np.array([centre for centre, _ in spheres(model, body(walker))])
    centres, light = centres[centres[:, 2] > FLOOR], np.array(numbers(world, "light/direction"))
    shadow = centres + (FLOOR - centres[:, 2:]) / light[2] * light
    for camera in cell.cameras:
        assert not optics(camera).sees(np.vstack([centres, shadow])).any()
    for task in cell.tasks:
        walker.hear(task.id)
        for _ in range(300):
            walker.step(0.02)
        wanted = stance(cell).hands(np.array(task.position))
        hand = posed(model, body(walker))[right_hand(model)][:3, 3]
        assert np.linalg.norm(hand - wanted) < 0.02, task.id


@both
def test_gazebos_cameras_see_a_point_where_the_monitor_expects_it(cell, classic):
    world, files = generate(cell, classic)
    point = np.array([0.3, -0.1, 0.2])
    for index, camera in enumerate(load_cell(files.cell).cameras):
        model = world.find(f"model[@name='camera_{index}']")
        ahead, left, up, _ = np.linalg.inv(pose(model)) @ (*point, 1)
        assert len(model.findall("link/sensor")) == (2 if camera.depth else 1)
        assert numbers(model, ".//sensor[@type='camera']/camera/noise/stddev")[0] > 0
        for sensor in model.findall("link/sensor/camera"):
            size = np.array(numbers(sensor, "image/width") + numbers(sensor, "image/height"))
            focal = size[0] / 2 / math.tan(numbers(sensor, "horizontal_fov")[0] / 2)
            shown = (size - 1) / 2 - focal * np.array([left, up]) / ahead
            expected = CameraModel(camera.pose, camera.intrinsics or optics(camera).lens, *size)
            np.testing.assert_allclose(shown, expected.project(point[None])[0][0], atol=1e-3)


def test_the_bridge_joins_the_worlds_topics_to_all_that_the_monitor_reads(cell):
    world, files = generate(cell)
    entries = yaml.safe_load(files.bridge.read_text())
    outputs = {
        e["ros_topic_name"]: e["ros_type_name"] for e in entries if "GZ_TO" in e["direction"]
    }
    assert outputs == input_topics(load_cell(files.cell)) | {"/clock": "rosgraph_msgs/msg/Clock"}
    offered = {"/clock"} | {topic.text for topic in world.findall(".//plugin/topic")}
    for topic in world.findall(".//sensor[@type='camera']/topic"):
        offered |= {topic.text, topic.text.rpartition("/")[0] + "/camera_info"}
    offered |= {f"{t.text}/depth_image" for t in world.findall(".//*[@type='rgbd_camera']/topic")}
    bridged = {entry["gz_topic_name"] for entry in entries}
    assert bridged == offered - {"/cell/camera_0/camera_info"}


def test_both_worlds_show_the_same_and_fetch_nothing(cell):
    harmonic, classic = (generate(cell, classic)[0] for classic in (False, True))
    for tag in ("visual", "joint", "light"):
        first, second = ([*map(ElementTree.tostring, w.iter(tag))] for w in (harmonic, classic))
        assert [text.strip() for text in first] == [text.strip() for text in second] != []
    assert all(plugin.get("filename").startswith("gz-sim-") for plugin in harmonic.iter("plugin"))
    assert not [*harmonic.iter("uri"), *harmonic.iter("include")]


def test_each_render_engine_gets_noise_of_about_two_grey_levels(cell):
    """Ogre 2's shader raises a sample to the power of 2.1, and Ogre's adds it as it is."""
    samples = np.abs(np.random.default_rng(0).normal(size=10000))
    for engine, power in (("ogre2", 2.1), ("ogre", 1.0)):
        world = generate(cell, render_engine=engine)[0]
        assert world.findtext("plugin/render_engine") == engine
        noise = 255 * (samples * numbers(world, ".//noise/stddev")[0]) ** power
        assert 1.5 < np.sqrt(np.mean(noise**2)) < 3
        smoothing = world.findtext(".//sensor[@type='camera']//anti_aliasing")
        assert smoothing == ("0" if engine == "ogre" else "1")


def test_pictures_name_the_frame_that_the_monitor_puts_on_tf(tmp_path):
    cameras = [TOP, SLANTED, TOP | {"name": "two  spaces", "image": "third"}]
    world = generate(write_cell(tmp_path, EXAMPLE, cameras=cameras))[0]
    named = [camera.findtext("optical_frame_id") for camera in world.iter("camera")]
    assert named == ["top", SLANTED["name"], SLANTED["name"], None]
    later = generate(write_cell(tmp_path, EXAMPLE, cameras=cameras), release=9)[0]
    assert [sensor.findtext("frame_id") for sensor in later.iter("sensor")] == named
    assert not [*later.iter("optical_frame_id")]


@cache
def described(path):
    return ElementTree.parse(path).getroot()


def unknown_elements(element, description, specification):
    """What SDF's specification does not list. A plugin's settings are its own."""
    included = [specification / i.get("filename") for i in description.findall("include")]
    known = [*description.findall("element"), *map(described, included)]
    by_name = {child.get("name"): child for child in known}
    for child in element:
        if child.tag not in by_name:
            yield f"{element.tag}/{child.tag}"
        elif child.tag != "plugin":
            yield from unknown_elements(child, by_name[child.tag], specification)


@pytest.mark.gazebo
@both
def test_sdformat_accepts_the_world_and_knows_every_element(tmp_path, classic):
    gazebo = required_gazebo()
    cell = write_cell(tmp_path, EXAMPLE, robot=ROBOTS["ur5e"], cameras=[TOP, SLANTED])
    written = generate(cell, classic, release=gazebo.release)[1].world
    checked = subprocess.run(
        ["gz", "sdf", "--check", written],
        env=os.environ | gazebo.environment,
        capture_output=True,
        text=True,
    )
    # Its exit status can be 0 after an error, and it lets a misspelt element pass.
    assert checked.stdout.strip() == "Valid."
    assert not re.search(r"(Error|Warning).{0,8} \[|Error Code", checked.stderr), checked.stderr
    root = ElementTree.parse(written).getroot()
    # A ROS install keeps each of Gazebo's libraries in a prefix of its own.
    prefix, folder = gazebo.program.resolve().parents[1], f"share/sdformat*/{root.get('version')}"
    specification = max([*prefix.glob(folder), *prefix.parent.glob(f"sdformat_vendor/{folder}")])
    description = described(specification / "root.sdf")
    assert not set(unknown_elements(root, description, specification))


@pytest.mark.parametrize("prefix", ["a::", "a  b", "a\x01", "a\nb"])
def test_a_joint_name_that_gazebo_would_change_is_refused(tmp_path, prefix):
    with pytest.raises(InputError, match=r"cell\.yaml.*robot"):
        generate(write_cell(tmp_path, EXAMPLE, robot=ROBOTS["ur5e"] | {"prefix": prefix}))


def test_a_picture_too_large_to_render_is_refused(tmp_path):
    cell = write_cell(tmp_path, EXAMPLE, cameras=[TOP | {"intrinsics": LENS | {"cx": 32000}}])
    with pytest.raises(InputError, match=r"cell\.yaml: cameras\[0\].intrinsics: .*64000x480"):
        generate(cell)


def test_the_command_furnishes_a_cell_that_only_plans_and_says_so(tmp_path, capsys):
    cell = write_cell(tmp_path, tasks=[{"id": "a", "position": [0, 0, 0], "operator": 1}])
    result = run_json(capsys, "world", cell.path, "--out", tmp_path / "out", "--frame-rate", 12)
    assert ElementTree.parse(result["world"]).findtext(".//update_rate") == "12"
    assert ElementTree.parse(result["world"]).findtext(".//light/cast_shadows") == "true"
    assert load_cell(result["cell"]).robot.model == "ur10e"
    assert ["no robot" in result["notes"][0], "no camera" in result["notes"][1]] == [True, True]


def test_the_command_writes_a_world_for_a_machine_without_a_gpu(tmp_path, capsys):
    options = ("--out", tmp_path, "--render-engine", "ogre", "--no-shadows")
    world = ElementTree.parse(run_json(capsys, "world", EXAMPLE, *options)["world"])
    tags = ("render_engine", "shadows", "cast_shadows")
    assert [world.findtext(f".//{tag}") for tag in tags] == ["ogre", "false", "false"]


def test_the_command_keeps_its_input_and_refuses_frames_too_slow_to_use(tmp_path, capsys):
    own = tmp_path / "simulated.yaml"
    own.write_text(EXAMPLE.read_text())
    assert main(["world", str(own), "--out", str(tmp_path)]) == 2
    assert own.read_text() == EXAMPLE.read_text()
    assert main(["world", str(own), "--out", str(tmp_path / "out"), "--frame-rate", "2"]) == 2
    assert "monitor.frame_timeout" in capsys.readouterr().err
