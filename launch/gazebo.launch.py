"""The cell in gz-sim, with the same nodes as a real one."""

import atexit
import os
import shutil
import tempfile
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node

from cobot_alloc.errors import InputError
from cobot_alloc.ros.dds import use_frame_profile
from cobot_alloc.ros.launching import Arguments, describe, switch


def actions(arguments: Arguments) -> list[Any]:
    if not arguments.flag("use_sim_time"):
        raise InputError(
            "use_sim_time: Gazebo stamps its frames with its own time, so keep it true"
        )
    if shutil.which("gz") is None:
        raise InputError("there is no `gz` command: install ros-$ROS_DISTRO-ros-gz")
    folder = tempfile.mkdtemp(prefix="cobot_alloc_gazebo_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    files = arguments.prepare("gazebo", folder=folder)
    # The bridge sends the frames, so it needs the room for them too.
    use_frame_profile()
    loopback = {"GZ_IP": os.environ.get("GZ_IP", "127.0.0.1")}
    headless = [] if arguments.flag("gui") else ["-s", "--headless-rendering"]
    # The nodes outlive the simulator, and say why the cell has stopped.
    simulator = ExecuteProcess(
        cmd=["gz", "sim", "-r", *headless, files["world"]],
        name="gz",
        additional_env=loopback,
        output="screen",
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=arguments["namespace"],
        parameters=[{"config_file": files["bridge"]}],
        additional_env=loopback,
        output="screen",
    )
    # The recorder waits for the arm too, since a replay takes a bag's first frame as its reference.
    ready, core = arguments.node("gazebo_ready"), arguments.recorded(arguments.simulated_core())
    once_ready = OnProcessExit(
        target_action=ready, on_exit=lambda event, _: core if event.returncode == 0 else None
    )
    return [
        *(LogInfo(msg=line) for line in files["notes"]),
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
            "frame_rate", default_value="30", description="Of the cameras, in Hz."
        ),
    ]
    return describe(actions, more, example=True, sim_time=True)
