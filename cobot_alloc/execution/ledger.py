"""What has happened in the cell, as a fold over the journal's records."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from cobot_alloc.cell.model import OPERATOR, Cell, Resource
from cobot_alloc.execution.tally import Tally
from cobot_alloc.topics.executor import TaskTime

Record = dict[str, Any]


@dataclass(frozen=True)
class StartedTask:
    resource: Resource
    start: float
    end: float | None = None
    took: float | None = None
    """None if nobody measured it."""


@dataclass
class TimeTotal:
    count: int = 0
    total: float = 0.0


@dataclass
class Ledger:
    """Times are seconds of the cycle's own clock, which stands still while paused."""

    cycle: int = 0
    cell: str = ""
    open: bool = False
    time: float = 0.0
    started: dict[str, StartedTask] = field(default_factory=dict)
    done: dict[str, StartedTask] = field(default_factory=dict)
    barred: set[tuple[str, Resource]] = field(default_factory=set)
    timings: dict[tuple[str, Resource], TimeTotal] = field(default_factory=dict)
    """Over all cycles."""
    date: float = 0.0
    """Of the last record that has one, as Unix time."""
    opening: Record = field(default_factory=dict)
    """The cycle's first record."""
    scrapped: bool = False
    in_gripper: str | None = None
    """The task whose part the arm held at the end of its last task, or of a scrapped cycle."""
    arm_tasks: list[str] = field(default_factory=list)
    """Those for which the arm has set off in this cycle, in order."""
    assigned: dict[str, Resource] = field(default_factory=dict)
    """Who is to do each task, by the last plan. It is kept only where tasks follow others."""
    tally: Tally = field(default_factory=Tally)
    problems: list[Record] = field(default_factory=list)
    """Those reported since the last cycle ended."""
    reopened: int = 0
    ended_before: bool = False
    """The cycle has had an end record, which a mistaken Done had caused."""
    reference_taken: float | None = None
    """When the monitor was last given a new reference, as Unix time."""

    @property
    def variant(self) -> str | None:
        return self.opening.get("variant")

    @property
    def begun(self) -> dict[str, Resource]:
        """Who does each task that is finished, under way or interrupted."""
        return {task: work.resource for task, work in (self.done | self.started).items()}

    def apply(self, record: Record) -> None:
        if record["event"] not in _EVENTS:
            raise ValueError(f"unknown event `{record['event']}`")
        self.time, self.date = record["time"], record.get("at", self.date)
        _EVENTS[record["event"]](self, record)
        self.tally.add_rows(record.get("tally", ()))

    def summary(self, unwritten: Tally) -> Record:
        """What a cycle's last record says of it, so that a history needs no other record."""
        tally = Tally()
        tally.add_rows(self.tally.rows() + unwritten.rows())
        measured = {task: work for task, work in self.done.items() if work.took is not None}
        return {
            "number": self.cycle,
            "cell": self.cell,
            "began": self.opening.get("at"),
            **{key: self.opening.get(key) for key in ("variant", "planned")},
            "simulated": self.opening.get("simulated", False),
            **tally.summary(),
            "took": [[task, work.resource, work.took] for task, work in measured.items()],
            "problems": self.problems,
            "reopened": self.reopened,
            **({"replaces": True} if self.ended_before else {}),
        }

    def snapshot(self, unwritten: Tally) -> Record:
        """A cycle at its end, from which a `reopen` record can take it up again."""
        return {
            "opening": self.opening,
            "done": {task: astuple(work) for task, work in self.done.items()},
            "barred": sorted(self.barred),
            "lost": self.tally.rows() + unwritten.rows(),
            "time": self.time,
            "problems": list(self.problems),
            "reopened": self.reopened,
        }

    def totals(self) -> Record:
        """All that a reader needs of the records before this one. It is written between cycles."""
        timings = [[*key, t.count, round(t.total, 3)] for key, t in self.timings.items()]
        totals = {"event": "totals", "time": self.time, "number": self.cycle, "timings": timings}
        return totals | ({"reference_taken": self.reference_taken} if self.reference_taken else {})

    def count(self, task: str, resource: Resource, times: int, seconds: float) -> None:
        timing = self.timings.setdefault((task, resource), TimeTotal())
        timing.count += times
        timing.total += seconds

    def task_times(self, cell: Cell) -> list[TaskTime]:
        """Measured against stated. The cobot's are scaled to full speed, as the cell file's are."""
        return [
            {
                "id": task,
                "resource": resource,
                "count": timing.count,
                "measured": round(timing.total / timing.count, 3),
                "stated": cell.task_by_id[task].time(resource) or None,
            }
            for (task, resource), timing in self.timings.items()
            if task in cell.task_by_id and timing.count > 0
        ]

    def _cycle(self, record: Record) -> None:
        self.cycle, self.cell, self.opening = record["number"], record["cell"], record
        self.open, self.scrapped, self.ended_before = True, False, False
        self.started, self.done, self.barred, self.arm_tasks = {}, {}, set(), []
        self.tally, self.assigned, self.reopened, self.in_gripper = Tally(), {}, 0, None

    def _complete(self, _: Record) -> None:
        self.open, self.problems = False, []

    def _scrap(self, record: Record) -> None:
        self.open, self.scrapped, self.started, self.problems = False, True, {}, []
        self.in_gripper = record.get("in_gripper")

    def _start(self, record: Record) -> None:
        self.started[record["task"]] = StartedTask(record["resource"], self.time)
        if record["resource"] != OPERATOR:
            self.arm_tasks.append(record["task"])

    def _finish(self, record: Record) -> None:
        task, took = record["task"], record.get("took")
        work = self.started.pop(task)
        self.done[task] = StartedTask(work.resource, work.start, self.time, took)
        if took is not None:
            self.count(task, work.resource, 1, took)
        if work.resource != OPERATOR:
            self.in_gripper = record.get("in_gripper")

    def _assign(self, record: Record) -> None:
        self.assigned = dict(record["tasks"])

    def _undo(self, record: Record) -> None:
        self.started.pop(record["task"], None)

    def _bar(self, record: Record) -> None:
        self.barred.add((record["task"], record["resource"]))

    def _reopen(self, record: Record) -> None:
        if "ended_cycle" in record:
            self._restore(record["ended_cycle"])
        task = record["task"]
        if task in self.done:
            work = self.done.pop(task)
            self.started[task] = replace(work, end=None, took=None)
            if work.took is not None:
                self.count(task, work.resource, -1, -work.took)
        self.reopened += 1

    def _restore(self, snapshot: Record) -> None:
        self._cycle(snapshot["opening"])
        self.done = {task: StartedTask(*work) for task, work in snapshot["done"].items()}
        self.barred = {(task, resource) for task, resource in snapshot["barred"]}
        self.tally.add_rows(snapshot["lost"])
        self.problems, self.reopened = snapshot["problems"] + self.problems, snapshot["reopened"]
        self.ended_before = True

    def _problem(self, record: Record) -> None:
        self.problems.append({key: record.get(key) for key in ("kind", "task", "text", "at")})

    def _fault(self, _: Record) -> None:
        """It is there for those who read the journal."""

    def _reference(self, record: Record) -> None:
        self.reference_taken = record["taken"]

    def _totals(self, record: Record) -> None:
        self.cycle, self.reference_taken = record["number"], record.get("reference_taken")
        self.timings = {(task, who): TimeTotal(*sums) for task, who, *sums in record["timings"]}


_EVENTS: dict[str, Callable[[Ledger, Record], None]] = {
    "cycle": Ledger._cycle,
    "complete": Ledger._complete,
    "scrap": Ledger._scrap,
    "start": Ledger._start,
    "finish": Ledger._finish,
    "assign": Ledger._assign,
    "undo": Ledger._undo,
    "bar": Ledger._bar,
    "reopen": Ledger._reopen,
    "problem": Ledger._problem,
    "fault": Ledger._fault,
    "reference": Ledger._reference,
    "totals": Ledger._totals,
}
