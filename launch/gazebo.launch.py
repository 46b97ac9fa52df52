"""The cell in gz-sim, with the same nodes as a real one."""

import atexit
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
from cobot_alloc.ros.launching import PACKAGE, Arguments, describe, switch
from cobot_alloc.simulation.gazebo import server
from cobot_alloc.simulation.gazebo.installation import required_gazebo, ros_gz_bridge

WITHOUT_DISPLAY = "ros2 launch cobot_alloc gazebo.launch.py gui:=false"


def check(arguments: Arguments) -> None:
    if not arguments.flag("use_sim_time"):
        raise InputError(
            "use_sim_time: Gazebo stamps its frames with its own time, so keep it true"
        )
    server.check_engine(arguments["render_engine"])


def actions(arguments: Arguments) -> list[Any]:
    check(arguments)
    gazebo = required_gazebo()
    folder = tempfile.mkdtemp(prefix="cobot_alloc_gazebo_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    files = arguments.prepare("gazebo", folder=folder, release=str(gazebo.release))
    # The bridge sends the frames, so it needs the room for them too.
    use_frame_profile()
    engine, headless = arguments["render_engine"], () if arguments.flag("gui") else server.HEADLESS
    simulator = ExecuteProcess(
        cmd=[*gazebo.sim, "-r", "--render-engine", engine, *headless, files["world"]],
        name="gz",
        additional_env=server.environment(gazebo, engine),
        output="screen",
    )
    stock = ros_gz_bridge()
    bridge = Node(
        package="ros_gz_bridge" if stock else PACKAGE,
        executable="parameter_bridge" if stock else "gazebo_bridge",
        namespace=arguments["namespace"],
        parameters=[{"config_file": files["bridge"]}],
        additional_env=server.on_loopback(),
        output="screen",
    )
    ready = arguments.node("gazebo_ready")
    # The recorder waits for the arm too, since a replay takes a bag's first frame as its reference.
    waiting = [arguments.recorded(arguments.simulated_core(clock_stall=server.LONGEST_FRAME))]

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
                f"Without a display, try: {WITHOUT_DISPLAY}"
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
            description="Gazebo's. ogre needs an X display.",
        ),
        switch("shadows", True, "Render shadows."),
    ]
    return describe(actions, more, example=True, sim_time=True)
