"""The triangles of a link's meshes and primitives."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.description.elements import number, origin, vector
from cobot_alloc.robot.shape.mesh_files import batches_of
from cobot_alloc.robot.shape.surface import Surface

SMALLEST, LARGEST = 0.001, 5.0
"""Metres. A larger part is in millimetres."""
SIDES = 48
SPHERE_SLACK = 1.005
"""Makes the faces of a sphere of 1,280 triangles lie outside the true one."""


def solids_of(link: Element) -> list[Element]:
    """Its collision geometry or, if it has none, its visual one."""
    return link.findall("collision") or link.findall("visual")


def surface_of(solid: Element, mesh: Path | None, largest: float = LARGEST) -> Surface:
    """In the link's frame. A primitive's lies around it. Raises ValueError with the cause."""
    scale = vector(solid, "geometry/mesh", "scale", "1 1 1")

    def checked(triangles: Floats) -> Surface:
        if not np.isfinite(triangles).all():
            raise ValueError(f"{mesh} holds no usable triangles")
        return Surface.of(triangles * scale)

    try:
        surface = Surface.join(map(checked, batches_of(mesh) if mesh else [_primitive(solid)]))
    except ImportError as error:
        raise ValueError(f"{error}; `pip install trimesh pycollada`") from None
    if not len(surface.triangles):
        raise ValueError(f"{mesh} holds no usable triangles")
    size = float(np.ptp(surface.triangles, axis=(0, 1)).max())
    if size > largest or (mesh and size < SMALLEST):
        raise ValueError(f"{mesh or 'a part'} is {size:.3g} m long; is its `scale` right?")
    return surface.placed(origin(solid))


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
    elif solid.find("geometry/capsule") is not None:
        radius = SPHERE_SLACK * number(solid, "geometry/capsule", "radius")
        ball, length = creation.icosphere(3).triangles, number(solid, "geometry/capsule", "length")
        return np.asarray(
            radius * ball + (ball[..., 2:] >= 0) * (0, 0, length) - (0, 0, length / 2)
        )
    else:
        raise ValueError("its geometry is no mesh, box, cylinder, sphere or capsule")
    return np.asarray(unit.triangles * size)
