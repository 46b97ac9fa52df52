"""The arm's meshes and the benches' textures, from the robosuite wheel (MIT) in the user's cache."""

import hashlib
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import cv2
import fast_simplification
import numpy as np
import trimesh

VERSION = "1.5.2"
SHA256 = "b9e02df55de8949739de6ba1d196d2ba59cf33c51a76efcfbe5c2f73cdcf99ce"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cobot_alloc"
ARM, GRIPPER = "robots/ur5e/robot.xml", "grippers/robotiq_gripper_85.xml"
FACES_PER_METRE = 900
"""Of a mesh's size, taken as the root of its area."""
GRID = 0.007
SPACING = 0.012
"""Between the points that stand for a mesh's surface. They come from the whole mesh."""


@cache
def wheel():
    path = CACHE / f"robosuite-{VERSION}-py3-none-any.whl"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            pip = [
                sys.executable,
                "-m",
                "pip",
                "download",
                "-q",
                "--no-deps",
                "--only-binary=:all:",
            ]
            subprocess.run([*pip, "-d", folder, f"robosuite=={VERSION}"], check=True)
            (Path(folder) / path.name).replace(path)
    if hashlib.sha256(path.read_bytes()).hexdigest() != SHA256:
        raise OSError(f"{path} is not the expected file: delete it, and it is fetched again")
    return zipfile.ZipFile(path)


def read(name):
    return wheel().read(f"robosuite/models/assets/{name}")


def description(name):
    return ElementTree.fromstring(read(name))


def texture(name):
    """BGR, from 0 to 1."""
    picture = cv2.imdecode(np.frombuffer(read(f"textures/{name}.png"), np.uint8), cv2.IMREAD_COLOR)
    return cv2.resize(picture, (256, 256), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


@cache
def meshes():
    """`NAME.vertices` and `NAME.faces` to draw, and `NAME.points` to measure from."""
    path = CACHE / f"robosuite-{VERSION}-{FACES_PER_METRE}-{GRID}-{SPACING}.npz"
    if not path.exists():
        arrays = {key: array for name in (ARM, GRIPPER) for key, array in _prepared(name)}
        partial = path.with_suffix(f".{os.getpid()}.npz")
        np.savez(partial, **arrays)
        partial.replace(path)
    return dict(np.load(path))


def _prepared(name):
    root = description(name)
    drawn = {geom.get("mesh") for geom in root.iter("geom") if geom.get("group") == "1"}
    for entry in root.iter("mesh"):
        if (key := entry.get("name")) not in drawn:
            continue
        drawn.remove(key)
        file = Path(name).parent / entry.get("file")
        raw = trimesh.load_mesh(io.BytesIO(read(file)), file.suffix[1:], skip_materials=True)
        mesh = trimesh.Trimesh(raw.vertices * float(entry.get("scale", "1").split()[0]), raw.faces)
        points = trimesh.sample.sample_surface(mesh, 20_000, seed=0)[0]
        _, spread = np.unique(np.floor(points / SPACING), axis=0, return_index=True)
        vertices, faces = _simplified(mesh)
        yield f"{key}.vertices", vertices
        yield f"{key}.faces", faces
        yield f"{key}.points", points[spread]


def _simplified(mesh):
    """Seams and screw holes are first merged on a grid, since no edge of theirs would collapse."""
    _, cluster = np.unique(np.floor(mesh.vertices / GRID), axis=0, return_inverse=True)
    cluster = cluster.ravel()
    sums = np.column_stack([np.bincount(cluster, axis) for axis in mesh.vertices.T])
    mesh = trimesh.Trimesh(sums / np.bincount(cluster)[:, None], cluster[mesh.faces])
    mesh.update_faces(mesh.nondegenerate_faces() & mesh.unique_faces())
    mesh.remove_unreferenced_vertices()
    count = min(round(FACES_PER_METRE * mesh.area**0.5), len(mesh.faces) - 1)
    return fast_simplification.simplify(mesh.vertices, mesh.faces, target_count=count)
