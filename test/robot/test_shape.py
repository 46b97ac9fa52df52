import logging
import subprocess
import sys
from xml.etree.ElementTree import Element

import numpy as np
import pytest
import trimesh
from robot.made_arm import (
    CAMERA,
    GRIPPER,
    JOINTS,
    LINKS,
    NAMES,
    TABLE,
    joint,
    link,
    urdf,
    write_mesh,
)
from robot.mujoco_arm import MujocoArm, judged, outside
from support import shared, write_cell

from cobot_alloc.cell.model import Model
from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.robot.description import ur
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.robot.shape import cache, cover
from cobot_alloc.robot.shape.fitting import fit_capsules
from cobot_alloc.robot.shape.meshes import surface_of
from cobot_alloc.robot.shape.surface import Surface
from cobot_alloc.safety.geometry import Capsules

TINY_TOOL = {"tool_radius": 0.001}
BAR = urdf(
    joint("j", "revolute", "a", "b", "0 0 0.1"),
    link("b", "<mesh filename='b.stl' scale='.001 .001 .001'/>"),
)


def arm_of(folder, text, **keys):
    (folder / "arm.urdf").write_text(text)
    return load_arm(write_cell(folder, robot={"urdf": "arm.urdf", **TINY_TOOL, **keys}))


def test_meshes_primitives_a_camera_and_a_gripper_over_its_travel_are_enclosed(tmp_path):
    write_mesh(tmp_path / "src" / "made" / "meshes" / "upper.stl")
    text = urdf(JOINTS, LINKS, GRIPPER, CAMERA)
    arm = arm_of(tmp_path, text.replace("</robot>", f"{TABLE}</robot>"), packages="src")
    sticking_out, excess = judged(arm, MujocoArm(text, tmp_path / "src"), postures=40)
    assert sticking_out <= 0 and excess < 0.03
    assert arm.names == NAMES and not arm.doubts and len(arm.shapes) <= 14
    # The nail ends 0.06 + 0.08 + 0.08 beyond the flange, and the tool's capsule goes as far.
    ends = arm.points(np.zeros(6))[-1]
    assert np.linalg.norm(ends[1] - ends[0]) == pytest.approx(0.22, abs=0.01)


@pytest.mark.parametrize(
    "name", ["tm_description/urdf/tm5_900.urdf", "fanuc_crx10ia_support/urdf/crx10ial.urdf"]
)
def test_a_makers_arm_is_enclosed_tightly_by_few_capsules(tmp_path, name):
    path = shared(f"data/arms/{name}")
    arm = load_arm(write_cell(tmp_path, robot={"urdf": str(path), **TINY_TOOL}))
    sticking_out, excess = judged(arm, MujocoArm(path.read_text(), path.parents[2]))
    assert sticking_out <= 0 and excess < 0.025
    assert not arm.doubts and len(arm.shapes) <= 14


def test_the_named_ur5e_encloses_the_makers_meshes(tmp_path):
    path = shared("data/arms/ur_description/urdf/ur5e.urdf")
    robot = {"model": "ur5e", "base": {"rpy": [0, 0, np.pi]}, **TINY_TOOL}
    arm = load_arm(write_cell(tmp_path, robot=robot))
    sticking_out, excess = judged(arm, MujocoArm(path.read_text(), path.parents[2]))
    assert sticking_out <= 0 and excess < 0.02


def test_the_named_ur20_moves_as_the_makers_description(tmp_path):
    path = shared("data/arms/ur_description/urdf/ur20.urdf")
    arm = load_arm(write_cell(tmp_path, robot={"model": "ur20", "base": {"rpy": [0, 0, np.pi]}}))
    truth, q = MujocoArm(path.read_text(), tmp_path), [0.3, -1, 2, 0.5, -2, 1]
    truth.set(dict(zip(arm.names, q, strict=True)))
    position, rotation = truth.pose("tool0")
    assert arm.tool(q)[:3] == pytest.approx(np.column_stack([rotation, position]), abs=1e-6)


@pytest.mark.parametrize("model", Model.__args__)
def test_every_named_arm_is_one_body_from_base_to_flange(tmp_path, model):
    arm, q = load_arm(write_cell(tmp_path, robot={"model": model, **TINY_TOOL})), ur.FOLDED
    origins = np.vstack([arm.frames(q)[[0, 2], :3, 3], arm.tool(q)[:3, 3]])
    assert outside(origins, arm.capsules(q)).max() < 0
    assert set(arm.links) == set(range(7))
    assert bool(arm.doubts) == (model in ("ur8long", "ur15", "ur18"))


@pytest.mark.parametrize("seed", range(4))
def test_any_surface_is_enclosed_whole_with_its_padding(seed):
    random = np.random.default_rng(seed)
    triangles = random.normal(0, 0.1, (1 + 2 * seed, 3, 3)) * random.choice([0, 1, 1], 3)
    rows = fit_capsules(Surface.of(triangles, 0.01 * seed))
    points = (random.dirichlet((0.3,) * 3, (3000,)) @ triangles).reshape(-1, 3)
    assert outside(points, Capsules(rows[:, :3], rows[:, 3:6], rows[:, 6])).max() <= -0.01 * seed


def test_missing_meshes_are_a_guess_in_check_and_in_the_log(tmp_path, caplog):
    joints_only = arm_of(tmp_path, urdf(JOINTS))
    assert set(joints_only.radii[:-1]) == {0.08}
    caplog.clear()
    arm = arm_of(tmp_path, urdf(JOINTS, link("l2", "<mesh filename='package://made/a.stl'/>")))
    assert arm.shapes == joints_only.shapes
    [record] = caplog.records
    assert record.levelno == logging.WARNING and "shape is a guess" in record.message
    caplog.clear()
    [warning] = [w for w in inspect_cell(tmp_path / "cell.yaml").warnings if w.key == "robot.urdf"]
    assert "guess at `l0`, `l2`" in warning.cause
    assert "robot.packages" in warning.cause and not caplog.records


@pytest.mark.parametrize(
    ("content", "scale", "cause"),
    [(b"version https://git-lfs", ".001", "b.stl"), (None, "1", "600 m long; is its `scale`")],
)
def test_a_mesh_that_cannot_be_used_is_a_guess_that_says_why(tmp_path, content, scale, cause):
    (tmp_path / "b.stl").write_bytes(content) if content else write_mesh(tmp_path / "b.stl")
    [doubt] = arm_of(tmp_path, BAR.replace(".001", scale)).doubts
    assert "guess" in doubt and cause in doubt


def test_a_collada_files_unit_counts_and_its_up_axis_does_not(tmp_path):
    path = tmp_path / "bar.dae"
    write_mesh(path)
    head, _, rest = path.read_text().partition("</asset>")
    path.write_text(f"{head}<unit name='millimetre' meter='0.001'/></asset>{rest}")
    assert "Y_UP" in head
    size = np.ptp(surface_of(Element("collision"), path).triangles, axis=(0, 1))
    assert size == pytest.approx([0.08, 0.1, 0.6])


def test_a_fit_is_made_once_and_again_when_the_mesh_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_in_memory", {})
    write_mesh(tmp_path / "b.stl")
    first = arm_of(tmp_path, BAR)
    program = (
        "import sys; from cobot_alloc import load_cell; from cobot_alloc.robot.loading import load_arm;"
        "print(load_arm(load_cell(sys.argv[1])).shapes, 'trimesh' in sys.modules)"
    )
    words = [sys.executable, "-c", program, tmp_path / "cell.yaml"]
    assert subprocess.check_output(words, text=True) == f"{first.shapes} False\n"

    trimesh.creation.box((300, 300, 300)).export(tmp_path / "b.stl")
    assert arm_of(tmp_path, BAR).radii.max() > 0.14 > first.radii.max()


@pytest.mark.parametrize("trouble", ["damaged", "unwritable"])
def test_without_a_sound_cache_the_same_fit_is_made_again(tmp_path, monkeypatch, trouble):
    monkeypatch.setattr(cache, "_in_memory", {})
    write_mesh(tmp_path / "b.stl")
    first, fits = arm_of(tmp_path, BAR), []
    [file] = tmp_path.glob("cache/*/shapes/*")
    if trouble == "damaged":
        file.write_text(file.read_text().replace("0.0", "0.1"))
    else:
        monkeypatch.setenv("XDG_CACHE_HOME", str(file))
    cache._in_memory.clear()
    monkeypatch.setattr(cover, "fit_capsules", lambda *a: fits.append(a) or fit_capsules(*a))
    assert arm_of(tmp_path, BAR).shapes == first.shapes and fits
