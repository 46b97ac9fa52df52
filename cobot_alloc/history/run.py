"""What one cycle really did, put together from what the executor and the monitor published."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import msgspec

from cobot_alloc.history.stops import stops_of
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.planning.plan import Plan, Slot
from cobot_alloc.topics.executor import TaskRow


class CycleStatus(msgspec.Struct):
    """The part of `executor/status` that a run is made of. Release 0.1 lacked the last two."""

    cycle: int
    completed: bool
    time: float
    stamp: float
    tasks: list[TaskRow]
    simulated: bool | None = None
    variant: str | None = None


@dataclass(frozen=True)
class Run:
    plan: Plan
    completed: bool
    makespan: float
    tasks: tuple[Slot, ...]
    decisions: tuple[Decision, ...]
    """Stamped in seconds since the cycle's start."""
    simulated: bool | None = None
    """None if the executor did not say."""
    began: float | None = None
    """The cycle's first stamp."""

    @staticmethod
    def assemble(plan: Plan, status: CycleStatus, start: float, decisions: list[Decision]) -> "Run":
        """`status` is the executor's last; `start` is the cycle's first stamp."""
        worked = [task for task in status.tasks if task["state"] != "waiting"]
        return Run(
            plan,
            status.completed,
            status.time,
            tuple(Slot(t["id"], t["resource"], t["start"], t["end"]) for t in worked),
            tuple(
                Decision(d.stamp - start, d.override, d.separation, d.cause, d.reason)
                for d in decisions
                if start <= d.stamp <= status.stamp
            ),
            status.simulated,
            start,
        )

    @property
    def min_separation(self) -> float:
        return min((d.separation for d in self.decisions if not d.fault), default=math.inf)

    def time_below(self, distance: float) -> float:
        return sum(span for d, span in self._spans() if not d.fault and d.separation < distance)

    def stops(self) -> dict[str, tuple[int, float]]:
        """By cause: how often the override fell to 0, and for how long in all."""
        totals: dict[str, tuple[int, float]] = {}
        for stop in stops_of(self.decisions):
            count, seconds = totals.get(stop.cause, (0, 0.0))
            totals[stop.cause] = count + 1, seconds + stop.end - stop.start
        return totals

    def _spans(self) -> list[tuple[Decision, float]]:
        return [(first, second.stamp - first.stamp) for first, second in pairwise(self.decisions)]


def plans_in(message: Mapping[str, object]) -> list[Plan]:
    """Those of a message on `plan`: one for each variant. Raises InputError."""
    variants = message.get("variants")
    plans = variants.values() if variants and isinstance(variants, dict) else [message]
    return [Plan.from_data(plan) for plan in plans]


class RunLog:
    """Gathers the last cycle from the JSON on `plan`, `executor/status` and `monitor/state`."""

    def __init__(self) -> None:
        self.plan: Plan | None = None
        self._by_variant: dict[str | None, Plan] = {}
        self.decisions: list[Decision] = []
        self._start = 0.0
        self._end: CycleStatus | None = None

    def hear_plan(self, data: Mapping[str, object]) -> None:
        self.plan = Plan.from_data(data)
        self._by_variant = {plan.variant: plan for plan in plans_in(data)}

    def hear_monitor(self, state: Mapping[str, object]) -> None:
        self.decisions.append(Decision.from_data(dict(state)))

    def hear_status(self, message: Mapping[str, object]) -> None:
        """Raises ValueError for one that lacks a field."""
        status = msgspec.convert(message, CycleStatus)
        if self._end is None or status.cycle != self._end.cycle:
            self._start, self._end = status.stamp - status.time, status
        if not self._end.completed:
            self._end = status

    def run(self) -> Run | None:
        if self.plan is None or self._end is None or not self._end.cycle:
            return None
        plan = self._by_variant.get(self._end.variant, self.plan)
        return Run.assemble(plan, self._end, self._start, self.decisions)
