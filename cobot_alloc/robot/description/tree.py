"""Which of a URDF's joints are the arm, and which links ride on each of the arm's."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cobot_alloc.robot.description.elements import TURNING, child, mimicked, moves, parent

Path = list[Element]
"""Joints, each below the one before."""

FEWEST_ARM_JOINTS = 4
"""A fork above this many joints is a torso with arms or a head, and below them a hand."""
_GRIPPER = re.compile(r"gripper|finger|knuckle|thumb|jaw|claw", re.IGNORECASE)
_SENSOR = re.compile(r"camera|optical|ft_frame", re.IGNORECASE)
_PADDING = re.compile(r"_sc$|self_?collision|_padding$", re.IGNORECASE)


class Tree:
    """Methods raise ValueError with the cause."""

    def __init__(self, robot: Element) -> None:
        self.links = {link.get("name", ""): link for link in robot.findall("link")}
        self.joints = {joint.get("name", ""): joint for joint in robot.findall("joint")}
        self._above = {child(joint): joint for joint in robot.findall("joint")}
        self._below: dict[str, Path] = {}
        for joint in self._above.values():
            self._below.setdefault(parent(joint), []).append(joint)

    def chain(self, tip: str | None) -> tuple[Path, Path]:
        """The joints from the root to the flange, and those of them that are the arm's own."""
        if tip is not None and tip not in self._above:
            raise ValueError(f"has no link `{tip}` below a joint; it has: {', '.join(self._above)}")
        paths = [self._path_to(link) for link in ([tip] if tip else self._above)]
        path = max(paths, key=lambda path: len(self._own(path, tip)), default=[])
        own = self._own(path, tip)
        for joint in own or filter(moves, path):
            if joint.get("type") not in TURNING:
                name, kind = joint.get("name"), joint.get("type")
                raise ValueError(f"joint `{name}` is {kind}; set robot.tip to a link above it")
        if not own:
            raise ValueError("has no revolute joint")
        if tip is None:
            riders = self.riders(child(own[-1]))
            ends = [end for name, end in riders if not (any(map(moves, end)) or self.pads(name))]
            path = path[: path.index(own[-1]) + 1] + max(ends, key=_likeness_to_a_flange)
        return path, own

    def riders(self, link: str, without: Element | None = None) -> Iterator[tuple[str, Path]]:
        """The link and all below it, each with the joints that lead there."""
        waiting: list[tuple[str, Path]] = [(link, [])]
        for name, path in waiting:
            yield name, path
            below = (joint for joint in self._below.get(name, []) if joint is not without)
            waiting += [(child(joint), [*path, joint]) for joint in below]

    def pads(self, link: str) -> bool:
        """Whether it is only a margin round the link above it, for a controller's self-collision test.

        Franka names these `*_sc`. Nothing but its name tells such a link from a solid one.
        """
        joint = self._above.get(link)
        leaf = joint is not None and not moves(joint) and link not in self._below
        return leaf and bool(_PADDING.search(link))

    def _path_to(self, link: str) -> Path:
        path: Path = []
        while link in self._above:
            if len(path) > len(self._above):
                raise ValueError(f"the joints above link `{link}` form a loop")
            path.insert(0, self._above[link])
            link = parent(self._above[link])
        return path

    def _own(self, path: Path, tip: str | None) -> Path:
        """The moving joints of a path, without a gripper's. A `tip` is trusted to end the arm."""
        own = [joint for joint in path if moves(joint)]
        if tip is None:
            hand = (n for n, joint in enumerate(own) if n and self._begins_a_hand(own[:n], joint))
            own = own[: next(hand, len(own))]
        while own and (mimicked(own[-1]) or own[-1].get("type") == "prismatic"):
            own.pop()
        return own[:-1] if len(own) > 1 and self._drives_a_finger(own[-2], own[-1]) else own

    def _drives_a_finger(self, before: Element, joint: Element) -> bool:
        """Whether it is the last that moves by itself, and another of the same hand follows it."""
        beside = [path[-1] for _, path in self.riders(child(before)) if path and moves(path[-1])]
        below = [path[-1] for _, path in self.riders(child(joint)) if path and moves(path[-1])]
        followed = any(mimicked(other) == joint.get("name") for other in beside)
        return followed and all(map(mimicked, below))

    def _begins_a_hand(self, before: Path, joint: Element) -> bool:
        if len(before) < FEWEST_ARM_JOINTS:
            return False
        ways = [path for _, path in self.riders(child(before[-1])) if path]
        forks = [path for path in ways if [j for j in path if moves(j)] == path[-1:]]
        free = sum(not mimicked(path[-1]) for path in forks)
        way = next(path for path in ways if path[-1] is joint)
        mounted = any(parent(step).endswith(("tool0", "flange")) for step in way)
        return free > 1 or mounted or bool(_GRIPPER.search(joint.get("name", "")))


def _likeness_to_a_flange(path: Path) -> tuple[bool, int, bool]:
    names = [child(joint) for joint in path]
    return not any(map(_SENSOR.search, names[-1:])), len(path), "".join(names).endswith("tool0")
