"""Capsules around the geometry that a URDF gives each link of the arm."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Robot
from cobot_alloc.cell.packages import find_file
from cobot_alloc.robot.description.elements import attribute, child, moves, origin, parent
from cobot_alloc.robot.description.tree import Tree
from cobot_alloc.robot.shape.cache import cached, digest_of
from cobot_alloc.robot.shape.fitting import WORTH_A_CAPSULE, fit_capsules
from cobot_alloc.robot.shape.meshes import LARGEST, solids_of, surface_of
from cobot_alloc.robot.shape.surface import Surface
from cobot_alloc.robot.shape.travel import swept

GUESSED_PART = 0.06
"""The radius, around its own origin, of a part such as a finger whose mesh is missing."""
BASE_SHARE = 3
"""The base stands still, and part of its excess is under the bench, so it gets fewer capsules."""


@dataclass
class Cover:
    """Of one link of the arm, with all that rides on it."""

    capsules: list[list[float]] = field(default_factory=list)
    """Each a start, an end and a radius."""
    lacking: dict[str, str] = field(default_factory=dict)
    """For each of the URDF's links whose geometry cannot be had, why."""
    overhang: float = 0.0
    """For the last link: how far it reaches beyond the flange."""
    farthest: str = ""
    """The URDF's link that reaches so far."""


@dataclass(frozen=True, eq=False)
class Part:
    """One solid of one of the URDF's links."""

    link: str
    solid: Element
    path: list[Element]
    """The joints from the arm's link to this one."""
    mesh: Path | None
    missing: str
    """Why its mesh was not found."""

    def surface(self, largest: float = LARGEST) -> Surface:
        """In its link's frame. Raises ValueError with the cause."""
        if self.missing:
            raise ValueError(self.missing)
        return surface_of(self.solid, self.mesh, largest)


def covers(
    tree: Tree, chain: list[Element], own: list[Element], flange: Floats, robot: Robot
) -> list[Cover]:
    """For the base and each link. `chain` and `own` are from `Tree.chain`."""
    links = [
        [part for name, path in group for part in parts_of(tree, name, path, robot)]
        for group in link_groups(tree, chain, own)
    ]
    if not any(links):
        return [Cover() for _ in links]

    def fit() -> tuple[object, bool]:
        fitted = [_cover(parts, tree, flange, n == 0) for n, parts in enumerate(links)]
        unfound = {part.link for parts in links for part in parts if part.missing}
        # A mesh that is there but was not read may only be waiting for its reader.
        lasting = all(cover.lacking.keys() <= unfound for cover in fitted)
        return [asdict(cover) for cover in fitted], lasting

    inputs = [tostring(element) for element in (*tree.joints.values(), *tree.links.values())]
    inputs += [repr(robot.tip).encode()]
    inputs += [contents_of(part) for parts in links for part in parts]
    return [Cover(**fields) for fields in cached(inputs, fit)]


def link_groups(
    tree: Tree, chain: list[Element], own: list[Element]
) -> list[list[tuple[str, list[Element]]]]:
    """For the base and each link: the URDF's links that make it up, with the joints to each."""
    riders = [list(tree.riders(child(a), b)) for a, b in zip(own, [*own[1:], None], strict=True)]
    return [_base(tree, chain[: chain.index(own[0]) + 1]), *riders]


def _base(tree: Tree, path: list[Element]) -> list[tuple[str, list[Element]]]:
    """The nearest link above the first joint that has geometry. The rest is the arm's world."""
    for count in reversed(range(len(path))):
        name = parent(path[count])
        if name in tree.links and solids_of(tree.links[name]):
            return [(name, path[:count])]
        if count and origin(path[count - 1])[:3, 3].any():
            break
    return []


def parts_of(tree: Tree, link: str, path: list[Element], robot: Robot) -> Iterator[Part]:
    for solid in solids_of(tree.links[link]) if link in tree.links else ():
        address = attribute(solid, "geometry/mesh", "filename", "")
        try:
            yield Part(link, solid, path, find_file(address, robot) if address else None, "")
        except (LookupError, OSError) as error:
            yield Part(link, solid, path, None, str(error))


def contents_of(part: Part) -> bytes:
    try:
        return digest_of(part.mesh) if part.mesh else part.missing.encode()
    except OSError as error:
        return str(error).encode()


def _cover(parts: list[Part], tree: Tree, flange: Floats, is_base: bool) -> Cover:
    cover = Cover()
    surfaces: list[Surface] = []
    reaches: list[tuple[float, str]] = []
    for part in parts:
        try:
            own = [swept(part.surface(), part.path, tree.joints)]
            solid = not tree.pads(part.link)
        except ValueError as error:
            cover.lacking[part.link] = str(error)
            own = _guessed(part, tree) if part.path and not is_base else []
            solid = any(map(moves, part.path))
        surfaces = [Surface.join([*surfaces, *own])] if own else surfaces
        for corners in (surface.corners() for surface in own if solid):
            ahead = (corners[:, :3] - flange[:3, 3]) @ flange[:3, 2] + corners[:, 3]
            reaches.append((round(float(ahead.max()), 4), part.link))
    if surfaces:
        worth = WORTH_A_CAPSULE * (BASE_SHARE if is_base else 1)
        cover.capsules = fit_capsules(surfaces[0], worth).tolist()
    cover.overhang, cover.farthest = max(reaches, default=(0.0, ""))
    return cover


def _guessed(part: Part, tree: Tree) -> list[Surface]:
    try:
        return [swept(Surface.of(np.zeros((1, 3, 3)), GUESSED_PART), part.path, tree.joints)]
    except ValueError:
        return []
