"""Values from a URDF's joints and links. Each function raises ValueError with the cause."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose, Vector
from cobot_alloc.safety.geometry import pose_matrix

TURNING = ("revolute", "continuous")


def attribute(owner: Element, tag: str, name: str, default: str | None = None) -> str:
    element = owner.find(tag)
    value = default if element is None else element.get(name, default)
    if value is None:
        raise ValueError(f"{_named(owner)} has no <{tag} {name}=...>")
    return value


def number(owner: Element, tag: str, name: str, default: str | None = None) -> float:
    return _numbers(owner, tag, name, default, 1)[0]


def vector(owner: Element, tag: str, name: str, default: str | None = "0 0 0") -> Vector:
    x, y, z = _numbers(owner, tag, name, default, 3)
    return x, y, z


def origin(owner: Element) -> Floats:
    return pose_matrix(Pose(vector(owner, "origin", "xyz"), vector(owner, "origin", "rpy")))


def axis(joint: Element) -> Floats:
    way = np.array(vector(joint, "axis", "xyz", "1 0 0"))
    if not way.any():
        raise ValueError(f"{_named(joint)} needs an axis")
    return np.asarray(way / np.linalg.norm(way))


def limits(joint: Element) -> tuple[float, float]:
    if joint.get("type") == "continuous":
        return -math.tau, math.tau
    return number(joint, "limit", "lower", "0"), number(joint, "limit", "upper", "0")


def parent(joint: Element) -> str:
    return attribute(joint, "parent", "link")


def child(joint: Element) -> str:
    return attribute(joint, "child", "link")


def moves(joint: Element) -> bool:
    return joint.get("type") != "fixed"


def mimicked(joint: Element) -> str | None:
    """The name of the joint that this one follows."""
    return attribute(joint, "mimic", "joint", "") or None if moves(joint) else None


def _numbers(owner: Element, tag: str, name: str, default: str | None, count: int) -> list[float]:
    text = attribute(owner, tag, name, default)
    try:
        values = [float(word) for word in text.split()]
        if len(values) == count and math.isfinite(sum(values)):
            return values
    except ValueError:
        pass
    wanted = "three numbers" if count == 3 else "a number"
    raise ValueError(f'{_named(owner)}: {tag} {name}="{text}" is not {wanted}')


def _named(owner: Element) -> str:
    return f"{owner.tag} `{owner.get('name')}`" if "name" in owner.attrib else f"<{owner.tag}>"
