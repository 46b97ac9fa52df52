"""A serial arm from a URDF file."""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose, Vector
from cobot_alloc.errors import InputError
from cobot_alloc.robot.arm import Joint, Shape
from cobot_alloc.safety.geometry import pose_matrix

MAX_BYTES = 8 * 2**20
UNSTATED_SPEED = 1.0


def urdf_chain(
    path: Path, tip: str | None, radius: float
) -> tuple[list[Joint], Floats, list[Shape]]:
    """The joints, the flange and the shapes. Meshes are not read: capsules join the joints."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"is larger than the limit of {MAX_BYTES >> 20} MiB")
        return _build(_chain(ElementTree.parse(path).getroot(), tip), radius)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: {error}") from None


def _chain(robot: Element, tip: str | None) -> list[Element]:
    if any("xacro" in element.tag for element in robot.iter()):
        raise ValueError("is a xacro file; expand it with `xacro` first")
    above = {_attribute(joint, "child", "link"): joint for joint in robot.findall("joint")}

    def chain_to(link: str) -> list[Element]:
        chain: list[Element] = []
        while link in above:
            if len(chain) > len(above):
                raise ValueError(f"the joints above link `{link}` form a loop")
            chain.insert(0, above[link])
            link = _attribute(above[link], "parent", "link")
        return chain

    if tip is not None and tip not in above:
        raise ValueError(f"has no link `{tip}` below a joint; it has: {', '.join(above)}")
    chains = [chain_to(link) for link in ([tip] if tip else above)]
    return max(chains, key=lambda c: (sum(j.get("type") != "fixed" for j in c), len(c)), default=[])


def _build(chain: list[Element], radius: float) -> tuple[list[Joint], Floats, list[Shape]]:
    joints: list[Joint] = []
    shapes = []
    offset = np.eye(4)
    for element in chain:
        start = tuple(offset[:3, 3])
        pose = Pose(_vector(element, "origin", "xyz"), _vector(element, "origin", "rpy"))
        offset = offset @ pose_matrix(pose)
        # Fixed joints before the first moving one only place the arm in its world.
        if any(pose.xyz) and (joints or element.get("type") != "fixed"):
            shapes.append(Shape(len(joints), start, tuple(offset[:3, 3]), radius))
        if element.get("type") != "fixed":
            joints.append(_joint(element, offset))
            offset = np.eye(4)
    if not joints:
        raise ValueError("has no revolute joint")
    return joints, offset, shapes


def _joint(element: Element, origin: Floats) -> Joint:
    name, kind = element.get("name", ""), element.get("type")
    if kind not in ("revolute", "continuous"):
        raise ValueError(f"joint `{name}` is {kind}; set robot.tip to a link above it")
    axis = np.array(_vector(element, "axis", "xyz", "1 0 0"))
    lower, upper = -math.tau, math.tau
    if kind == "revolute":
        lower, upper = (float(_attribute(element, "limit", end, "0")) for end in ("lower", "upper"))
    speed = float(_attribute(element, "limit", "velocity", "0")) or UNSTATED_SPEED
    if not (axis.any() and lower < upper and speed > 0):
        raise ValueError(f"joint `{name}` needs an axis, lower < upper and a positive velocity")
    unit = tuple(axis / np.linalg.norm(axis))
    return Joint(name, origin, unit, lower, upper, speed, continuous=kind == "continuous")


def _attribute(joint: Element, tag: str, name: str, default: str | None = None) -> str:
    element = joint.find(tag)
    value = default if element is None else element.get(name, default)
    if value is None:
        raise ValueError(f"joint `{joint.get('name')}` has no <{tag} {name}=...>")
    return value


def _vector(joint: Element, tag: str, name: str, default: str = "0 0 0") -> Vector:
    text = _attribute(joint, tag, name, default)
    try:
        x, y, z = map(float, text.split())
        if math.isfinite(x + y + z):
            return x, y, z
    except ValueError:
        pass
    raise ValueError(f'joint `{joint.get("name")}`: {tag} {name}="{text}" is not three numbers')
