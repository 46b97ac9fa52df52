"""What a URDF says that is not taken over, so that none of it is dropped in silence."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cobot_alloc.cell.problems import closest, some
from cobot_alloc.robot.description import elements
from cobot_alloc.robot.description.tree import Tree

NEWEST = (1, 2)
_SOLID = "name", "origin geometry"
READ = {
    "robot": ("name version", "link joint"),
    "link": ("name", "collision visual"),
    "joint": ("name type", "origin parent child axis limit mimic safety_controller"),
    "collision": _SOLID,
    "visual": _SOLID,
    "geometry": ("", "box cylinder sphere capsule mesh"),
    "origin": ("xyz rpy quat_xyzw", ""),
    "parent": ("link", ""),
    "child": ("link", ""),
    "axis": ("xyz", ""),
    "limit": ("lower upper velocity acceleration deceleration", ""),
    "mimic": ("joint multiplier offset", ""),
    "safety_controller": ("soft_lower_limit soft_upper_limit", ""),
    "box": ("size", ""),
    "cylinder": ("radius length", ""),
    "capsule": ("radius length", ""),
    "sphere": ("radius", ""),
    "mesh": ("filename scale", ""),
}
"""For each element, the attributes and the children that are read."""
REPEATED = ("link", "joint", "collision", "visual")
BESIDE_THE_POINT = re.compile(
    "inertial|material|dynamics|calibration|transmission|gazebo|mujoco|ros2_control|contact|sensor"
    "|surface|effort|k_position|k_velocity|type|path"
)
"""Known words that say nothing of where the arm is or may go."""


def unread(
    description: Element, tree: Tree, chain: list[Element], own: list[Element]
) -> tuple[list[str], list[str]]:
    """Warnings, and remarks about what does no harm. `chain` and `own` are from `Tree.chain`."""
    words: dict[str, dict[str, None]] = {}
    for word, owner in _unread_words(description, description):
        words.setdefault(word, {})[owner] = None
    harmless = sorted(word for word in words if BESIDE_THE_POINT.fullmatch(_bare(word)))
    warnings = [
        f"{word} is not used, in {', '.join(list(owners)[:2])}{_more(len(owners) - 2)}{_hint(word)}"
        for word, owners in words.items()
        if word not in harmless
    ]
    warnings += _structure(description, tree, chain)
    warnings += _versions(description)
    endless = (joint for joint in own if joint.get("type") == "continuous")
    remarks = [
        f"The description's limits of the continuous joint `{joint.get('name')}` are not used, as in ROS."
        for joint in endless
        if any(
            0 < abs(elements.number(joint, "limit", end, "0")) < 6.28 for end in ("lower", "upper")
        )
    ]
    if slow := [j.get("name", "") for j in own if not elements.number(j, "limit", "velocity", "0")]:
        remarks.append(f"The description gives no velocity for {some(slow)}, so 1 rad/s is taken.")
    if harmless:
        remarks.append(f"Motions make no use of the description's {', '.join(harmless)}.")
    return warnings, remarks


def _unread_words(element: Element, owner: Element) -> Iterator[tuple[str, str]]:
    """Each with the link or joint that has it. Words of another XML namespace are another program's."""
    owner = element if element.tag in ("link", "joint") else owner
    attributes, children = (words.split() for words in READ[element.tag])
    for name in element.attrib:
        if name not in attributes and not name.startswith("{"):
            yield f"`{name}` of <{element.tag}>", elements.named(owner)
    seen: set[str] = set()
    for child in element:
        kind = "shape" if element.tag == "geometry" else child.tag
        if child.tag not in children:
            yield from (
                [] if child.tag.startswith("{") else [(f"<{child.tag}>", elements.named(owner))]
            )
        elif kind in seen and kind not in REPEATED:
            yield f"a second {kind} of <{element.tag}>", elements.named(owner)
        else:
            seen.add(kind)
            yield from _unread_words(child, owner)


def _structure(description: Element, tree: Tree, chain: list[Element]) -> Iterator[str]:
    root, joints = elements.parent(chain[0]), description.findall("joint")
    joined = dict(tree.riders(root))
    known = dict.fromkeys([*tree.links, *map(elements.child, joints)])
    if loose := [name for name in known if name not in joined]:
        yield f"no joint joins {some(loose)} to `{root}`, so that is neither the arm nor an obstacle"
    if twice := _repeated(list(map(elements.child, joints))):
        yield f"more than one joint has {some(twice)} as its child, and only the last is used"
    for tag in ("link", "joint"):
        if twice := _repeated([element.get("name", "") for element in description.findall(tag)]):
            yield f"there is more than one {tag} named {some(twice)}, and one hides the other"
    followers = (joint for joint in joints if elements.mimicked(joint) not in (None, *tree.joints))
    if lost := [joint.get("name", "") for joint in followers]:
        yield f"{some(lost)} mimics a joint that is not there, and so moves within its own limits"


def _versions(description: Element) -> Iterator[str]:
    version = elements.version(description)
    if not (1, 0) <= version <= NEWEST:
        yield f"its version, {description.get('version')}, is not known; it is read as far as URDF 1.2 goes"
    turned = [origin for origin in description.iter("origin") if "quat_xyzw" in origin.attrib]
    if any("rpy" in origin.attrib for origin in turned):
        yield "an <origin> has both `rpy` and `quat_xyzw`, and only `rpy` is used"
    elif turned and version < (1, 1):
        yield '`quat_xyzw` is used here, but ROS ignores it without version="1.1" in <robot>'
    stated = (limit.attrib for limit in description.findall("joint/limit"))
    if version < (1, 2) and any({"acceleration", "deceleration"} & keys.keys() for keys in stated):
        yield '`acceleration` and `deceleration` of <limit> are not used without version="1.2" in <robot>'


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _bare(word: str) -> str:
    return word.split()[0].strip("<>`")


def _more(count: int) -> str:
    return f" and {count} more" if count > 0 else ""


def _hint(word: str) -> str:
    meant = closest(
        _bare(word), {*" ".join(map(" ".join, READ.values())).split()} - {_bare(word)}, 0.8
    )
    return f"; did you mean `{meant}`?" if meant else ""
