"""How long the executor takes to open a year's journal, beside reading all of it.

python benchmarks/executor_start.py [CYCLES]

The journal has cycles of 12 tasks and no `totals` record, which is the worst case.
"""

import sys
import tempfile
import time
from pathlib import Path

from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.execution.journal.lines import HEADER, format_line
from cobot_alloc.execution.journal.replay import read_journal

YEAR = 120_000
"""Cycles of a minute, in 2,000 hours."""


def write_journal(path, cycles):
    work = []
    for k in range(12):
        task, resource = f"task_{k}", ("operator", "cobot")[k % 2]
        work.append({"event": "start", "time": 5.0 * k, "task": task, "resource": resource})
        work.append({"event": "finish", "time": 5.0 * k + 5, "task": task, "took": 5.0})
    body = b"".join(map(format_line, [*work, {"event": "complete", "time": 60.0}]))
    with path.open("wb") as file:
        file.write(format_line(HEADER))
        for number in range(1, cycles + 1):
            opening = {"event": "cycle", "time": 0.0, "number": number, "cell": "0" * 16}
            file.write(format_line(opening) + body)


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def main():
    cycles = int(sys.argv[1]) if len(sys.argv) > 1 else YEAR
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cell.journal"
        write_journal(path, cycles)
        journal, start = timed(lambda: Journal(path))
        _, steps = timed(lambda: [journal.catch_up() for _ in range(200)])
        journal.close()
        replay, whole = timed(lambda: read_journal(path))
    assert replay.states.unit.opening.number == journal.replayed.unit.opening.number == cycles
    print(f"{cycles} cycles, {replay.length / 1e6:.0f} MB; CPU time")
    print(
        f"opening it: {1000 * start:.1f} ms, or 1/{whole / start:.0f} of reading all ({whole:.1f} s)"
    )
    print(f"adding the earlier task times up meanwhile: {1000 * steps / 200:.2f} ms a step")


if __name__ == "__main__":
    main()
