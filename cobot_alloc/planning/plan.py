"""A plan, the running state that a replan starts from, and the JSON form of both."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from cobot_alloc.cell.model import BOTH, WAYS, Resource, occupied
from cobot_alloc.errors import InputError

PLAN_VERSION = 1


@dataclass(frozen=True)
class Slot:
    id: str
    resource: Resource
    start: float
    end: float


@dataclass(frozen=True)
class Plan:
    """Times are seconds from the cycle's start or, for a replan, from the state it was given."""

    status: Literal["optimal", "feasible"]
    makespan: float
    lower_bound: float
    baseline_makespan: float
    """Of the best plan found with the cobot always slowed."""
    collaboration_index: float
    """Eq. 15: the share of the makespan in which both resources work."""
    time_below_d_s: float
    tasks: tuple[Slot, ...]
    """In order of start. A replan holds the tasks under way, from time 0, but not those done."""
    cell: str = ""
    """The fingerprint of the cell that it was made for."""
    variant: str | None = None

    def lane(self, resource: Resource) -> list[Slot]:
        """The tasks that keep `resource` busy, which include those that both do together."""
        slots = (slot for slot in self.tasks if slot.resource in (resource, BOTH))
        return sorted(slots, key=lambda slot: slot.start)

    def to_data(self) -> dict[str, Any]:
        return {"version": PLAN_VERSION, **asdict(self), "tasks": [asdict(s) for s in self.tasks]}

    @staticmethod
    def from_data(data: Any) -> "Plan":
        try:
            if data["version"] != PLAN_VERSION:
                raise ValueError(
                    f"this release reads version {PLAN_VERSION}, not {data['version']}"
                )
            figures = ("makespan", "lower_bound", "baseline_makespan", "collaboration_index")
            return Plan(
                status="optimal" if data["status"] == "optimal" else "feasible",
                **{name: _finite(data[name]) for name in (*figures, "time_below_d_s")},
                tasks=tuple(
                    Slot(
                        str(s["id"]),
                        _resource(s["resource"]),
                        _finite(s["start"]),
                        _finite(s["end"]),
                    )
                    for s in data["tasks"]
                ),
                cell=str(data.get("cell", "")),
                variant=_name(data.get("variant")),
            )
        except KeyError as error:
            raise InputError(f"not a plan: {error} is missing") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"not a plan: {error}") from None


@dataclass(frozen=True)
class Running:
    id: str
    resource: Resource
    remaining: float
    """Seconds of work left; for the cobot, at full speed."""


@dataclass(frozen=True)
class Progress:
    """How far a cycle has come."""

    done: frozenset[str] = frozenset()
    running: tuple[Running, ...] = ()
    barred: frozenset[tuple[str, Resource]] = frozenset()
    """Tasks that a resource can no longer do."""
    operator_next: str | None = None
    """The task that the operator has been told comes next. It stays their next where it can."""
    done_by: frozenset[tuple[str, Resource]] = frozenset()
    """Who did the finished tasks. It is needed for those that `follows` or `same_as` link."""
    waits: tuple[tuple[str, float], ...] = ()
    """Finished tasks whose `wait` is not over, each with the seconds that are left of it."""
    holding: str | None = None
    """A task that is not under way, but whose part is in the gripper. It is the cobot's next."""
    arm_at: str | None = None
    """The task at which the idle arm stands. None: it is at home."""
    variant: str | None = None
    """None: the cell's first."""

    def bars(self, task: str, way: Resource) -> bool:
        """Whether `task` can no longer be done this way. Together, it needs each of the two."""
        return any((task, resource) in self.barred for resource in (way, *occupied(way)))

    def to_data(self) -> dict[str, Any]:
        return {
            "done": sorted(self.done),
            "running": [asdict(task) for task in self.running],
            "barred": sorted(self.barred),
            "operator_next": self.operator_next,
            "done_by": sorted(self.done_by),
            "waits": list(self.waits),
            "holding": self.holding,
            "arm_at": self.arm_at,
            "variant": self.variant,
        }

    @staticmethod
    def from_data(data: Any) -> "Progress":
        try:
            return Progress(
                frozenset(map(str, data.get("done", ()))),
                tuple(
                    Running(str(r["id"]), _resource(r["resource"]), _finite(r["remaining"]))
                    for r in data.get("running", ())
                ),
                frozenset((str(task), _resource(who)) for task, who in data.get("barred", ())),
                _name(data.get("operator_next")),
                frozenset((str(task), _resource(who)) for task, who in data.get("done_by", ())),
                tuple((str(task), _finite(left)) for task, left in data.get("waits", ())),
                *(_name(data.get(name)) for name in ("holding", "arm_at", "variant")),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"not a running state: {error!r}") from None


def _name(value: object) -> str | None:
    return None if value is None else str(value)


def _resource(name: object) -> Resource:
    for resource in WAYS:
        if name == resource:
            return resource
    raise ValueError(f"`{name}` is neither operator nor cobot")


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a time")
    return float(value)
