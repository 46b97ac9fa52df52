"""The cell in gz-sim, with the same nodes as a real one."""

import atexit
import os
import shutil
import tempfile
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    LogInfo,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from cobot_alloc.errors import InputError
from cobot_alloc.ros.dds import use_frame_profile
from cobot_alloc.ros.launching import Arguments, describe, switch

LONGEST_FRAME = 10.0
"""gz-sim's clock waits for each frame, which takes seconds while shaders are compiled. So does its arm."""
PLAIN_FILTERING = "-GL_EXT_texture_filter_anisotropic -GL_ARB_texture_filter_anisotropic"
"""Ogre filters even its shadow maps anisotropically, and Mesa's software renderer then takes up to
minutes over an odd frame."""
WITHOUT_GPU = "xvfb-run -a ros2 launch cobot_alloc gazebo.launch.py render_engine:=ogre gui:=false"


def check(arguments: Arguments) -> None:
    if not arguments.flag("use_sim_time"):
        raise InputError(
            "use_sim_time: Gazebo stamps its frames with its own time, so keep it true"
        )
    if shutil.which("gz") is None:
        raise InputError("there is no `gz` command: install ros-$ROS_DISTRO-ros-gz")
    if arguments["render_engine"] == "ogre" and not os.environ.get("DISPLAY"):
        raise InputError(f"render_engine: ogre needs an X display. Without one: {WITHOUT_GPU}")


def unless_set(**variables: str) -> dict[str, str]:
    return {name: os.environ.get(name, value) for name, value in variables.items()}


def actions(arguments: Arguments) -> list[Any]:
    check(arguments)
    folder = tempfile.mkdtemp(prefix="cobot_alloc_gazebo_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    files = arguments.prepare("gazebo", folder=folder)
    # The bridge sends the frames, so it needs the room for them too.
    use_frame_profile()
    loopback = unless_set(GZ_IP="127.0.0.1")
    is_ogre = arguments["render_engine"] == "ogre"
    mesa = unless_set(MESA_EXTENSION_OVERRIDE=PLAIN_FILTERING) if is_ogre else {}
    engine = ["--render-engine", arguments["render_engine"]]
    headless = [] if arguments.flag("gui") else ["-s", "--headless-rendering"]
    simulator = ExecuteProcess(
        cmd=["gz", "sim", "-r", *engine, *headless, files["world"]],
        name="gz",
        additional_env=loopback | mesa,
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
    ready = arguments.node("gazebo_ready")
    # The recorder waits for the arm too, since a replay takes a bag's first frame as its reference.
    waiting = [arguments.recorded(arguments.simulated_core(clock_stall=LONGEST_FRAME))]

    def once_ready(event: Any, _: Any) -> list[Any] | None:
        return waiting.pop() if event.returncode == 0 else None

    def once_gone(event: Any, context: Any) -> list[Any] | None:
        if context.is_shutdown:
            return None
        if not waiting:
            # The nodes stay, and say why the cell has stopped. Without the bridge they know at once.
            return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(bridge)))]
        if event.returncode:
            raise InputError(
                "Gazebo ended before the cell began, and its own messages are above. "
                f"Without a GPU, try: {WITHOUT_GPU}"
            )
        return [Shutdown(reason="Gazebo was closed")]

    return [
        *(LogInfo(msg=line) for line in files["notes"]),
        RegisterEventHandler(OnProcessExit(target_action=ready, on_exit=once_ready)),
        RegisterEventHandler(OnProcessExit(target_action=simulator, on_exit=once_gone)),
        simulator,
        bridge,
        arguments.node("gazebo_cell"),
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
        DeclareLaunchArgument(
            "render_engine",
            default_value="ogre2",
            choices=["ogre2", "ogre"],
            description="Gazebo's. ogre needs no GPU, but an X display.",
        ),
        switch("shadows", True, "Render shadows."),
    ]
    return describe(actions, more, example=True, sim_time=True)
