"""An append-only file of records, one a line: a CRC-32 in hex, a space, and JSON."""

import fcntl
import json
import mmap
import os
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from cobot_alloc.errors import InputError, plainly
from cobot_alloc.execution.ledger import Ledger, Record

HEADER = {"journal": "cobot_alloc", "version": 1}
READ_AT_START = 1 << 20
"""Bytes. Of a longer journal only the end is read before the executor starts."""
TOTALS_EVERY = READ_AT_START // 4
LINES_A_STEP = 100
_CRC_WIDTH = 8


def format_line(record: Record) -> bytes:
    text = json.dumps(record, allow_nan=False).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def parse_line(line: bytes) -> Record | None:
    """None if the line is torn or damaged."""
    text = line[_CRC_WIDTH + 1 :].rstrip(b"\r\n")
    whole = line.endswith(b"\n") and line[:_CRC_WIDTH] == b"%08x" % zlib.crc32(text)
    return dict(json.loads(text)) if whole else None


def read_journal(path: Path, start: int = 0) -> tuple[Ledger, int]:
    """The ledger of the records from byte `start` on, and the file's length without a torn end."""
    ledger = Ledger()
    with path.open("rb") as file:
        first = file.readline(READ_AT_START)
        if not first.endswith(b"\n") and format_line(HEADER).startswith(first):
            return ledger, 0
        if first.rstrip(b"\r\n") != format_line(HEADER).rstrip():
            raise InputError(f"{path}:1: is not a version {HEADER['version']} journal")
        length = file.seek(max(start, len(first)))
        for line in file:
            try:
                record = parse_line(line)
                if record is not None:
                    ledger.apply(record)
            except (KeyError, TypeError, ValueError) as error:
                why = f"the record makes no sense: {plainly(error)}"
                raise _refusal(path, length, why) from None
            if record is None and file.read(1):
                raise _refusal(path, length, "the record is damaged; mend or move the file")
            length += len(line) if record else 0
    return ledger, length


def _refusal(path: Path, offset: int, why: str) -> InputError:
    with path.open("rb") as file:
        number = 1 + sum(1 for _ in _lines_before(file, offset))
    return InputError(f"{path}:{number}: {why}")


def _lines_before(file: BinaryIO, offset: int) -> Iterator[bytes]:
    while offset > 0 and (line := file.readline()):
        offset -= len(line)
        yield line


def _where_to_begin(path: Path) -> tuple[int, bool]:
    """The byte from which the present state can be read, and whether all sums can be, too."""
    if path.stat().st_size <= READ_AT_START:
        return 0, True
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        cycle = _last(data, "cycle", 0) or 0
        totals = _last(data, "totals", max(0, cycle - READ_AT_START))
    return (cycle, not cycle) if totals is None else (totals, True)


def _last(data: mmap.mmap, event: str, earliest: int) -> int | None:
    """Where the last whole record of this event begins. JSON escapes the quotes in users' text."""
    mark, end = b' {"event": "%s"' % event.encode(), len(data)
    while (end := data.rfind(mark, earliest, end)) >= _CRC_WIDTH:
        if parse_line(data[end - _CRC_WIDTH : data.find(b"\n", end) + 1]):
            return end - _CRC_WIDTH
    return None


class Journal:
    def __init__(self, path: Path, simulated: bool = False) -> None:
        """The dates in a `simulated` journal advance with the executor's time."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: the journal cannot be opened: {error.strerror}") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._totals_at, has_sums = _where_to_begin(path)
            self.ledger, self._length = read_journal(path, self._totals_at)
        except BlockingIOError:
            self._file.close()
            raise InputError(f"{path}: another executor is using this journal") from None
        except InputError:
            self._file.close()
            raise
        self.path, self.simulated = path, simulated
        self._backlog = None if has_sums else self._sum_up(self._totals_at)
        self._totals_at *= has_sums
        self._epoch: float | None = None
        self._syncer = ThreadPoolExecutor(1)
        if not self._length:
            self.append(HEADER)

    def date(self, now: float) -> float:
        """Unix time, when the executor's own time is `now`."""
        if not self.simulated:
            return round(time.time(), 2)
        if self._epoch is None:
            self._epoch = max(time.time(), self.ledger.date) - now
        return round(self._epoch + now, 2)

    def append(self, record: Record) -> None:
        """On return the record outlives the process. It reaches the disk a moment later, so that
        a slow disk delays no heartbeat. Raises OSError, with the record not written."""
        due = self._backlog is None and self._length - self._totals_at > TOTALS_EVERY
        if due and record.get("event") == "cycle":
            before = self._length
            self._write(self.ledger.totals())
            self._totals_at = before
        self._write(record)
        self._syncer.submit(os.fsync, self._file.fileno())

    def catch_up(self) -> bool:
        """Read a little more of a long journal that has no totals. False once all is read."""
        if self._backlog is not None and not next(self._backlog, False):
            self._backlog = None
        return self._backlog is not None

    def close(self) -> None:
        self._backlog = None
        self._syncer.shutdown()
        self._file.close()

    def _write(self, record: Record) -> None:
        line = format_line(record)
        self._file.truncate(self._length)
        if self._file.write(line) != len(line):
            raise OSError("the disk is full")
        self._length += len(line)

    def _sum_up(self, end: int) -> Iterator[bool]:
        """Add the task times before byte `end` to the ledger's. Damage there costs only its times."""
        past = Ledger()
        with suppress(OSError), self.path.open("rb") as file:
            for number, line in enumerate(_lines_before(file, end), 1):
                with suppress(KeyError, TypeError, ValueError):
                    past.apply(parse_line(line) or {})
                if number % LINES_A_STEP == 0:
                    yield True
        for (task, resource), timing in past.timings.items():
            self.ledger.count(task, resource, timing.count, timing.total)
