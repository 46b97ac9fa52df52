"""The `gazebo_ready` node: ends, with status 0, once Gazebo's arm stands at home.

Gazebo starts every joint at 0 and swings it home. The monitor must not take its reference during
that swing, nor the executor set off from the middle of it.
"""

import sys
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from cobot_alloc.monitor.messages import JOINT_STATES, seconds
from cobot_alloc.robot.motion import Motions
from cobot_alloc.ros.base import NodeHandle, run_node
from cobot_alloc.ros.published import node_cell

AT_HOME = 1e-3
NOTICE_PERIOD = 10.0
INTERRUPTED = 130


class ReadyNode:
    def __init__(self, ros: NodeHandle) -> None:
        cell = node_cell(ros)
        self._motions = Motions(cell)
        self._rest = cell.monitor.frame_timeout
        """By then no frame from the swing can still be accepted."""
        self._moved_at = np.inf
        self._missing = f"no {JOINT_STATES} have come from it"
        ros.listen(JointState, JOINT_STATES, self._hear)
        ros.every(NOTICE_PERIOD, lambda: ros.log.info(f"waiting for Gazebo: {self._missing}"))

    def _hear(self, message: Any) -> None:
        given, now = (
            dict(zip(message.name, message.position, strict=False)),
            seconds(message.header.stamp),
        )
        q = np.array([given.get(name, np.inf) for name in self._motions.arm.names])
        self._missing = f"its arm is not at home yet, at {now:.2f} s of simulated time"
        if now < self._moved_at or not np.abs(q - self._motions.home).max() < AT_HOME:
            self._moved_at = now
        elif now - self._moved_at > self._rest:
            sys.exit(0)


def main() -> None:
    run_node("gazebo_ready", ReadyNode)
    sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
