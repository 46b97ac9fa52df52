"""An append-only file of records, one a line: a CRC-32 in hex, a space, and JSON."""

import fcntl
import json
import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cobot_alloc.errors import InputError
from cobot_alloc.execution.ledger import Ledger, Record

HEADER = {"journal": "cobot_alloc", "version": 1}


def _line(record: Record) -> bytes:
    text = json.dumps(record, allow_nan=False).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _record(line: bytes) -> Record | None:
    text = line[9:].rstrip(b"\r\n")
    whole = line.endswith(b"\n") and line[:8] == b"%08x" % zlib.crc32(text)
    return dict(json.loads(text)) if whole else None


def read_journal(path: Path) -> tuple[Ledger, int]:
    """The ledger, and the length of the file without a torn last write."""
    ledger, length, torn = Ledger(), 0, 0
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            try:
                record = _record(line)
                if torn:
                    raise InputError(f"{path}:{torn}: the record is damaged; mend or move the file")
                if number == 1 and record != HEADER and not _line(HEADER).startswith(line):
                    raise InputError(f"{path}:1: is not a version {HEADER['version']} journal")
                if record is None:
                    torn = number
                    continue
                if number > 1:
                    ledger.apply(record)
            except InputError:
                raise
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{path}:{number}: the record makes no sense: {error!r}") from None
            length += len(line)
    return ledger, length


class Journal:
    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: the journal cannot be opened: {error.strerror}") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.ledger, self._length = read_journal(path)
        except BlockingIOError:
            self._file.close()
            raise InputError(f"{path}: another executor is using this journal") from None
        except InputError:
            self._file.close()
            raise
        self.path = path
        self._syncer = ThreadPoolExecutor(1)
        if not self._length:
            self.append(HEADER)

    def append(self, record: Record) -> None:
        """On return the record outlives the process. It reaches the disk a moment later, so that
        a slow disk delays no heartbeat. Raises OSError, with the record not written."""
        line = _line(record)
        self._file.truncate(self._length)
        if self._file.write(line) != len(line):
            raise OSError("the disk is full")
        self._length += len(line)
        self._syncer.submit(os.fsync, self._file.fileno())

    def close(self) -> None:
        self._syncer.shutdown()
        self._file.close()
