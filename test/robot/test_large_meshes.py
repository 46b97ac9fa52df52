"""What holds for millions of triangles, on few: the thresholds are lowered."""

from xml.etree.ElementTree import Element

import numpy as np
import pytest
import trimesh
from robot.mujoco_arm import outside

from cobot_alloc.robot.shape import mesh_files, surface
from cobot_alloc.robot.shape.fitting import fit_capsules
from cobot_alloc.robot.shape.meshes import surface_of
from cobot_alloc.safety.geometry import Capsules


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    for name, value in {"LARGE": 0, "PIECE": 700, "BATCH": 30}.items():
        monkeypatch.setattr(mesh_files, name, value)


def read(path):
    return np.concatenate(list(mesh_files.batches_of(path)))


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj", "dae", "ply", "glb"])
def test_a_file_that_is_read_in_pieces_has_all_its_triangles(tmp_path, kind):
    ball = trimesh.creation.icosphere(1, 0.1).apply_translation((0.1, -0.2, 0.3))
    ball.export(path := tmp_path / f"ball.{kind[:3]}", kind)
    assert read(path) == pytest.approx(ball.triangles, abs=1e-6)


def test_an_obj_file_may_have_polygons_normals_and_numbers_that_count_back(tmp_path):
    lines = "# a\nv 0 0 0\nv 1 0 0 1\nvn 0 0 1\nv 1 1 0\nv 0 1 0\nf 1//1 2//1 3//1 4//1 # b\n"
    (tmp_path / "a.OBJ").write_bytes(
        f"{lines}v 0 0 2e0\nf -1/1 -2/1 1/1".replace("\n", "\r\n").encode()
    )
    expected = [[(0, 0, 0), (1, 0, 0), (1, 1, 0)], [(0, 0, 0), (1, 1, 0), (0, 1, 0)]]
    assert (read(tmp_path / "a.OBJ") == [*expected, [(0, 0, 2), (0, 1, 0), (0, 0, 0)]]).all()


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    trimesh.creation.box().export(path := tmp_path / "box.stl", kind)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match=r"box\.stl cannot be read: it is cut short"):
        read(path)


@pytest.mark.parametrize("kind", ["smooth", "slivers", "one spike"])
def test_merged_triangles_are_few_and_the_capsules_still_hold_every_one(
    tmp_path, monkeypatch, kind
):
    monkeypatch.setattr(surface, "MOST_TRIANGLES", 3000)
    monkeypatch.setattr(surface, "BATCH", 1000)
    monkeypatch.setattr(mesh_files, "BATCH", 1000)
    triangles = np.array(trimesh.creation.icosphere(4).triangles * (0.05, 0.04, 0.2))
    if kind == "slivers":
        triangles = np.array(trimesh.creation.cylinder(0.05, 0.4, sections=1100).triangles)
    elif kind == "one spike":
        triangles[7, 0] = 0.15, 0, 0
    trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles), process=False).export(
        tmp_path / "a.stl"
    )
    merged = surface_of(Element("collision"), tmp_path / "a.stl")
    assert len(merged.triangles) <= 3000 and merged.padding.max() < 0.02
    rows = fit_capsules(merged)
    shares = np.vstack([np.eye(3), np.random.default_rng(0).dirichlet((1, 1, 1), 10)])
    gaps = outside(
        (shares @ triangles).reshape(-1, 3), Capsules(rows[:, :3], rows[:, 3:6], rows[:, 6])
    )
    assert -0.03 < gaps.max() <= 0
