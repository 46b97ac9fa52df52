"""What the executor and the gate send, and what the executor is asked."""

from typing import Annotated, Literal, TypedDict

from cobot_alloc.topics.plan import Resource


class _Request(TypedDict):
    action: Annotated[str, "The name of one of the executor's services, such as `confirm`."]


class OperatorCommand(_Request, total=False):
    task: Annotated[str | None, "The task that is meant, so that a late request hits no other."]


class _Lane(TypedDict):
    task: Annotated[str | None, "The task under way."]
    next: Annotated[str | None, "The task after it."]
    waits_for: Annotated[str | None, "The task that must end before the next can start."]


class OperatorTask(_Lane):
    cycle: Annotated[int, "Counts the cycles from 1; 0 before the first."]
    step_back: Annotated[bool, "The cobot needs room."]
    instruction: Annotated[str, "What the operator should do now."]


class CobotLane(_Lane):
    fault: Annotated[str, "Why the cobot waits for a person; empty if it does not."]
    astray: Annotated[str, "The question that `recover` answers, while the arm is off its path."]
    waiting: Annotated[str, "Why the arm is not at work; empty while it moves or dwells."]


class Interruption(TypedDict):
    id: Annotated[str, "The task."]
    why: Annotated[str, "What cut it short."]


class TaskRow(TypedDict):
    id: Annotated[str, "The task."]
    state: Annotated[Literal["waiting", "running", "interrupted", "done"], "How far it has come."]
    resource: Annotated[Resource, "Who does it."]
    start: Annotated[float, "Seconds into the cycle; the expected time while it waits."]
    end: Annotated[float, "The same; the present time while it runs."]


class TaskTime(TypedDict):
    id: Annotated[str, "The task."]
    resource: Annotated[Resource, "Who did it."]
    count: Annotated[int, "How often."]
    measured: Annotated[float, "The mean, in seconds; the cobot's is scaled to full speed."]
    stated: Annotated[float | None, "The cell file's time."]


class ExecutorStatus(TypedDict):
    version: Annotated[int, "Of this format."]
    cell: Annotated[str, "The cell's fingerprint."]
    state: Annotated[Literal["idle", "running", "paused"], "Of the whole cell."]
    ready: Annotated[bool, "There is a plan."]
    cycle: Annotated[int, "Counts the cycles from 1; 0 before the first."]
    completed: Annotated[bool, "That cycle has ended."]
    time: Annotated[float, "Seconds into the cycle."]
    stamp: Annotated[float, "ROS time, in seconds."]
    planned_makespan: Annotated[float | None, "The plan's cycle time."]
    expected_makespan: Annotated[float | None, "The cycle time by the schedule now in force."]
    operator: Annotated[OperatorTask, "As on `operator/task`."]
    cobot: Annotated[CobotLane, "What the cobot does."]
    speed: Annotated[float, "The share of full speed that is in force."]
    speed_fault: Annotated[str, "Why that is 0 although the law may allow more; else empty."]
    speed_limit: Annotated[str, "What keeps the speed below the override; else empty."]
    notice: Annotated[str, "The latest news, such as the answer to a request."]
    interrupted: Annotated[list[Interruption], "Tasks about which a person must decide."]
    tasks: Annotated[list[TaskRow], "Every task of the cycle."]
    task_times: Annotated[list[TaskTime], "How long the tasks have taken, over all cycles."]


class GateState(TypedDict):
    fault: Annotated[str, "A robot's fault, for as long as its cause lasts; else empty."]
    stop: Annotated[str, "Why the gate holds the speed at 0, unless the monitor asks for that."]
    limit: Annotated[str, "What keeps the speed below the override; else empty."]
    rival: Annotated[str, "Which of the gate's peers runs twice; else empty."]
