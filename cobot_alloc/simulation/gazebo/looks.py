"""How a robot's description draws each link of the arm, with all that rides on it."""

from dataclasses import dataclass, field
from functools import reduce
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.description import read_description
from cobot_alloc.cell.model import Robot
from cobot_alloc.cell.packages import find_file
from cobot_alloc.cell.problems import some
from cobot_alloc.robot.description import elements
from cobot_alloc.robot.description.tree import Path, Tree
from cobot_alloc.robot.description.urdf import urdf_arm
from cobot_alloc.robot.shape.cover import link_groups
from cobot_alloc.robot.shape.meshes import surface_of
from cobot_alloc.safety.geometry import matrix_pose
from cobot_alloc.simulation.gazebo.model import Box, Capsule, Cylinder, Mesh, Visual, vector
from cobot_alloc.simulation.gazebo.sdf import keeps
from cobot_alloc.simulation.renderer import Colour
from cobot_alloc.simulation.world import ARM_COLOURS

COLOURED, PLAIN = (".dae", ".obj", ".glb", ".gltf"), (".stl",)
"""The files that Gazebo reads, with and without materials of their own."""


@dataclass(frozen=True)
class Looks:
    links: dict[int, list[Visual]] = field(default_factory=dict)
    """By their index in the arm, those links that can be drawn whole."""
    has_tool: bool = False
    """The last link's shapes reach as far as the cell file's tool does."""
    notes: list[str] = field(default_factory=list)


def looks_of(robot: Robot) -> Looks:
    if robot.model:
        return Looks()
    description = read_description(robot)
    tree, artist = Tree(description), _Artist(description, robot)
    groups = link_groups(tree, *tree.chain(robot.tip))
    links, lacking = {}, {}
    for index, group in enumerate(groups):
        visuals: list[Visual] = []
        for name, path in group:
            try:
                visuals += artist.draw(tree.links[name], path, index) if name in tree.links else ()
            except ValueError as error:
                lacking[name] = str(error)
        if visuals and not any(name in lacking for name, _ in group):
            links[index] = visuals
    notes = [
        f"the arm is drawn as capsules at {some(lacking)} (link `{name}`: {cause})"
        for name, cause in list(lacking.items())[:1]
    ]
    has_tool = len(groups) - 1 in links and robot.tool_length <= urdf_arm(robot).overhang
    return Looks(links, has_tool, notes)


class _Artist:
    def __init__(self, description: Element, robot: Robot) -> None:
        self._robot = robot
        defined = description.findall("material[color]") + description.findall(".//material[color]")
        self._materials = {material.get("name"): material for material in reversed(defined)}

    def draw(self, link: Element, path: Path, index: int) -> list[Visual]:
        """Its visual geometry or, failing that, its collision geometry. Raises ValueError.

        `path` leads to it from the arm's link `index`. Fingers and the like stand at 0.
        """
        frame = reduce(np.matmul, map(elements.origin, path), np.eye(4))
        colour = self._colour(link.find("visual")) or ARM_COLOURS[1 - index % 2]
        causes = []
        for solids in filter(None, map(link.findall, ("visual", "collision"))):
            try:
                return [self._visual(s, frame, self._colour(s) or colour) for s in solids]
            except (ValueError, LookupError, OSError) as error:
                causes.append(str(error))
        if causes:
            raise ValueError(causes[0])
        return []

    def _visual(self, solid: Element, frame: Floats, colour: Colour) -> Visual:
        address = elements.attribute(solid, "geometry/mesh", "filename", "")
        file = find_file(address, self._robot).absolute() if address else None
        if file and file.suffix.lower() not in COLOURED + PLAIN:
            raise ValueError(f"Gazebo does not read {file}")
        if file and not keeps(str(file)):
            raise ValueError(f"XML would change the path {str(file)!r}")
        # Gazebo leaves out what it cannot read, and the monitor would then see a gap in the arm.
        surface_of(solid, file)
        pose = matrix_pose(frame @ elements.origin(solid))
        if file:
            scale = elements.vector(solid, "geometry/mesh", "scale", "1 1 1")
            return Mesh(pose, file, scale, colour if file.suffix.lower() in PLAIN else None)
        if solid.find("geometry/box") is not None:
            half = np.array(elements.vector(solid, "geometry/box", "size")) / 2
            return Box(vector(pose.xyz - half), vector(pose.xyz + half), colour, pose.rpy)
        if solid.find("geometry/cylinder") is not None:
            size = (elements.number(solid, "geometry/cylinder", n) for n in ("radius", "length"))
            return Cylinder(pose, next(size), next(size), colour)
        if solid.find("geometry/capsule") is not None:
            radius, length = (
                elements.number(solid, "geometry/capsule", n) for n in ("radius", "length")
            )
            half = (frame @ elements.origin(solid))[:3, 2] * length / 2
            return Capsule(vector(pose.xyz - half), vector(pose.xyz + half), radius, colour)
        radius = elements.number(solid, "geometry/sphere", "radius")
        return Capsule(pose.xyz, pose.xyz, radius, colour)

    def _colour(self, solid: Element | None) -> Colour | None:
        material = None if solid is None else solid.find("material")
        if material is not None and material.find("color") is None:
            material = self._materials.get(material.get("name"))
        if material is None:
            return None
        try:
            levels = elements.attribute(material, "color", "rgba").split()[:3]
            red, green, blue = (round(255 * min(max(float(v), 0), 1)) for v in levels)
        except ValueError:
            return None
        return blue, green, red
