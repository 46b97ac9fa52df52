"""Where Gazebo itself had every link at every step."""

import numpy as np

from cobot_alloc.monitor.messages import seconds
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.geometry import Capsules

HOMING = 1.5
"""The swing home at the start is faster than any work, and strains the joints."""


class Truth:
    def __init__(self, path, scene):
        names, *rows, _unfinished = path.read_text().split("\n")
        table = np.array([row.split() for row in rows], float)
        self.scene, self.stamps = scene, table[:, 0]
        poses = table[:, 1:].reshape(len(table), -1, 3, 4)
        self._poses = dict(zip(names.split(), poses.swapaxes(0, 1), strict=True))

    def frames(self, model, stamp):
        """(links, 3, 4)."""
        step = np.abs(self.stamps - stamp).argmin()
        return np.array([self._poses[f"{model.name}::{name}"][step] for name in model.link_names])

    def body(self, model, stamp):
        placed = [
            (frame @ (*capsule.start, 1), frame @ (*capsule.end, 1), capsule.radius)
            for frame, link in zip(self.frames(model, stamp), model.links, strict=True)
            for capsule in link.visuals
        ]
        return Capsules(*map(np.array, zip(*placed, strict=True)))

    def arm_speed(self, stamp, window=0.2):
        """Of its fastest point, over the time up to `stamp`."""
        before, after = (self.body(self.scene.arm, t).ends for t in (stamp - window, stamp))
        return np.linalg.norm(after - before, axis=1).max() / window

    def kinematic_error(self, cell, joint_states):
        """How far its arm's links were from where our kinematics puts them for its joint states."""
        arm = load_arm(cell)
        assert all(state.name == arm.names for state in joint_states)
        return max(
            np.abs(self.frames(self.scene.arm, stamp) - arm.frames(state.position)[:, :3]).max()
            for state in joint_states
            if HOMING < (stamp := seconds(state.header.stamp)) <= self.stamps[-1]
        )
