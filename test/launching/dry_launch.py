"""Reads a launch file as `ros2 launch` would, and prints what it would start, as JSON.

Usage: dry_launch.py FILE [NAME:=VALUE ...]. ROS's `launch` has no wheel, so its classes are stood
in for by records of their arguments. All else is real, and this needs only the standard library.
"""

import json
import os
import runpy
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace


class Record:
    def __init__(self, *arguments, **options):
        self.arguments, self.options = arguments, options


class DeclareLaunchArgument(Record):
    @property
    def name(self):
        return self.arguments[0]


class ExecutableInPackage(Record):
    def perform(self, _):
        executable, package = self.arguments
        prefixes = os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)
        paths = (Path(prefix, "lib", package, executable) for prefix in prefixes)
        return str(next(path for path in paths if path.is_file()))


CLASSES = {
    "launch": "LaunchDescription",
    "launch.actions": "DeclareLaunchArgument ExecuteProcess LogInfo OpaqueFunction "
    "RegisterEventHandler Shutdown",
    "launch.event_handlers": "OnProcessExit OnProcessIO",
    "launch_ros": "",
    "launch_ros.actions": "Node",
    "launch_ros.parameter_descriptions": "ParameterValue",
    "launch_ros.substitutions": "ExecutableInPackage",
}
SAID = b"recording into, waiting for the player in"


def stand_in_for_launch():
    for module, names in CLASSES.items():
        sys.modules[module] = ModuleType(module)
        for name in names.split():
            setattr(sys.modules[module], name, globals().get(name) or type(name, (Record,), {}))


def processes(actions, context, waits=False):
    """Those that an event would start are marked as waiting."""
    for action in actions:
        kind, options = type(action).__name__, action.options
        if kind == "DeclareLaunchArgument":
            if (
                context.launch_configurations.setdefault(action.name, options.get("default_value"))
                is None
            ):
                sys.exit(f"the argument {action.name} is required")
        elif kind == "OpaqueFunction":
            yield from processes(options["function"](context), context, waits)
        elif kind == "RegisterEventHandler":
            [handler], event = action.arguments, SimpleNamespace(text=SAID, returncode=0)
            hear, leave = handler.options.get("on_stdout"), handler.options.get("on_exit")
            yield from processes(hear(event) if hear else leave(event, context), context, True)
        elif kind in ("Node", "ExecuteProcess"):
            if options.get("package") == "cobot_alloc":
                ExecutableInPackage(options["executable"], "cobot_alloc").perform(context)
            yield options | {"waits": waits}


def main(path, *words):
    stand_in_for_launch()
    context = SimpleNamespace(launch_configurations=dict(word.split(":=", 1) for word in words))
    [actions] = runpy.run_path(path)["generate_launch_description"]().arguments
    started = list(processes(actions, context))
    print(json.dumps(started, default=lambda record: next(iter(record.arguments), None)))


if __name__ == "__main__":
    main(*sys.argv[1:])
