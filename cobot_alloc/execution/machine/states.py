"""All that the executor knows of the cell. These are values: only `transition` makes new ones."""

import math
from typing import Literal

from msgspec import Struct

from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, Resource
from cobot_alloc.execution.machine.records import Cycle, Reported, Work
from cobot_alloc.execution.machine.tally import Tally
from cobot_alloc.execution.scheduling.schedule import Schedule

CellState = Literal["off", "idle", "running", "paused"]
UnitState = Literal["none", "open", "complete", "scrapped"]
CobotState = Literal[
    "free", "working", "arriving", "holding", "releasing", "parked", "returning", "halted",
    "stranded",
]  # fmt: skip
OperatorState = Literal["free", "working", "awaiting", "together", "clearing"]

JOINT = ("arriving", "holding", "releasing")
AT_WORK = ("working", *JOINT)
UNDECIDED = ("halted", "stranded")

Timings = dict[tuple[str, Resource], tuple[int, float]]
"""How often each task was done in each way, and in how many seconds in all."""


class Unit(Struct, frozen=True):
    """One product on the bench, with all that is known of its tasks."""

    opening: Cycle
    state: UnitState = "open"
    time: float = 0.0
    """Of its last record."""
    started: dict[str, Work] = {}
    done: dict[str, Work] = {}
    interrupted: dict[str, str] = {}
    """The started tasks about which a person must decide, each with what cut it short."""
    barred: frozenset[str] = frozenset()
    """The tasks that the operator has taken over."""
    assigned: dict[str, Resource] = {}
    """Who is to do each task. Only cells with chains need that to outlast a restart."""
    schedule: Schedule | None = None
    arm_tasks: tuple[str | None, str | None] = (None, None)
    """The last two for which the arm has set off."""
    tally: Tally = {}
    problems: tuple[Reported, ...] = ()
    """Those that it ended with."""
    reopened: int = 0
    ended_before: bool = False

    @property
    def begun(self) -> dict[str, Resource]:
        """Who does each task that is finished, under way or interrupted."""
        return {task: work.resource for task, work in (self.done | self.started).items()}

    @property
    def sure(self) -> set[str]:
        """The tasks that are done, or will be without anybody's decision."""
        return self.done.keys() | (self.started.keys() - self.interrupted.keys())

    @property
    def ways(self) -> dict[str, Resource]:
        """Who has done, or is to do, each task."""
        planned = self.schedule.ways if self.schedule else {}
        taken: dict[str, Resource] = dict.fromkeys(self.barred, OPERATOR)
        return planned | self.assigned | taken | self.begun


class Cobot(Struct, frozen=True):
    state: CobotState = "free"
    task: str | None = None
    """The one that it does, stands at or comes from."""
    fault: str = ""
    """A robot's fault keeps the arm still in any state, until a person clears it."""

    @property
    def undecided(self) -> str | None:
        """The task in which the arm may hold a part or be in one, so it waits for the decision."""
        return self.task if self.state in UNDECIDED else None

    @property
    def held(self) -> bool:
        """It stays where it is until a person acts, so nobody waits for it to leave."""
        return bool(self.fault) or self.state in UNDECIDED


class Operator(Struct, frozen=True):
    state: OperatorState = "free"
    task: str | None = None
    since: float = 0.0
    """When they came into this state."""
    called_at: float = 0.0
    """When they were last called in to a joint task."""
    confirmed_at: float = -math.inf


class States(Struct, frozen=True):
    cell: CellState = "off"
    units: tuple[Unit, ...] = (Unit(Cycle(0, ""), "none"),)
    """Oldest first. One that is complete stays while its last Done may prove to be a mistake."""
    cobot: Cobot = Cobot()
    operator: Operator = Operator()
    units_left: float = 0.0
    next_variant: str | None = None
    in_gripper: str | None = None
    """The task whose part the arm held at the end of its last task, or of a scrapped cycle."""
    problems: tuple[Reported, ...] = ()
    """Those reported since the last cycle ended."""
    timings: Timings = {}
    reference_taken: float | None = None
    """When the monitor was last given a new reference, as Unix time."""

    @property
    def unit(self) -> Unit:
        return self.units[-1]

    @property
    def variant(self) -> str | None:
        """That of the cycle under way or just ended; before the first, the one chosen."""
        current = self.unit.state == "open" or self.unit.schedule
        return self.unit.opening.variant if current else self.next_variant

    @property
    def busy(self) -> dict[Resource, str]:
        """The task at which each is at work."""
        busy: dict[Resource, str] = {}
        if self.operator.task and self.operator.state in ("working", "together"):
            busy[OPERATOR] = self.operator.task
        if self.cobot.task and self.cobot.state in AT_WORK:
            busy[COBOT] = self.cobot.task
        return busy

    def is_joint(self, task: str) -> bool:
        return self.unit.started[task].resource == BOTH
