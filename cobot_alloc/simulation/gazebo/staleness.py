"""A world that another release wrote, or that was written for another cell, cannot be driven."""

import shlex
from collections.abc import Collection
from pathlib import Path

from cobot_alloc.cell.problems import some
from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.files import BRIDGE, CELL
from cobot_alloc.simulation.gazebo.routes import read_routes


def check_files(cell: Path, commands: Collection[str]) -> None:
    """Of a cell file that lies where `cobot-alloc world` wrote it. `commands` are ROS topics."""
    bridge = cell.with_name(BRIDGE)
    if cell.name == CELL and bridge.is_file():
        served = [route.ros_topic for route in read_routes(bridge)]
        check_served(cell, [c for c in commands if not any(s.endswith(c) for s in served)])


def check_served(cell: Path, missing: Collection[str]) -> None:
    if not missing:
        return
    # The world's own cell file cannot be its source, since the command writes that anew.
    words = ["cobot-alloc", "world", str(cell), "--out", str(cell.parent / "renewed")]
    if cell.with_name("classic.sdf").is_file() and not cell.with_name("harmonic.sdf").is_file():
        words.append("--classic")
    raise InputError(
        f"this Gazebo world is from an earlier release, or for another cell: it takes no "
        f"{some(missing, 2)}. Write it again with: {shlex.join(words)}"
    )
