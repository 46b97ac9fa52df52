"""How long a year of cycles takes to open, beside the plain way of reading the same file.

The peer checks and parses every line with the standard library, and keeps only the cycle times.
Both journals are made up: one as the executor writes it, and one as release 0.1 did.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

import common  # noqa: F401
from journals import Shifts, end_record, line, tasks, write_journal
from support import write_cell

from cobot_alloc.ui.supervisor.site import SupervisorSite

A_YEAR = 120_000
"""Cycles of a minute, in 250 shifts of eight hours."""
COMMAND = """
import sys, time
from cobot_alloc.cli.main import main
main(sys.argv[1:])
print(time.process_time(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def plainly(journal):
    times = []
    with journal.open("rb") as file:
        for text in file:
            assert int(text[:8], 16) == zlib.crc32(text[9:-1])
            record = json.loads(text[9:])
            if record.get("event") == "complete":
                times.append(record["time"])
    return len(times), statistics.median(times)


def command(*words):
    """Its JSON, its CPU seconds with Python's start, and its peak memory in MB."""
    words = [sys.executable, "-c", COMMAND, "history", *map(str, words), "--json"]
    result, cost = subprocess.run(words, capture_output=True, check=True).stdout.splitlines()
    return json.loads(result), float(cost.split()[0]), int(cost.split()[1]) / 1024


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def measure(folder, cycles, released, export):
    cell = write_cell(folder, tasks=tasks(), takt=62)
    journal = write_journal(folder / "year.journal", Shifts(cell).records(cycles, released))
    expected, peer = timed(lambda: plainly(journal))
    found, ours, memory = command(cell.path, journal, "--out", folder / "year.html")
    assert (found["units"], found["cycle_times"]["median"]) == expected
    site = SupervisorSite(cell, journal)
    site.read()
    with journal.open("ab") as file:
        file.write(line(end_record(cycles + 1, found["ended"] or 0, 60)))
    _, renewal = timed(lambda: site.answer("/supervisor/view", ""))
    print(
        f"{'release 0.1' if released else 'current':<12}{journal.stat().st_size / 1e6:>6.0f} MB  "
        f"report {ours:.1f} s, {memory:.0f} MB; peer {peer:.1f} s, {peer / ours:.1f} times as long; "
        f"the page renews in {renewal:.2f} s",
        flush=True,
    )
    for ending in ("csv", "xlsx") if export else ():
        _, seconds, memory = command(cell.path, journal, "--out", folder / f"year.{ending}")
        print(f"{'':<23}{ending} {seconds:.1f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=A_YEAR)
    args = parser.parse_args()
    print(f"{args.cycles:,} cycles of {len(tasks())} tasks; seconds of CPU")
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), args.cycles, released=False, export=True)
        measure(Path(scratch), args.cycles, released=True, export=False)
