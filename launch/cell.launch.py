"""A real cell. The robot's and the cameras' drivers are started apart from this."""

from typing import Any

from cobot_alloc.ros.launching import CORE, Arguments, describe


def actions(arguments: Arguments) -> list[Any]:
    # A node that died comes back, and the robot stands meanwhile. Work then needs a new start.
    nodes = [
        *CORE,
        *(["camera"] if any(camera.device for camera in arguments.cell.cameras) else []),
    ]
    return [
        arguments.node(node, respawn=True, respawn_delay=2.0) for node in nodes
    ] + arguments.rviz()


def generate_launch_description() -> Any:
    return describe(actions)
