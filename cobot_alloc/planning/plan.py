"""A plan, the running state that a replan starts from, and the JSON form of both."""

from dataclasses import asdict, dataclass, field
from typing import Literal, cast

from cobot_alloc.cell.model import BOTH, Resource, occupied
from cobot_alloc.errors import InputError
from cobot_alloc.planning.fields import Fields, items, name, number, resource
from cobot_alloc.topics.plan import CycleProgress, PlanMessage

PLAN_VERSION = 1


class ProgressError(InputError):
    """The fault lies in the running state, and not in the cell file."""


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
    made_for: dict[str, str] = field(default_factory=dict, hash=False)
    """The safety settings and the geometry: see `planning.basis`. Empty in the first release."""

    def lane(self, resource: Resource) -> list[Slot]:
        """The tasks that keep `resource` busy, which include those that both do together."""
        slots = (slot for slot in self.tasks if slot.resource in (resource, BOTH))
        return sorted(slots, key=lambda slot: slot.start)

    def to_data(self) -> PlanMessage:
        tasks = [asdict(slot) for slot in self.tasks]
        return cast(PlanMessage, {"version": PLAN_VERSION, **asdict(self), "tasks": tasks})

    @staticmethod
    def from_data(data: object) -> "Plan":
        """Keys that a later release may add are passed over."""
        try:
            fields = Fields(data)
            if (version := number(*fields.at("version"))) != PLAN_VERSION:
                raise ValueError(f"this release reads version {PLAN_VERSION}, not {version:g}")
            basis = Fields(fields.values.get("made_for", {}), "made_for")
            return Plan(
                status="optimal" if name(*fields.at("status")) == "optimal" else "feasible",
                makespan=number(*fields.at("makespan")),
                lower_bound=number(*fields.at("lower_bound")),
                baseline_makespan=number(*fields.at("baseline_makespan")),
                collaboration_index=number(*fields.at("collaboration_index")),
                time_below_d_s=number(*fields.at("time_below_d_s")),
                tasks=tuple(_slot(Fields(*item)) for item in items(*fields.at("tasks"))),
                cell=fields.optional_name("cell") or "",
                variant=fields.optional_name("variant"),
                made_for={key: name(*basis.at(key)) for key in basis.values},
            )
        except ValueError as error:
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
        return any((task, who) in self.barred for who in (way, *occupied(way)))

    def to_data(self) -> CycleProgress:
        return {
            "done": sorted(self.done),
            "running": [
                {"id": t.id, "resource": t.resource, "remaining": t.remaining} for t in self.running
            ],
            "barred": sorted(self.barred),
            "operator_next": self.operator_next,
            "done_by": sorted(self.done_by),
            "waits": list(self.waits),
            "holding": self.holding,
            "arm_at": self.arm_at,
            "variant": self.variant,
        }

    @staticmethod
    def from_data(data: object) -> "Progress":
        try:
            fields = Fields(data).only(list(Progress().to_data()))
            return Progress(
                done=frozenset(name(*item) for item in fields.optional_items("done")),
                running=tuple(_running(Fields(*item)) for item in fields.optional_items("running")),
                barred=frozenset((task, resource(*who)) for task, who in fields.pairs("barred")),
                operator_next=fields.optional_name("operator_next"),
                done_by=frozenset((task, resource(*who)) for task, who in fields.pairs("done_by")),
                waits=tuple((task, number(*left)) for task, left in fields.pairs("waits")),
                holding=fields.optional_name("holding"),
                arm_at=fields.optional_name("arm_at"),
                variant=fields.optional_name("variant"),
            )
        except ValueError as error:
            raise ProgressError(f"not a running state: {error}") from None


def _slot(fields: Fields) -> Slot:
    times = number(*fields.at("start")), number(*fields.at("end"))
    return Slot(name(*fields.at("id")), resource(*fields.at("resource")), *times)


def _running(fields: Fields) -> Running:
    fields.only(["id", "resource", "remaining"])
    task, who = name(*fields.at("id")), resource(*fields.at("resource"))
    return Running(task, who, number(*fields.at("remaining")))
