"""The cell in gz-sim, with the same nodes as a real one."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.errors import InputError
from cobot_alloc.ros.dds import use_frame_profile
from cobot_alloc.ros.launching import Arguments, describe, switch
from cobot_alloc.simulation.gazebo.files import write_world
from cobot_alloc.simulation.gazebo.scene import FRAME_RATE


def frame_rate(text: str) -> float:
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"frame_rate: `{text}` is not a number above 0")


def actions(arguments: Arguments) -> list[Any]:
    if not arguments.flag("use_sim_time"):
        raise InputError(
            "use_sim_time: Gazebo stamps its frames with its own time, so keep it true"
        )
    if shutil.which("gz") is None:
        raise InputError("there is no `gz` command: install ros-$ROS_DISTRO-ros-gz")
    folder = tempfile.mkdtemp(prefix="cobot_alloc_gazebo_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    files = write_world(
        arguments.cell, Path(folder), frame_rate=frame_rate(arguments["frame_rate"])
    )
    arguments.cell = load_cell(files.cell)
    # The bridge sends the frames, so it needs the room for them too.
    use_frame_profile()
    loopback = {"GZ_IP": os.environ.get("GZ_IP", "127.0.0.1")}
    headless = [] if arguments.flag("gui") else ["-s", "--headless-rendering"]
    # The nodes outlive the simulator, and say why the cell has stopped.
    simulator = ExecuteProcess(
        cmd=["gz", "sim", "-r", *headless, str(files.world)],
        name="gz",
        additional_env=loopback,
        output="screen",
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=arguments["namespace"],
        parameters=[{"config_file": str(files.bridge)}],
        additional_env=loopback,
        output="screen",
    )
    # The recorder waits for the arm too, since a replay takes a bag's first frame as its reference.
    ready, core = arguments.node("gazebo_ready"), arguments.recorded(arguments.simulated_core())
    once_ready = OnProcessExit(
        target_action=ready, on_exit=lambda event, _: core if event.returncode == 0 else None
    )
    return [
        *(LogInfo(msg=line) for line in files.notes),
        simulator,
        bridge,
        arguments.node("gazebo_cell"),
        RegisterEventHandler(once_ready),
        ready,
        *arguments.rviz(),
    ]


def generate_launch_description() -> Any:
    more = [
        switch("autostart", True, "Start work without a start request."),
        switch("gui", True, "Open Gazebo's window."),
        DeclareLaunchArgument(
            "frame_rate", default_value=f"{FRAME_RATE:g}", description="Of the cameras, in Hz."
        ),
        DeclareLaunchArgument(
            "record", default_value="", description="A new folder to record a bag into."
        ),
    ]
    return describe(actions, more, example=True, sim_time=True, recordable=False)
