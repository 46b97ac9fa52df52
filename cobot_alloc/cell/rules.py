"""The rules that tie one part of a cell to another."""

import re
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.cell.problems import Place, suggestion

MAX_TASKS = 5000
_ROS_NAME = re.compile(r"(~/|/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)

Findings = Iterator[tuple[Place, str]]


def broken_rules(cell: Cell) -> Findings:
    yield from _tasks(cell.tasks)
    yield from _cameras(cell)
    yield from _names(cell)
    if cell.robot and (cell.robot.model is None) == (cell.robot.urdf is None):
        yield ("robot",), "give either `model` or `urdf`"
    if cell.safety.d_s is not None and cell.safety.d_stop > cell.safety.d_s:
        yield ("safety", "d_stop"), f"{cell.safety.d_stop:g} m is more than d_s"
    if cell.operator.hand_heights[0] >= cell.operator.hand_heights[1]:
        yield ("operator", "hand_heights"), "give the lowest height first"


def _duplicates(section: str, key: str, names: Sequence[str]) -> Findings:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if not name:
            yield (section, index, key), "is empty"
        elif first.setdefault(name, index) != index:
            yield (
                (section, index, key),
                f"duplicate {key} `{name}`: {section}[{first[name]}] has it",
            )


def _tasks(tasks: Sequence[Task]) -> Findings:
    if len(tasks) > MAX_TASKS:
        yield ("tasks",), f"{len(tasks)} tasks are more than the limit of {MAX_TASKS}"
        return
    yield from _duplicates("tasks", "id", [task.id for task in tasks])
    index_of = {task.id: index for index, task in enumerate(tasks)}
    for index, task in enumerate(tasks):
        if task.operator is None and task.cobot is None:
            yield ("tasks", index), f"nobody can do `{task.id}`: give an operator or a cobot time"
        for earlier in task.after:
            if earlier not in index_of:
                hint = suggestion(earlier, index_of) if len(tasks) <= 200 else ""
                yield ("tasks", index, "after"), f"there is no task `{earlier}`{hint}"
        if task.motion and task.call:
            yield ("tasks", index, "call"), "with a taught `motion`, make the call one of its steps"
        for number, step in enumerate(task.motion):
            if [step.joints, step.dwell, step.call].count(None) != 2:
                yield ("tasks", index, "motion", number), "give one of `joints`, `dwell` and `call`"
    try:
        TopologicalSorter({task.id: task.after for task in tasks}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        yield ("tasks", index_of[cycle[0]], "after"), f"precedence cycle: {' -> '.join(cycle)}"


def _cameras(cell: Cell) -> Findings:
    yield from _duplicates("cameras", "name", [camera.name for camera in cell.cameras])
    yield from _duplicates("cameras", "image", [camera.image for camera in cell.cameras])
    for index, camera in enumerate(cell.cameras):
        if (camera.intrinsics is None) == (camera.camera_info is None):
            yield ("cameras", index), "give either `intrinsics` or `camera_info`"
        if camera.intrinsics and len(camera.intrinsics.distortion) not in (0, 4, 5, 8):
            yield ("cameras", index, "intrinsics", "distortion"), "needs 4, 5 or 8 coefficients"
        if camera.pose.xyz[2] <= cell.operator.hand_heights[0]:
            yield ("cameras", index, "pose"), "the camera must be above the bench"


def _names(cell: Cell) -> Findings:
    names: dict[Place, str | None] = {("monitor", "tracker"): cell.monitor.tracker}
    for index, camera in enumerate(cell.cameras):
        for key in ("image", "camera_info", "depth"):
            names["cameras", index, key] = getattr(camera, key)
    for index, task in enumerate(cell.tasks):
        names["tasks", index, "call"] = task.call
        for number, step in enumerate(task.motion):
            names["tasks", index, "motion", number] = step.call
    for place, name in names.items():
        if name is not None and not _ROS_NAME.fullmatch(name):
            yield place, f"`{name}` is not a ROS name: use letters, digits, _ and /"
