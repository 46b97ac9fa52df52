"""Reads a launch file as `ros2 launch` would, and prints what it would start, as JSON.

Usage: dry_launch.py FILE [NAME:=VALUE ...]. ROS's `launch` has no wheel, so its classes are stood
in for by records of their arguments. All else is real, and this needs only the standard library.
`exits:=NAME=STATUS,...` makes those processes end, in that order. Otherwise each ends with 0.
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
    "launch.actions": "DeclareLaunchArgument EmitEvent ExecuteProcess LogInfo OpaqueFunction "
    "RegisterEventHandler Shutdown",
    "launch.event_handlers": "OnProcessExit OnProcessIO",
    "launch.events": "matches_action",
    "launch.events.process": "ShutdownProcess",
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


def name_of(process):
    return process.options.get("executable") or process.options["cmd"][0]


def processes(actions, context, waits=False):
    """Those that an event would start are marked as waiting, and those that it would end as ended."""
    for action in actions or ():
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
            handler = action.arguments[0].options
            if hear := handler.get("on_stdout"):
                yield from processes(hear(SimpleNamespace(text=SAID)), context, True)
            else:
                context.on_exit[name_of(handler["target_action"])] = handler["on_exit"]
        elif kind == "EmitEvent":
            [process] = options["event"].options["process_matcher"].arguments
            yield process.options | {"waits": False, "ended": True}
        elif kind in ("Node", "ExecuteProcess"):
            if options.get("package") == "cobot_alloc":
                ExecutableInPackage(options["executable"], "cobot_alloc").perform(context)
            yield options | {"waits": waits}


def after_exits(context):
    asked = context.launch_configurations.get("exits")
    exits = [word.split("=") for word in asked.split(",")] if asked else []
    for name, status in exits or [(name, 0) for name in context.on_exit]:
        event = SimpleNamespace(returncode=int(status))
        yield from processes(context.on_exit[name](event, context), context, True)


def main(path, *words):
    stand_in_for_launch()
    values = dict(word.split(":=", 1) for word in words)
    context = SimpleNamespace(launch_configurations=values, on_exit={}, is_shutdown=False)
    [actions] = runpy.run_path(path)["generate_launch_description"]().arguments
    started = [*processes(actions, context), *after_exits(context)]
    print(json.dumps(started, default=lambda record: next(iter(record.arguments), None)))


if __name__ == "__main__":
    main(*sys.argv[1:])
