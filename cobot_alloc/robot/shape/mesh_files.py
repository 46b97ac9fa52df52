"""The triangles of a mesh file, in batches.

trimesh reads every format, but needs many times a file's size for it. So large files of the formats
that CAD programs export for ROS are read here, a piece at a time.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from cobot_alloc.arrays import Floats, Indices
from cobot_alloc.robot.shape.surface import BATCH

LARGE = 8_000_000
PIECE = 2_000_000
"""Both are bytes."""
_STL_HEAD = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def batches_of(path: Path) -> Iterator[Floats]:
    """Each is (n, 3, 3). Raises ImportError, or ValueError with the cause."""
    readers = {".stl": _stl, ".obj": _obj, ".dae": _collada}
    try:
        large = path.stat().st_size > LARGE
        yield from (readers.get(path.suffix.lower(), _scene) if large else _any)(path)
    except ImportError:
        raise
    except Exception as error:  # Each format's reader fails in its own way.
        raise ValueError(f"{path} cannot be read: {error}") from None


def _any(path: Path) -> Iterator[Floats]:
    import trimesh

    mesh = trimesh.load(path, force="mesh", process=False, skip_materials=True)
    points = np.asarray(mesh.vertices, float)
    yield from _indexed(
        points * _unit(path) if path.suffix.lower() == ".dae" else points, mesh.faces
    )


def _scene(path: Path) -> Iterator[Floats]:
    """Without the copy that joins a file's meshes into one."""
    import trimesh

    scene = trimesh.load(path, force="scene", process=False, skip_materials=True)
    for pose, name in map(scene.graph.__getitem__, scene.graph.nodes_geometry):
        if isinstance(mesh := scene.geometry[name], trimesh.Trimesh):
            yield from _indexed(trimesh.transform_points(mesh.vertices, pose), mesh.faces)


def _collada(path: Path) -> Iterator[Floats]:
    import collada

    document = collada.Collada(str(path), ignore=[collada.common.DaeBrokenRefError])
    for geometry in document.scene.objects("geometry"):
        for part in geometry.primitives():
            faces = part.triangleset() if hasattr(part, "triangleset") else part
            if faces.vertex_index is not None and faces.vertex_index.shape[1:] == (3,):
                yield from _indexed(
                    np.asarray(faces.vertex, float) * _unit(path), faces.vertex_index
                )


def _unit(path: Path) -> float:
    """ROS applies a COLLADA file's unit, and ignores its up axis. trimesh does neither."""
    with path.open("rb") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("asset"):
                unit = element.find("{*}unit")
                return 1.0 if unit is None else float(unit.get("meter", "1"))
    return 1.0


def _indexed(points: Floats, faces: Indices) -> Iterator[Floats]:
    return (points[np.asarray(faces[n : n + BATCH])] for n in range(0, len(faces), BATCH))


def _stl(path: Path) -> Iterator[Floats]:
    with path.open("rb") as file:
        count = int.from_bytes(file.read(_STL_HEAD)[-4:], "little")
        if path.stat().st_size == _STL_HEAD + count * _STL_FACET.itemsize:
            while data := file.read(BATCH * _STL_FACET.itemsize):
                yield np.frombuffer(data, _STL_FACET)["corners"].astype(float)
            return
    left, text = np.empty((0, 3)), b""
    for text in _pieces(path):
        points = np.vstack([left, _points(rb"(?im)^\s*vertex", text)])
        whole, left = np.split(points, [len(points) // 3 * 3])
        yield whole.reshape(-1, 3, 3)
    if len(left) or b"endsolid" not in text.lower():
        raise ValueError("it is cut short")


def _obj(path: Path) -> Iterator[Floats]:
    points = np.concatenate([_points(rb"(?m)^[ \t]*v", text) for text in _pieces(path)])
    count = 0
    for text in _pieces(path):
        faces = []
        for words in map(bytes.split, re.sub(rb"/\S*|#.*", b"", text).splitlines()):
            count += words[:1] == [b"v"]
            if words[:1] == [b"f"]:
                # A negative number counts back from the newest vertex.
                first, *rest = (n - 1 if n > 0 else count + n for n in map(int, words[1:]))
                faces += [(first, *pair) for pair in pairwise(rest)]
        yield from _indexed(points, np.array(faces, int))


def _pieces(path: Path) -> Iterator[bytes]:
    """Whole lines."""
    with path.open("rb") as file:
        while text := file.read(PIECE):
            yield text + file.readline()


def _points(keyword: bytes, text: bytes) -> Floats:
    return np.array(re.findall(keyword + rb"[ \t]+(\S+)" * 3, text), float).reshape(-1, 3)
