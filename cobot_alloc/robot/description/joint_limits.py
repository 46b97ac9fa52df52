"""The limits that a cell file adds to the joints' own: by a key, and from MoveIt's joint_limits.yaml."""

import math
import re
from dataclasses import replace
from pathlib import Path

from cobot_alloc.cell import scalars
from cobot_alloc.cell.document import Node, read_document
from cobot_alloc.cell.model import Robot
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, quoted, refusal, some
from cobot_alloc.robot.arm import Joint, Unused

SECTION = "joint_limits"
SCALES = {"!degrees": math.pi / 180, "!radians": 1.0}
"""The tags of xacro, which UR's description uses."""
SWITCHES = {
    "min_position": "has_position_limits",
    "max_position": "has_position_limits",
    "max_velocity": "has_velocity_limits",
    "max_acceleration": "has_acceleration_limits",
    "max_deceleration": "has_deceleration_limits",
}
"""The keys that are read, each with the one that turns it off."""
_ARGUMENT = re.compile(r"\$\(arg \w+\)")


def limited(joints: list[Joint], robot: Robot, unused: Unused) -> list[Joint]:
    """The stricter of two limits holds. Raises InputError, and adds to `unused`."""
    most = robot.max_acceleration or math.inf
    joints = [replace(j, max_acceleration=min(j.max_acceleration, most)) for j in joints]
    if robot.joint_limits is None:
        return joints
    file = _LimitsFile(robot.joint_limits)
    joints = file.applied(joints, robot.prefix)
    if free := [joint.name for joint in joints if joint.max_acceleration == math.inf]:
        file.warnings.append(f"limits no acceleration of {some(free)}; give robot.max_acceleration")
    name = robot.joint_limits.name
    unused.warnings += [(SECTION, f"{name} {cause}") for cause in file.warnings]
    unused.remarks += [f"{name} {cause}." for cause in file.remarks]
    return joints


class _LimitsFile:
    """Methods raise CellError with the line."""

    def __init__(self, path: Path) -> None:
        self._path, notes = path, Notes(path)
        self._root = read_document(path, notes, SCALES)
        if notes.errors:
            raise CellError(notes.errors)
        self.warnings: list[str] = []
        self.remarks: list[str] = []
        self._unread: dict[str, None] = {}
        self._looser: list[str] = []

    def applied(self, joints: list[Joint], prefix: str) -> list[Joint]:
        """A joint may be named with the prefix or without."""
        entries = {_ARGUMENT.sub("", name): node for name, node in self._entries().items()}
        own = {
            j.name: entries.pop(prefix + j.name, None) or entries.pop(j.name, None) for j in joints
        }
        if not any(own.values()):
            cause = f"names none of the arm's joints, {some(own, 2)}, but {some(entries, 2)}"
            raise refusal(self._path, None, f"{cause}; is robot.prefix right?")
        joints = [self._narrowed(j, entry) if (entry := own[j.name]) else j for j in joints]
        lacking = [name for name, entry in own.items() if entry is None]
        if lacking:
            hint = f", but names {some(entries)}" if entries else ""
            self.warnings.append(f"says nothing of {some(lacking)}{hint}")
        elif entries:
            self.remarks.append(f"also names {some(entries)}, which the arm does not have")
        if self._looser:
            self.remarks.append(
                f"allows {some(self._looser)} more than the arm's own limits, which hold"
            )
        if self._unread:
            self.warnings.append(f"has keys that motions do not keep to: {some(self._unread, 9)}")
        return joints

    def _entries(self) -> dict[str, Node]:
        """The section may lie below others, as in a node's parameter file."""
        waiting = [self._root.value]
        for level in waiting:
            if not isinstance(level, dict):
                continue
            if SECTION in level and isinstance(entries := level[SECTION].value, dict) and entries:
                # MoveIt's default scaling factors are among these, and 1 is what holds here.
                others = (
                    k for k, v in level.items() if k != SECTION and v.value not in ("1", "1.0")
                )
                self._unread |= dict.fromkeys(others)
                return entries
            waiting += [node.value for node in level.values()]
        raise refusal(self._path, None, f"has no joints under `{SECTION}`, as MoveIt's file has")

    def _narrowed(self, joint: Joint, entry: Node) -> Joint:
        stated = self._stated(joint.name, entry)
        lower, upper = (
            stated.get("min_position", joint.lower),
            stated.get("max_position", joint.upper),
        )
        speed = stated.get("max_velocity", joint.max_speed)
        if max(joint.lower - lower, upper - joint.upper, speed - joint.max_speed) > 0.01:
            self._looser.append(joint.name)
        lower, upper = max(lower, joint.lower), min(upper, joint.upper)
        if lower >= upper:
            own = f"{joint.lower:.3g} to {joint.upper:.3g} rad"
            raise refusal(self._path, entry.line, f"leaves `{joint.name}` none of its range, {own}")
        accelerations = (stated.get(k, math.inf) for k in ("max_acceleration", "max_deceleration"))
        return replace(
            joint,
            lower=lower,
            upper=upper,
            max_speed=min(speed, joint.max_speed),
            max_acceleration=min(joint.max_acceleration, *accelerations),
        )

    def _stated(self, name: str, entry: Node) -> dict[str, float]:
        """The limits that are not turned off."""
        keys = entry.value
        if not isinstance(keys, dict):
            raise refusal(self._path, entry.line, f"`{name}` needs keys such as `max_acceleration`")
        off = {k for k, node in keys.items() if k.startswith("has_") and not self._truth(k, node)}
        for key in keys.keys() - off - {*SWITCHES, *SWITCHES.values()}:
            switch = f"has_{key.partition('_')[2]}_limits"
            if switch not in off and not (key.startswith("has_") and f"max_{key[4:-7]}" in keys):
                self._unread = dict.fromkeys(sorted([*self._unread, key]))
        stated = {
            key: self._number(key, keys[key])
            for key, switch in SWITCHES.items()
            if key in keys and switch not in off
        }
        for key, switch in SWITCHES.items():
            if switch in keys and switch not in off and key not in keys and "position" not in key:
                cause = f"`{name}` has `{switch}` but no `{key}`"
                raise refusal(self._path, keys[switch].line, cause)
        return stated

    def _truth(self, key: str, node: Node) -> bool:
        try:
            return scalars.choice(_text(node), scalars.TRUTH)
        except ValueError as error:
            raise refusal(self._path, node.line, f"{key}: {error}") from None

    def _number(self, key: str, node: Node) -> float:
        try:
            value = scalars.number(_text(node)) * SCALES.get(node.tag, 1.0)
            # The Pilz planner wants its deceleration negative.
            value = abs(value) if key == "max_deceleration" else value
            if value < 1e-3 and "position" not in key:
                raise ValueError(f"must be at least 0.001, not {quoted(_text(node))}")
        except ValueError as error:
            raise refusal(self._path, node.line, f"{key}: {error}") from None
        return value


def _text(node: Node) -> str:
    if not isinstance(node.value, str):
        raise ValueError("needs a single value")
    return node.value.strip()
