"""A serial arm from its URDF."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.description import read_description, source_of
from cobot_alloc.cell.model import Robot
from cobot_alloc.cell.problems import some
from cobot_alloc.errors import InputError
from cobot_alloc.robot.arm import Arm, Bare, Joint, Shape, Unused
from cobot_alloc.robot.description import elements
from cobot_alloc.robot.description.tree import Tree
from cobot_alloc.robot.description.unread import unread
from cobot_alloc.robot.shape.cover import Cover, covers
from cobot_alloc.robot.shape.furniture import furniture_of
from cobot_alloc.safety.geometry import Capsules, separation

UNSTATED_SPEED = 1.0
GUESSED_RADIUS = 0.08
APART = 0.01
"""Lengths below this are a maker's offsets, and say nothing of the arm's build."""
UNDESCRIBED = "it has no geometry"
NEAR_A_COVER = 0.03
PAST_A_TIP = 0.015
"""Fingers may end this far beyond a frame that marks the tool's centre."""
_TOOL_CENTRE = re.compile(r"tcp|tip|grasp|cent(er|re)", re.IGNORECASE)


def urdf_arm(robot: Robot) -> Bare:
    """Raises InputError. Geometry that cannot be had is no error, but a doubt."""
    description = read_description(robot)
    try:
        tree = Tree(description)
        chain, own = tree.chain(robot.tip)
        joints, end, bones = _skeleton(chain, own, robot.link_radius or GUESSED_RADIUS)
        flange = _pointing_out(joints, end)
        fitted = covers(tree, chain, own, flange, robot)
        if elements.version(description) >= (1, 2):
            pairs = zip(joints, map(elements.acceleration, own), strict=True)
            joints = [replace(joint, max_acceleration=most) for joint, most in pairs]
        furniture, left_out = furniture_of(tree, chain, own, robot)
        warnings, remarks = unread(description, tree, chain, own)
    except ValueError as error:
        raise InputError(f"{source_of(robot)}: {error}") from None
    names = [elements.parent(own[0]), *map(elements.child, own)]
    shapes, lacking = _shapes(fitted, bones, names, robot.link_radius or GUESSED_RADIUS)
    doubts = [_guess(lacking, robot)] if lacking else []
    doubts += [
        f"joint `{joint.get('name')}` mimics another, but carries the rest of the arm, so it counts "
        "as a joint of its own: the arm can be monitored, but only taught motions will be right"
        for joint in filter(elements.mimicked, own)
    ]
    overhang = fitted[-1].overhang if fitted[-1].overhang > PAST_A_TIP else 0.0
    if overhang > robot.tool_length:
        tip, farthest = elements.child(chain[-1]), fitted[-1].farthest
        text = f"link `{farthest}` reaches {1000 * overhang:.0f} mm beyond `{tip}`"
        # A gripper is meant to reach beyond its flange, but a hand not beyond its tool centre point.
        if _TOOL_CENTRE.search(tip) and farthest not in dict(tree.riders(tip)):
            warnings.append(
                f"{text}, so the tool is taken to end there, and `{tip}` stops short of a task"
            )
        else:
            remarks.append(f"The tool's tip is where {text}.")
    key = "urdf" if robot.urdf else "description"
    unused = Unused([(key, text) for text in (*warnings, *left_out)], remarks)
    return Bare(joints, flange, shapes, doubts, overhang, unused, furniture)


def _skeleton(
    chain: list[Element], own: list[Element], radius: float
) -> tuple[list[Joint], Floats, list[Shape]]:
    """The joints, the chain's end, and capsules from joint to joint."""
    joints: list[Joint] = []
    bones = []
    offset = np.eye(4)
    for element in chain:
        start = tuple(offset[:3, 3])
        offset = offset @ elements.origin(element)
        # Fixed joints before the first moving one only place the arm in its world.
        if tuple(offset[:3, 3]) != start and (joints or element in own):
            bones.append(Shape(len(joints), start, tuple(offset[:3, 3]), radius, guessed=True))
        if element in own:
            joints.append(_joint(element, offset))
            offset = np.eye(4)
    return joints, offset, bones


def _joint(element: Element, origin: Floats) -> Joint:
    name, (lower, upper) = element.get("name", ""), elements.limits(element)
    speed = elements.number(element, "limit", "velocity", "0") or UNSTATED_SPEED
    if not (lower < upper and speed > 0):
        raise ValueError(f"joint `{name}` needs lower < upper and a positive velocity")
    endless = element.get("type") == "continuous"
    axis, soft = tuple(elements.axis(element)), elements.soft_limits(element)
    return Joint(name, origin, axis, lower, upper, speed, endless, soft_limits=soft)


def _pointing_out(joints: list[Joint], end: Floats) -> Floats:
    """The chain's end, with z the way that a tool points.

    A frame on the axis of a last joint that rolls is a flange, whichever of its own axes the maker
    chose for the way out: `tool0` has z there, but `flange` and `ee_link` have x.
    """
    frames = Arm(np.eye(4), tuple(joints), end, (), ()).frames(np.zeros(len(joints)))
    to_end = np.linalg.inv(frames[-1] @ end)
    axis, places = end[:3, :3].T @ joints[-1].axis, (to_end @ frames[1:])[:, :3, 3]
    behind = next((place for place in places[::-1] if abs(place @ axis) > APART), None)
    if behind is None or np.linalg.norm(np.cross(places[-1], axis)) > APART / 5:
        return end
    out = -np.sign(behind @ axis) * axis
    in_line = np.linalg.norm(np.cross(behind, axis)) < APART
    faces_x = out[0] > 0.999 and abs(behind[0]) > np.linalg.norm(behind[1:]) / 3
    if out[2] > 0.999 or not (in_line or faces_x):
        return end
    across = np.cross(np.eye(3)[np.abs(out).argmin()], out)
    across /= np.linalg.norm(across)
    turned = np.eye(4)
    turned[:3, :3] = np.column_stack([across, np.cross(out, across), out])
    return np.asarray(end @ turned)


def _shapes(
    fitted: list[Cover], bones: list[Shape], names: list[str], radius: float
) -> tuple[list[Shape], dict[str, str]]:
    """The fitted capsules, the bones where geometry is lacking, and by link what is lacking."""
    shapes: list[Shape] = []
    lacking: dict[str, str] = {}
    for link, (cover, name) in enumerate(zip(fitted, names, strict=True)):
        own = [Shape.of(link, row) for row in cover.capsules]
        guessed = [bone for bone in bones if bone.link == link]
        lacking |= cover.lacking
        if cover.lacking:
            beside = link and fitted[link - 1].capsules and not guessed
            guessed = (
                [Shape(link, (0, 0, 0), (0, 0, 0), radius, guessed=True)] if beside else guessed
            )
        elif own:
            # A frame such as a tool's centre may lie far beyond all that has geometry.
            beyond = link == len(fitted) - 1
            guessed = [b for b in guessed if beyond and _gap(b.end, own) > NEAR_A_COVER]
        if guessed and not cover.lacking:
            lacking[name] = UNDESCRIBED + (" out to its tip" if own else "")
        shapes += own + guessed
    return shapes, lacking


def _gap(point: tuple[float, ...], shapes: list[Shape]) -> float:
    starts, ends, radii = map(
        np.array, zip(*((s.start, s.end, s.radius) for s in shapes), strict=True)
    )
    return separation(Capsules.spheres(np.array(point), 0.0), Capsules(starts, ends, radii))


def _guess(lacking: dict[str, str], robot: Robot) -> str:
    link, cause = min(lacking.items(), key=lambda item: item[1].startswith(UNDESCRIBED))
    return (
        f"the arm's shape is a guess at {some(lacking)}: capsules of "
        f"{robot.link_radius or GUESSED_RADIUS:g} m join its joints there, and a real arm can stick "
        f"out of those by 0.25 m and more (link `{link}`: {cause})"
    )
