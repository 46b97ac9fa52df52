"""The built-in simulated cell, with the same nodes as a real one."""

from typing import Any

from cobot_alloc.ros.launching import Arguments, describe, switch


def actions(arguments: Arguments) -> list[Any]:
    arguments.prepare("sim")
    nodes = [arguments.node("sim_cell"), *arguments.simulated_core()]
    return arguments.recorded(nodes + arguments.rviz())


def generate_launch_description() -> Any:
    autostart = switch("autostart", True, "Start work without a start request.")
    return describe(actions, [autostart], example=True)
