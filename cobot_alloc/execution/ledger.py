"""What has happened in the cell, as a fold over the journal's records."""

from dataclasses import dataclass, field
from typing import Any

from cobot_alloc.cell.model import Cell, Resource
from cobot_alloc.topics.executor import TaskTime

Record = dict[str, Any]


@dataclass(frozen=True)
class Work:
    resource: Resource
    start: float
    end: float | None = None


@dataclass
class Timing:
    count: int = 0
    total: float = 0.0


@dataclass
class Ledger:
    """Times are seconds of the cycle's own clock, which stands still while paused."""

    cycle: int = 0
    cell: str = ""
    open: bool = False
    time: float = 0.0
    started: dict[str, Work] = field(default_factory=dict)
    done: dict[str, Work] = field(default_factory=dict)
    barred: set[tuple[str, Resource]] = field(default_factory=set)
    timings: dict[tuple[str, Resource], Timing] = field(default_factory=dict)

    def apply(self, record: Record) -> None:
        event, task = record["event"], record.get("task", "")
        self.time = record["time"]
        if event == "cycle":
            self.cycle, self.cell, self.open = record["number"], record["cell"], True
            self.started, self.done, self.barred = {}, {}, set()
        elif event == "complete":
            self.open = False
        elif event == "start":
            self.started[task] = Work(record["resource"], self.time)
        elif event == "finish":
            work = self.started.pop(task)
            self.done[task] = Work(work.resource, work.start, self.time)
            if "took" in record:
                timing = self.timings.setdefault((task, work.resource), Timing())
                timing.count += 1
                timing.total += record["took"]
        elif event == "undo":
            self.started.pop(task, None)
        elif event == "bar":
            self.barred.add((task, record["resource"]))
        else:
            raise ValueError(f"unknown event `{event}`")

    def task_times(self, cell: Cell) -> list[TaskTime]:
        """Measured against stated. The cobot's are scaled to full speed, as the cell file's are."""
        return [
            {
                "id": task,
                "resource": resource,
                "count": timing.count,
                "measured": round(timing.total / timing.count, 3),
                "stated": cell.task_by_id[task].time(resource),
            }
            for (task, resource), timing in self.timings.items()
            if task in cell.task_by_id
        ]
