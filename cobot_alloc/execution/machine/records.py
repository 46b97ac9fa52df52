"""The events that the journal holds. docs/journal.md gives their fields."""

from typing import NamedTuple

from msgspec import Struct

from cobot_alloc.cell.model import Resource
from cobot_alloc.execution.machine.tally import Rows


class Event(Struct, frozen=True, kw_only=True):
    time: float = 0.0
    """On the cycle's own clock, which stands still in a pause. The executor fills it in."""


class Record(Event, frozen=True, tag_field="event", tag=str.lower, kw_only=True):
    at: float | None = None
    """Unix time."""
    tally: Rows | None = None
    """The time lost since the last record."""


class Work(NamedTuple):
    resource: Resource
    start: float
    end: float | None = None
    took: float | None = None
    """None if nobody measured it."""


class Reported(Struct, frozen=True):
    kind: str | None
    task: str | None
    text: str | None
    at: float | None


class Cycle(Record, frozen=True):
    number: int
    cell: str
    variant: str | None = None
    planned: float | None = None
    simulated: bool = False


class Start(Record, frozen=True):
    task: str
    resource: Resource


class Finish(Record, frozen=True, omit_defaults=True):
    task: str
    took: float | None = None
    in_gripper: str | None = None


class Undo(Record, frozen=True):
    task: str


class Bar(Record, frozen=True):
    task: str
    resource: Resource


class Assign(Record, frozen=True):
    tasks: dict[str, Resource]


class Ended(Struct, frozen=True):
    """A cycle at its end, since the journal may be read from the next one on."""

    opening: Cycle
    done: dict[str, Work]
    barred: list[tuple[str, Resource]]
    lost: Rows
    time: float
    problems: tuple[Reported, ...]
    reopened: int


class Reopen(Record, frozen=True, omit_defaults=True):
    task: str
    ended_cycle: Ended | None = None


class Problem(Record, frozen=True):
    kind: str
    task: str | None
    text: str


class Fault(Record, frozen=True):
    why: str
    task: str | None


class Reference(Record, frozen=True):
    taken: float
    cameras: list[str]
    backups: list[str]


class End(Record, frozen=True, kw_only=True):
    """It sums its cycle up, so that a history needs no other record. Release 0.1 did not."""

    number: int | None = None
    cell: str = ""
    began: float | None = None
    variant: str | None = None
    planned: float | None = None
    simulated: bool = False
    lost: dict[str, float] = {}
    pairs: list[tuple[str | None, str | None, float, float]] = []
    faults: dict[str, float] = {}
    took: list[tuple[str, Resource, float]] = []
    problems: tuple[Reported, ...] = ()
    reopened: int = 0
    replaces: bool | None = None


class Complete(End, frozen=True):
    pass


class Scrap(End, frozen=True):
    kind: str
    text: str
    task: str | None = None
    in_gripper: str | None = None


class Totals(Record, frozen=True, omit_defaults=True):
    """All that a reader needs of the records before it."""

    number: int
    timings: list[tuple[str, Resource, int, float]]
    reference_taken: float | None = None


AnyRecord = (
    Cycle | Start | Finish | Undo | Bar | Assign | Reopen | Problem | Fault | Reference
    | Complete | Scrap | Totals
)  # fmt: skip
