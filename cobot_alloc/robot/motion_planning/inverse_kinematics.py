"""Inverse kinematics for the tool, for many targets at once."""

import math

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.level import Level

DOWN = np.array([0.0, 0.0, -1.0])
TOOL_DOWN = np.diag([1.0, -1.0, -1.0])
"""The rotation of a tool that points straight down, with its x along the cell's."""
TOLERANCE = 1e-4
TILT_WEIGHT = 0.3
LARGEST_STEP = 0.35
MOST_ROUNDS = 80
LEVELLING_ROUNDS = 12
PATIENCE = 5
"""The rounds in which the error must fall by a twentieth."""


def turned_toward(arm: Arm, q: Floats, targets: Floats) -> Floats:
    """`q` with the first joint turned so that the tool faces each target."""
    to_joint = np.linalg.inv(arm.frames(q)[1])
    axis = np.array(arm.joints[0].axis)
    points = np.vstack([arm.tool(q)[:3, 3], targets]) @ to_joint[:3, :3].T + to_joint[:3, 3]
    flat = points - np.outer(points @ axis, axis)
    turned = np.tile(q, (len(targets), 1))
    turned[:, 0] += np.arctan2(np.cross(flat[0], flat[1:]) @ axis, flat[1:] @ flat[0])
    return np.asarray(np.clip(turned, *arm.limits[:2]))


def reach_down(
    arm: Arm, targets: Floats, seeds: Floats, patient: bool = True
) -> tuple[Floats, Mask]:
    """With the tool pointing down, at any yaw. Returns the postures, and which of them arrived.

    Unless it is `patient`, it gives up on a seed that has stopped getting nearer.
    """
    return _solve(arm, targets, seeds, {2: np.tile(DOWN, (len(targets), 1))}, patient)


def reach_turned(arm: Arm, targets: Floats, turns: Floats, seeds: Floats) -> tuple[Floats, Mask]:
    """The same with the tool's whole rotation given, (n, 3, 3)."""
    q, _ = _solve(arm, targets, seeds, {2: turns[:, :, 2]})
    q = spun(arm, q, turns[:, :, 0])
    return _solve(arm, targets, q, {2: turns[:, :, 2], 0: turns[:, :, 0]})


def spun(arm: Arm, q: Floats, ways: Floats) -> Floats:
    """With the tool's x turned toward `ways`, the shorter way round, if the last joint spins the tool."""
    spin = float(arm.tip[:3, 2] @ arm.joints[-1].axis)
    if abs(spin) < 0.999:
        return q
    wanted = (ways[:, None] @ arm.tool(q)[:, :3, :2])[:, 0]
    last = q[:, -1] + np.sign(spin) * np.arctan2(wanted[:, 1], wanted[:, 0])
    lower, upper, _ = arm.limits[:, -1]
    last = last + math.tau * (last < lower) - math.tau * (last > upper)
    return np.column_stack([q[:, :-1], last.clip(lower, upper)])


def lifted(arm: Arm, q: Floats, rises: Floats) -> Floats:
    """With the tool higher by `rises` and turned as it was, as far as the arm can do that."""
    tool = arm.tool(q)
    targets = tool[:, :3, 3] - rises[:, None] * DOWN
    return _solve(arm, targets, q, {2: tool[:, :3, 2], 0: tool[:, :3, 0]})[0]


def upright(arm: Arm, level: Level, q: Floats) -> Floats:
    """Postures near `q` with the tool level, as far as the arm can do that. Its tip may go anywhere."""
    own, q = np.array([joint.axis for joint in arm.joints], float)[:, :, None], np.array(q)
    for _ in range(LEVELLING_ROUNDS):
        frames = arm.frames(q)
        tips = frames[:, -1] @ arm.tip
        tilted = level.tilts(tips) > level.tolerance / 10
        if not tilted.any():
            break
        ups = (tips[:, :3, :3] @ level.nearest(tips)[..., None])[..., 0]
        jacobian_t = _cross((frames[:, 1:, :3, :3] @ own)[..., 0], ups[:, None])
        q[tilted] = np.clip(q + _step(jacobian_t, -DOWN - ups), *arm.bounds)[tilted]
    return q


def _solve(
    arm: Arm, targets: Floats, seeds: Floats, directions: dict[int, Floats], patient: bool = False
) -> tuple[Floats, Mask]:
    """From each seed, to within the arm's bounds. `directions` are for its tool's axes, by their numbers.

    The search may use a joint's whole range. A joint that ends outside its bounds is then held on
    them, and the others make up for it.
    """
    held = np.zeros(np.shape(seeds), bool)
    q, arrived = _descend(arm, targets, seeds, directions, patient, held)
    while True:
        inside = np.clip(q, *arm.bounds)
        outside, q = inside != q, inside
        again = arrived & outside.any(axis=1)
        if not again.any():
            return q, arrived
        held |= outside
        ways = {axis: way[again] for axis, way in directions.items()}
        q[again], arrived[again] = _descend(arm, targets[again], q[again], ways, True, held[again])


def _descend(
    arm: Arm,
    targets: Floats,
    seeds: Floats,
    directions: dict[int, Floats],
    patient: bool,
    held: Mask,
) -> tuple[Floats, Mask]:
    q = np.array(seeds, float)
    active, arrived, earlier = np.arange(len(q)), np.zeros(len(q), bool), np.full(len(q), np.inf)
    for number in range(MOST_ROUNDS):
        frames = arm.frames(q[active])
        tool = frames[:, -1] @ arm.tip
        tilts = [
            TILT_WEIGHT * (way[active] - tool[:, :3, axis]) for axis, way in directions.items()
        ]
        error = np.hstack([targets[active] - tool[:, :3, 3], *tilts])
        size = np.linalg.norm(error, axis=1)
        arrived[active] = size <= TOLERANCE
        going = ~arrived[active]
        if not patient and number % PATIENCE == 0:
            going &= size < 0.95 * earlier[active]
            earlier[active] = size
        active = active[going]
        if not len(active):
            break
        jacobian_t = _jacobian_t(arm, frames[going], tool[going], list(directions))
        jacobian_t[held[active]] = 0.0
        q[active] = np.clip(q[active] + _step(jacobian_t, error[going]), *arm.limits[:2])
    return q, arrived


def _step(jacobian_t: Floats, error: Floats) -> Floats:
    """By damped least squares."""
    normal = jacobian_t @ jacobian_t.swapaxes(1, 2) + 3e-4 * np.eye(jacobian_t.shape[1])
    step = np.linalg.solve(normal, jacobian_t @ error[..., None])[..., 0]
    return np.asarray(step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / LARGEST_STEP))


def _jacobian_t(arm: Arm, frames: Floats, tool: Floats, axes: list[int]) -> Floats:
    """[posture, joint, row]: how each joint moves the tool's tip, and then these axes of the tool."""
    own = np.array([joint.axis for joint in arm.joints], float)[:, :, None]
    turning = (frames[:, 1:, :3, :3] @ own)[..., 0]
    moves = _cross(turning, tool[:, None, :3, 3] - frames[:, 1:, :3, 3])
    tilts = [TILT_WEIGHT * _cross(turning, tool[:, None, :3, axis]) for axis in axes]
    return np.concatenate([moves, *tilts], axis=2)


def _cross(first: Floats, second: Floats) -> Floats:
    """Several times quicker than numpy's own for small arrays."""
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return np.asarray(
        first[..., ahead] * second[..., behind] - first[..., behind] * second[..., ahead]
    )
