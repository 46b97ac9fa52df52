import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from robot.made_arm import joint, link, urdf
from robot.mujoco_cell import MujocoCell
from robot.test_free_paths import every_leg, touched
from support import shared, write_cell

from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.geometry import pose_matrix

POLE = joint("j", "revolute", "world", "pole", "0 0 0.1")
LID = {"id": "lid", "pick": [0.5, 0.4, 0], "position": [-0.3, 0.3, 0], "cobot": "auto"}


def fixed(name, geometry, xyz, rpy="0 0 0", parent="world"):
    return joint(f"to_{name}", "fixed", parent, name, xyz, rpy=rpy) + link(name, geometry)


def pole_among(folder, *furniture, **keys):
    (folder / "arm.urdf").write_text(urdf(POLE, *furniture))
    return write_cell(folder, robot={"urdf": "arm.urdf", **keys})


def ur5e_among(folder, *furniture, tasks=(LID,), **keys):
    """The file lies where MuJoCo's reader finds the maker's meshes."""
    (folder / "ur_description").symlink_to(shared("data/arms/ur_description"))
    text = shared("data/arms/ur_description/urdf/ur5e.urdf").read_text()
    (path := folder / "cell" / "urdf" / "arm.urdf").parent.mkdir(parents=True)
    path.write_text(text.replace("</robot>", "".join(furniture) + "</robot>"))
    robot = {
        "urdf": str(path),
        "packages": ["."],
        "base": {"xyz": [0, 0.75, 0]},
        "tool_length": 0.15,
    }
    return write_cell(folder, robot=robot | keys, tasks=list(tasks))


def gaps(points, boxes):
    return np.min(
        [
            (np.abs((points - box.xyz) @ pose_matrix(box)[:3, :3]) - np.array(box.size) / 2).max(
                axis=1
            )
            for box in boxes
        ],
        axis=0,
    )


def test_the_arm_keeps_off_what_its_description_has_beside_it(tmp_path):
    cell = ur5e_among(
        tmp_path,
        fixed("table", "<box size='2 2 0.04'/>", "0 0 -0.02"),
        fixed("partition", "<box size='0.04 0.4 0.26'/>", "0.2 -0.5 0.15", "0 0 0.2", "table"),
        fixed("post", "<cylinder radius='0.03' length='0.3'/>", "-0.1 -0.6 0.15"),
        # The capsules of the first link dip into this in every posture.
        fixed("collar", "<box size='0.03 0.03 0.02'/>", "0 0 0.085"),
        tasks=[LID, {"id": "in", "position": [0.2, 0.25, 0], "cobot": 1, "operator": 5}],
    )
    motions = Motions(cell)
    assert {box.name for box in motions.arm.furniture} == {"partition", "post", "collar"}
    assert motions.impossible == {"in": "at its position the arm would touch the link `partition`"}
    contacts = touched(
        judge := MujocoCell(cell, cell.robot.urdf, motions.arm.names), every_leg(motions)
    )
    assert not [pair for pair in contacts if {"partition", "post"} & set(pair)]
    robot = replace(cell.robot, ignore_links=("partition", "post", "collar"))
    blind = Motions(replace(cell, robot=robot))
    assert ("partition", "the_tool") in touched(judge, every_leg(blind))


@pytest.mark.parametrize("seed", range(3))
def test_a_rack_is_held_whole_by_boxes_that_leave_its_shelves_open(tmp_path, seed):
    random = np.random.default_rng(seed)
    posts = [((0.03, 0.03, 1), (x, y, 0.5)) for x in (-0.4, 0.4) for y in (-0.2, 0.2)]
    shelves = [((0.8, 0.4, 0.02), (0, 0, z)) for z in (random.uniform(0.2, 0.3), 0.7, 0.99)]
    rack = trimesh.util.concatenate(
        [trimesh.creation.box(size).apply_translation(at) for size, at in posts + shelves]
    )
    rack.copy().apply_scale(1000).export(tmp_path / "rack.stl")
    yaw, mesh = random.uniform(-3, 3), "<mesh filename='rack.stl' scale='.001 .001 .001'/>"
    base = {"xyz": [0.1, 0.2, -0.1], "rpy": [0, 0, yaw]}
    boxes = load_arm(
        pole_among(tmp_path, fixed("rack", mesh, "1 0 0", "0 0 0.4"), base=base)
    ).furniture
    turn = trimesh.transformations.rotation_matrix(yaw + 0.4, (0, 0, 1))[:3, :3]
    origin = np.add(base["xyz"], (np.cos(yaw), np.sin(yaw), 0))
    points = (random.dirichlet((0.5,) * 3, 200) @ rack.triangles).reshape(-1, 3) @ turn.T + origin
    assert len(boxes) <= 16 and gaps(points[points[:, 2] > 0.005], boxes).max() < 1e-6
    inside = np.array([(0, 0, 0.5), (0.2, 0.2, 0.5), (0, 0.1, 0.85)]) @ turn.T + origin
    assert gaps(inside, boxes).min() > 0.05


def test_a_table_that_is_the_bench_and_a_padded_base_add_no_obstacle(tmp_path):
    trimesh.creation.box((2, 2, 0.8)).export(tmp_path / "table.stl")
    table = fixed("table", "<mesh filename='table.stl'/>", "0 0 -0.398")
    assert not load_arm(
        pole_among(tmp_path, table, fixed("base_sc", "<sphere radius='0.2'/>", "0 0 0"))
    ).furniture


@pytest.mark.parametrize(
    ("furniture", "keys", "cause"),
    [
        (fixed("shelf", "<mesh filename='no.stl'/>", "1 0 0"), {}, "keep off `shelf`.*no file"),
        (
            joint("hinge", "prismatic", "world", "door") + link("door", "<box size='1 1 1'/>"),
            {},
            "keep off `door`.*moves it",
        ),
        (
            fixed("zone", "<box size='1 1 1'/>", "2 0 0"),
            {"ignore_links": "zones"},
            "did you mean `zone`",
        ),
    ],
)
def test_what_cannot_be_an_obstacle_is_named(tmp_path, furniture, keys, cause):
    warnings = inspect_cell(pole_among(tmp_path, furniture, **keys).path).warnings
    assert any(re.search(cause, warning.cause) for warning in warnings)
