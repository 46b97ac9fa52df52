"""The triangles of a link's meshes and primitives."""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.description.elements import number, origin, vector

LARGEST = 5.0
"""Metres. A larger part is in millimetres."""
SIDES = 48
SPHERE_SLACK = 1.005
"""Makes the faces of a sphere of 1,280 triangles lie outside the true one."""


def solids_of(link: Element) -> list[Element]:
    """Its collision geometry or, if it has none, its visual one."""
    return link.findall("collision") or link.findall("visual")


def triangles_of(solid: Element, mesh: Path | None) -> Floats:
    """In the link's frame. A primitive's lie around it. Raises ValueError with the cause."""
    try:
        triangles = _primitive(solid) if mesh is None else _mesh(mesh)
    except ImportError as error:
        raise ValueError(f"{error}; `pip install trimesh pycollada`") from None
    triangles = triangles * vector(solid, "geometry/mesh", "scale", "1 1 1")
    if not len(triangles) or not np.isfinite(triangles).all():
        raise ValueError(f"{mesh} holds no usable triangles")
    size = float(np.ptp(triangles, axis=(0, 1)).max())
    if size > LARGEST or (mesh and size < LARGEST / 5000):
        raise ValueError(f"{mesh or 'a part'} is {size:.3g} m long; is its `scale` right?")
    pose = origin(solid)
    return np.asarray(triangles @ pose[:3, :3].T + pose[:3, 3])


def boxed(triangles: Floats) -> Floats:
    """The twelve triangles of a box around these."""
    from trimesh import creation

    points = triangles.reshape(-1, 3)
    centred = points - points.mean(axis=0)
    frames = (np.eye(3), np.linalg.eigh(centred.T @ centred)[1])
    axes = min(frames, key=lambda axes: np.ptp(points @ axes, axis=0).prod())
    low, size = (points @ axes).min(axis=0), np.ptp(points @ axes, axis=0)
    return np.asarray((low + (creation.box().triangles + 0.5) * size) @ axes.T)


def _primitive(solid: Element) -> Floats:
    from trimesh import creation

    if solid.find("geometry/box") is not None:
        unit, size = creation.box(), vector(solid, "geometry/box", "size", None)
    elif solid.find("geometry/cylinder") is not None:
        radius = number(solid, "geometry/cylinder", "radius") / math.cos(math.pi / SIDES)
        unit = creation.cylinder(1.0, 1.0, sections=SIDES)
        size = radius, radius, number(solid, "geometry/cylinder", "length")
    elif solid.find("geometry/sphere") is not None:
        radius = SPHERE_SLACK * number(solid, "geometry/sphere", "radius")
        unit, size = creation.icosphere(3), (radius, radius, radius)
    else:
        raise ValueError("its geometry is no mesh, box, cylinder or sphere")
    return np.asarray(unit.triangles * size)


def _mesh(path: Path) -> Floats:
    import trimesh

    try:
        mesh = trimesh.load(path, force="mesh", process=False, skip_materials=True)
        triangles = np.array(mesh.triangles, float).reshape(-1, 3, 3)
        if path.suffix.lower() == ".dae":
            # ROS applies a COLLADA file's unit, and ignores its up axis. trimesh does neither.
            unit = ElementTree.parse(path).find("{*}asset/{*}unit")
            triangles *= 1.0 if unit is None else float(unit.get("meter", "1"))
    except ImportError:
        raise
    except Exception as error:  # Each format's reader fails in its own way.
        raise ValueError(f"{path} cannot be read: {error}") from None
    return triangles
