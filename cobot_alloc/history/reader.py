"""Reads a journal into a history, beside the executor that may be writing it.

A cycle's last record sums it up, so only those lines and the mishaps are decoded.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from cobot_alloc.errors import InputError
from cobot_alloc.execution.journal.lines import CHECKSUM, Damaged, check_header, decode_line
from cobot_alloc.history.cycles import History, HistoryBuilder, Incident
from cobot_alloc.history.records import CYCLE_ENDS, MISHAPS, CycleEnd, Mishap, decode_events
from cobot_alloc.history.summing import summary_of

BLOCK = 2**20
MOST_DAMAGE_NAMED = 5
_REMEMBERED = 256
_WANTED = re.compile(rb'\{"event": "(?:(complete|scrap)|problem|fault|reference)".*\n')
_CYCLE_START = b'{"event": "cycle"'


def read_history(path: Path) -> History:
    """Raises InputError for a file that is no journal. Damaged cycles are left out, and named."""
    return HistoryReader(path).read()


@dataclass
class _Reading:
    """What has been read for good: the file up to the end of its last cycle."""

    offset: int = 0
    last_bytes: bytes = b""
    cycles: HistoryBuilder = field(default_factory=HistoryBuilder)
    incidents: list[Incident] = field(default_factory=list)
    damaged_lines: list[int] = field(default_factory=list)


@dataclass
class _Found:
    """In a stretch of the file."""

    ends: list[CycleEnd] = field(default_factory=list)
    incidents: list[Incident] = field(default_factory=list)
    damage: list[int] = field(default_factory=list)
    """Offsets in the stretch."""
    length: int = 0
    """Up to the end of its last cycle."""
    later_incidents: list[Incident] = field(default_factory=list)


class HistoryReader:
    """Each `read` after the first costs only what has been appended since."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._reading = _Reading()

    def read(self) -> History:
        try:
            with self.path.open("rb") as file:
                check_header(file)
                if not self._is_continued(file):
                    self._reading = _Reading()
                return self._read_on(file)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror or error}") from None

    def _is_continued(self, file: BinaryIO) -> bool:
        """False once the journal has been moved away and begun again."""
        known = self._reading.last_bytes
        file.seek(self._reading.offset - len(known))
        return file.read(len(known)) == known

    def _read_on(self, file: BinaryIO) -> History:
        reading, rest, found = self._reading, b"", _Found()
        file.seek(reading.offset)
        while block := file.read(max(BLOCK, len(rest))):
            data = rest + block
            found = _scan(_without_nuls(data), reading.cycles.count)
            for offset in found.damage[: MOST_DAMAGE_NAMED - len(reading.damaged_lines)]:
                reading.damaged_lines.append(_line_at(file, reading.offset + offset))
            if found.length:
                reading.cycles.add(found.ends)
                reading.incidents += found.incidents
                reading.offset += found.length
                reading.last_bytes = data[max(0, found.length - _REMEMBERED) : found.length]
            rest = data[found.length :]
        incidents = reading.incidents + found.later_incidents
        return reading.cycles.history(
            incidents, _under_way(_without_nuls(rest)), reading.damaged_lines
        )


def _without_nuls(data: bytes) -> bytes:
    """Those that a power cut has left end a line."""
    return data.replace(b"\0", b"\n")


def _scan(data: bytes, cycles_before: int) -> _Found:
    found = _Found()
    for match in _WANTED.finditer(data):
        start, index = max(0, match.start() - CHECKSUM), cycles_before + len(found.ends)
        line = data[start : match.end()]
        try:
            if not match[1]:
                found.later_incidents.append(_incident(decode_line(line, MISHAPS), index))
                continue
            end = decode_line(line, CYCLE_ENDS)
            if end.number is None:
                end = _summed_up(data, found.length, match.end())
            found.ends.append(end)
            if end.event == "scrap":
                scrap = Incident("scrap", index, end.at, end.kind or "", None, end.text or "")
                found.later_incidents.append(scrap)
        except Damaged:
            found.damage.append(start)
        if match[1]:
            found.length = match.end()
            found.incidents += found.later_incidents
            found.later_incidents = []
    found.damage = [offset for offset in found.damage if offset < found.length]
    return found


def _incident(mishap: Mishap, index: int) -> Incident:
    if mishap.event == "fault":
        return Incident("fault", index, mishap.at, "", mishap.task, mishap.why or "")
    if mishap.event == "reference":
        return Incident("reference", index, mishap.at, "", None, ", ".join(mishap.cameras))
    return Incident("problem", index, mishap.at, mishap.kind or "", mishap.task, mishap.text or "")


def _summed_up(data: bytes, since: int, until: int) -> CycleEnd:
    """The last cycle that begins between these offsets, from its single records."""
    start = data.rfind(_CYCLE_START, since, until) - CHECKSUM
    if start < since:
        raise Damaged
    return summary_of(decode_events(data[start:until]))


def _under_way(rest: bytes) -> CycleEnd | None:
    """A last line without its newline is still being written."""
    with suppress(Damaged):
        return _summed_up(rest, 0, rest.rfind(b"\n") + 1)
    return None


def _line_at(file: BinaryIO, offset: int) -> int:
    position = file.tell()
    file.seek(0)
    sizes = (min(BLOCK, offset - start) for start in range(0, offset, BLOCK))
    line = 1 + sum(file.read(size).count(b"\n") for size in sizes)
    file.seek(position)
    return line
