"""Whether the machine has CPU time enough, by Linux's own accounts. This module does not import ROS."""

import os
import threading
import time
from collections import deque
from pathlib import Path
from typing import NamedTuple

OVERLOADED = "this machine is overloaded"
PERIOD = 0.25
WINDOW = 2.0
"""Seconds that are judged together, and so for how long an overload is remembered."""
MOST_WAITING = 0.25
MOST_RUNNING = 0.9
MOST_BUSY = 0.97


class Usage(NamedTuple):
    """Running totals, in seconds."""

    time: float
    running: float
    """Of the node's thread."""
    waiting: float
    """The thread was ready, and no core was free."""
    spare: float
    """The mean over the cores of idle time and of work that gives way, such as the planner's."""


def symptom(before: Usage, after: Usage) -> str:
    """What shows an overload between two readings, or nothing."""
    elapsed = after.time - before.time
    if elapsed < WINDOW / 2:
        return ""
    running, waiting, spare = (
        (a - b) / elapsed for a, b in zip(after[1:], before[1:], strict=True)
    )
    if waiting > MOST_WAITING:
        return f"this node waits for a free core {waiting:.0%} of the time"
    if running > MOST_RUNNING:
        return f"this node's work takes {min(running, 1):.0%} of a core"
    if 1 - spare > MOST_BUSY:
        return f"its cores are {1 - spare:.0%} busy"
    return ""


class Load:
    """Of the thread that makes it."""

    def __init__(self) -> None:
        self._thread = Path(f"/proc/self/task/{threading.get_native_id()}/schedstat")
        self._readings: deque[Usage] = deque()
        self._symptom = ""

    def overload(self) -> str:
        """A sentence while the machine is overloaded, and otherwise nothing. Cheap to ask often."""
        now, readings = time.monotonic(), self._readings
        if not readings or now - readings[-1].time >= PERIOD:
            readings.append(Usage(now, *self._own_times(), _spare_time(now)))
            while len(readings) > 2 and now - readings[1].time >= WINDOW:
                readings.popleft()
            self._symptom = symptom(readings[0], readings[-1])
        return self._symptom and f"{OVERLOADED}: {self._symptom}"

    def explain(self, reason: str) -> str:
        """The reason why an input is stale or a peer silent, with the overload if there is one."""
        return f"{reason}; {OVERLOADED}" if reason and self.overload() else reason

    def _own_times(self) -> tuple[float, float]:
        try:
            running, waiting, _ = self._thread.read_bytes().split()
        except (OSError, ValueError):  # A kernel without scheduler statistics.
            return 0.0, 0.0
        return int(running) / 1e9, int(waiting) / 1e9


def _spare_time(now: float) -> float:
    """Where the cores' accounts cannot be read, all time counts as spare."""
    cores = {f"cpu{number}" for number in os.sched_getaffinity(0)}
    try:
        rows = [line.split(None, 6) for line in Path("/proc/stat").read_text().splitlines()]
    except OSError:
        return now
    # The columns are user, nice, system, idle and waiting for a disk.
    ticks = [int(row[2]) + int(row[4]) + int(row[5]) for row in rows if row and row[0] in cores]
    return sum(ticks) / len(ticks) / os.sysconf("SC_CLK_TCK") if any(ticks) else now
