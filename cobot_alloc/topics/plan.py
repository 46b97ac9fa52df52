"""What the planner sends, and is asked."""

from typing import Annotated, Literal, TypedDict

Resource = Literal["operator", "cobot", "both"]


class PlannedTask(TypedDict):
    id: Annotated[str, "The task."]
    resource: Annotated[Resource, "Who does it."]
    start: Annotated[float, "Seconds from the plan's start."]
    end: Annotated[float, "Seconds from the plan's start."]


class PlanMessage(TypedDict):
    version: Annotated[int, "Of this format."]
    status: Annotated[
        Literal["optimal", "feasible"], "Whether it is proved that no plan is shorter."
    ]
    makespan: Annotated[float, "The cycle's length, in seconds."]
    lower_bound: Annotated[float, "No plan is shorter than this."]
    baseline_makespan: Annotated[float, "Of the best plan found for a cobot that is always slow."]
    collaboration_index: Annotated[float, "The share of the cycle in which both resources work."]
    time_below_d_s: Annotated[float, "Seconds in which the two work nearer than `d_s`."]
    tasks: Annotated[list[PlannedTask], "In order of start."]
    cell: Annotated[str, "The fingerprint of the cell that the plan is for."]
    variant: Annotated[str | None, "The product's variant, if the cell has any."]
    made_for: Annotated[dict[str, str], "The safety settings, and digests of the geometry."]


class CyclePlans(PlanMessage, total=False):
    variants: Annotated[dict[str, PlanMessage], "The plan of each variant, if the cell has any."]


class RunningTask(TypedDict):
    id: Annotated[str, "The task."]
    resource: Annotated[Resource, "Who is doing it."]
    remaining: Annotated[float, "Seconds of work left; for the cobot, at full speed."]


class CycleProgress(TypedDict):
    done: Annotated[list[str], "The finished tasks."]
    running: Annotated[list[RunningTask], "The tasks under way."]
    barred: Annotated[list[tuple[str, Resource]], "Each a task, and who can no longer do it."]
    operator_next: Annotated[str | None, "The task that the operator has been told comes next."]
    done_by: Annotated[list[tuple[str, Resource]], "Each a finished task, and who did it."]
    waits: Annotated[list[tuple[str, float]], "Each a finished task, and its `wait` still to run."]
    holding: Annotated[str | None, "An interrupted task whose part is in the cobot's gripper."]
    arm_at: Annotated[str | None, "The task at which the idle arm stands, if it is not at home."]
    variant: Annotated[str | None, "This cycle's variant of the product."]


class ReplanRequest(TypedDict):
    serial: Annotated[int, "Counts the requests."]
    progress: Annotated[CycleProgress, "The state to plan from."]


class _Answer(TypedDict):
    serial: Annotated[int, "That of the request."]


class ReplanAnswer(_Answer, total=False):
    plan: Annotated[PlanMessage, "For the rest of the cycle, with times from the request's state."]
    error: Annotated[str, "Why there is no plan."]
