"""All the space that a part takes over the travel of the joints that carry it, such as a finger."""

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.description.elements import (
    TURNING,
    axis,
    limits,
    mimicked,
    moves,
    number,
    origin,
)
from cobot_alloc.robot.shape.meshes import boxed
from cobot_alloc.robot.shape.surface import Surface

STRIDE = 0.005
MOST_POSES = 150


def swept(part: Surface, path: Sequence[Element], joints: Mapping[str, Element]) -> Surface:
    """From the frame at the path's end to that at its start. Raises ValueError with the cause."""
    drives = {joint: _drive(joint, joints) for joint in path if moves(joint)}
    if drives and len(part.triangles) > 12:
        part = Surface.of(boxed(part.triangles), float(part.padding.max()))
    # The farthest that any point can go as each driving joint runs from end to end.
    travels: dict[Element, float] = {}
    lever = float(np.linalg.norm(part.triangles, axis=2).max())
    for joint in reversed(path):
        if joint in drives:
            driver, factor, offset = drives[joint]
            ends = factor * np.array(limits(driver)) + offset
            turns = joint.get("type") in TURNING
            travels[driver] = travels.get(driver, 0.0) + float(np.ptp(ends)) * (
                lever if turns else 1
            )
            lever += 0.0 if turns else float(np.abs(ends).max())
        lever += float(np.linalg.norm(origin(joint)[:3, 3]))
    most = max(2, int(MOST_POSES ** (1 / max(len(travels), 1))))
    counts = {driver: min(most, 2 + int(way / STRIDE)) for driver, way in travels.items()}
    grids = np.meshgrid(*(np.linspace(*limits(driver), n) for driver, n in counts.items()))
    values = {driver: grid.ravel() for driver, grid in zip(counts, grids, strict=True)}
    poses = np.eye(4)[None]
    for joint in path:
        poses = poses @ origin(joint)
        if joint in drives:
            driver, factor, offset = drives[joint]
            poses = poses @ _motion(joint, factor * values[driver] + offset)
    placed = part.triangles @ poses[:, None, :3, :3].swapaxes(2, 3) + poses[:, None, None, :3, 3]
    between = math.fsum(travels[driver] / (count - 1) / 2 for driver, count in counts.items())
    return Surface(placed.reshape(-1, 3, 3), np.tile(part.padding, len(poses)) + between)


def _drive(joint: Element, joints: Mapping[str, Element]) -> tuple[Element, float, float]:
    """The joint that moves this one, and the factor and offset between their values."""
    if joint.get("type") not in (*TURNING, "prismatic"):
        raise ValueError(f"joint `{joint.get('name')}` is {joint.get('type')}")
    factor, offset = 1.0, 0.0
    for _ in joints:
        leader = mimicked(joint)
        if leader is None or leader not in joints:
            break
        offset += factor * number(joint, "mimic", "offset", "0")
        factor *= number(joint, "mimic", "multiplier", "1")
        joint = joints[leader]
    return joint, factor, offset


def _motion(joint: Element, values: Floats) -> Floats:
    way, poses = axis(joint), np.tile(np.eye(4), (len(values), 1, 1))
    if joint.get("type") in TURNING:
        cross, angles = np.cross(np.eye(3), way), values[:, None, None]
        poses[:, :3, :3] += np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
    else:
        poses[:, :3, 3] = np.outer(values, way)
    return poses
