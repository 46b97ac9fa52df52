"""Inverse kinematics for a tool that points straight down, for many targets at once."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.arm import Arm

DOWN = np.array([0.0, 0.0, -1.0])
TOLERANCE = 1e-4
TILT_WEIGHT = 0.3
LARGEST_STEP = 0.35


def turned_toward(arm: Arm, q: Floats, targets: Floats) -> Floats:
    """`q` with the first joint turned so that the tool faces each target."""
    to_joint = np.linalg.inv(arm.frames(q)[1])
    axis = np.array(arm.joints[0].axis)
    points = np.vstack([arm.tool(q)[:3, 3], targets]) @ to_joint[:3, :3].T + to_joint[:3, 3]
    flat = points - np.outer(points @ axis, axis)
    turned = np.tile(q, (len(targets), 1))
    turned[:, 0] += np.arctan2(np.cross(flat[0], flat[1:]) @ axis, flat[1:] @ flat[0])
    return np.asarray(np.clip(turned, *arm.limits[:2]))


def reach_down(arm: Arm, targets: Floats, seeds: Floats) -> tuple[Floats, Floats]:
    """Damped least squares from each seed. Returns the postures, and which of them arrived."""
    q = np.array(seeds, float)
    axes = np.array([joint.axis for joint in arm.joints], float)[:, :, None]
    active = np.arange(len(q))
    for _ in range(80):
        frames = arm.frames(q[active])
        tool = frames[:, -1] @ arm.tip
        position, pointing = tool[:, :3, 3], tool[:, :3, 2]
        error = np.hstack([targets[active] - position, TILT_WEIGHT * (DOWN - pointing)])
        away = np.linalg.norm(error, axis=1) > TOLERANCE
        active = active[away]
        if not len(active):
            break
        turning = (frames[:, 1:, :3, :3] @ axes)[..., 0]
        moves = np.cross(turning, position[:, None] - frames[:, 1:, :3, 3])
        tilts = TILT_WEIGHT * np.cross(turning, pointing[:, None])
        jacobian_t = np.concatenate([moves, tilts], axis=2)[away]
        normal = jacobian_t @ jacobian_t.swapaxes(1, 2) + 3e-4 * np.eye(len(arm.joints))
        step = np.linalg.solve(normal, jacobian_t @ error[away, :, None])[..., 0]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / LARGEST_STEP)
        q[active] = np.clip(q[active] + step, *arm.limits[:2])
    return q, ~np.isin(np.arange(len(q)), active)
