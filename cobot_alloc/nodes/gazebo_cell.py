"""The `gazebo_cell` node: the robot's controller and the operator's will, for a Gazebo world.

It only commands joints. The time, the joint states and the pictures are Gazebo's own.
"""

import math
import time
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from cobot_alloc.monitor.messages import seconds
from cobot_alloc.ros.base import NodeHandle, run_node
from cobot_alloc.ros.published import node_cell
from cobot_alloc.ros.simulation.actors import Actors
from cobot_alloc.simulation.gazebo.arm import arm_channel
from cobot_alloc.simulation.gazebo.cargo import Cargo
from cobot_alloc.simulation.gazebo.puppet import Walker
from cobot_alloc.simulation.gazebo.scene import puppet
from cobot_alloc.simulation.gazebo.staleness import check_files, check_served
from cobot_alloc.simulation.gazebo.topics import CLOCK, ros_command

LONGEST_STEP = 0.1
LATE_DISCOVERY = 10.0
REPEAT_PERIOD = 0.5
"""Unchanged commands are sent this often, for a bridge that starts late."""


class GazeboNode:
    def __init__(self, ros: NodeHandle) -> None:
        cell = node_cell(ros)
        self._puppet = puppet(cell)
        self._actors = Actors(ros, cell, partial(Walker, way=self._puppet.way))
        self._cargo = Cargo(self._actors.world.parts.parts)
        self._publishers = {
            channel: ros.node.create_publisher(Float64, ros_command(channel), 1)
            for channel in self._commands()
        }
        check_files(cell.path, [ros_command(channel) for channel in self._publishers])
        self._cell, self._half_served_since = cell.path, math.inf
        self._sent: dict[str, float] = {}
        self._stamp = math.inf
        ros.listen(Clock, CLOCK, self._hear_clock)
        ros.every(REPEAT_PERIOD, self._forget)
        ros.every(REPEAT_PERIOD, self._check_bridge)

    def _check_bridge(self) -> None:
        """A bridge that takes some of the commands and not others serves another world."""
        unserved = [
            p.topic_name for p in self._publishers.values() if not p.get_subscription_count()
        ]
        if math.isinf(self._stamp) or len(unserved) in (0, len(self._publishers)):
            self._half_served_since = math.inf
        elif time.monotonic() - self._half_served_since > LATE_DISCOVERY:
            check_served(self._cell, unserved)
        else:
            self._half_served_since = min(self._half_served_since, time.monotonic())

    def _forget(self) -> None:
        self._sent.clear()

    def _hear_clock(self, message: Any) -> None:
        now = seconds(message.clock)
        # The first time heard, or a reset of the world, only sets the time.
        self._stamp = min(self._stamp, now)
        # Gazebo's joints reach a command in one step, so one that is left out makes them jerk.
        if now == self._stamp:
            return
        self._actors.step(min(now - self._stamp, LONGEST_STEP))
        self._stamp = now
        for channel, value in self._commands().items():
            if value != self._sent.get(channel):
                self._sent[channel] = value
                self._publishers[channel].publish(Float64(data=value))

    def _commands(self) -> dict[str, float]:
        arm, operator = self._actors.world.arm, self._actors.world.operator
        assert isinstance(operator, Walker)
        joints = {arm_channel(index): q for index, q in enumerate(arm.q.tolist())}
        self._actors.world.parts.follow(arm.q, operator.hand, operator.task)
        figure = self._puppet.commands(operator.hand, operator.walked)
        return joints | figure | self._cargo.commands()


def main() -> None:
    run_node("gazebo_cell", GazeboNode)


if __name__ == "__main__":
    main()
