"""The wait loop that suits the installed rclpy."""

from importlib import metadata
from typing import Any

from cobot_alloc.ros.loops.loop import Loop
from cobot_alloc.ros.loops.plain import PlainLoop

TRIED = ("7", "9")
"""The major versions of rclpy whose private names the fast loop was tried on: Jazzy and Kilted."""


def wait_loop(node: Any, fast: bool) -> Loop:
    try:
        if fast and metadata.version("rclpy").partition(".")[0] in TRIED:
            from cobot_alloc.ros.loops.fast import FastLoop

            return FastLoop(node)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().warning(f"using rclpy's own executor, for more CPU time: {error}")
    return PlainLoop(node)
