"""The monitor under a bag player, where time that leaps either way is a seek.

A cell's own monitor must not do this: after a stall it still has to remember a hidden hand.
"""

from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration

from cobot_alloc.bags.playback import LISTENING
from cobot_alloc.nodes.ssm_monitor import MonitorNode
from cobot_alloc.ros.base import NodeHandle, run_node


class ReplayMonitorNode(MonitorNode):
    def __init__(self, ros: NodeHandle) -> None:
        # TF has no namespace, so a replay would move the frames of a live cell. It would also
        # write a new reference over that cell's.
        super().__init__(ros, live=False)
        # A shorter leap forward is like a few lost frames.
        leap = Duration(seconds=self._monitor.cell.monitor.frame_timeout)
        threshold = JumpThreshold(
            min_forward=leap, min_backward=Duration(nanoseconds=-(10**6)), on_clock_change=False
        )
        self._watch = ros.node.get_clock().create_jump_callback(threshold, post_callback=self._seek)
        ros.closers.append(self._watch.unregister)
        print(f"{LISTENING} {ros.node.get_namespace()}", flush=True)

    def _seek(self, _: Any) -> None:
        self._monitor.reset()


def main() -> None:
    run_node("ssm_monitor", ReplayMonitorNode)


if __name__ == "__main__":
    main()
