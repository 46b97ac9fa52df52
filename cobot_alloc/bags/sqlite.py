"""An sqlite3 file of a bag."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import apsw
from rosbags.rosbag2 import Reader, ReaderError

from cobot_alloc.bags.storage import Message, StoredTopic
from cobot_alloc.errors import InputError


def has_log(file: Path) -> bool:
    """A killed recorder may leave its newest messages in a write-ahead log, which rosbags ignores."""
    return Path(f"{file}-wal").is_file()


def merge_log(file: Path, copy: Path) -> None:
    """Make a copy that has the log's messages too. The bag itself is never written to."""
    for ending in ("", "-wal"):
        shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
    try:
        with closing(apsw.Connection(str(copy))) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
    except apsw.Error as error:
        raise InputError(f"{file}: is damaged, or its -wal file is: {error}") from None


class SqliteFile:
    def __init__(self, path: Path, shown: Path) -> None:
        """Messages name `shown`, of which `path` may be an unpacked copy."""
        self.cut: str | None = None
        self._path, self._shown = path, shown
        self._place = "in its tables"
        with self._opened() as reader:
            self.topics = [StoredTopic(c.topic, c.msgtype, c.msgcount) for c in reader.connections]
            self.start, self.end = reader.start_time, reader.end_time - 1

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        with self._opened() as reader:
            wanted = [c for c in reader.connections if c.topic in topics]
            self._place = "at its first message"
            for connection, time, data in reader.messages(wanted) if wanted else ():
                self._place = f"{(time - self.start) / 1e9:.2f} s into the file"
                yield Message(time, connection.topic, data, self._shown)

    @contextmanager
    def _opened(self) -> Iterator[Reader]:
        try:
            with Reader(self._path) as reader:
                yield reader
        except (ReaderError, apsw.Error, KeyError, TypeError, ValueError) as error:
            cause = error.__cause__ or error
            raise InputError(f"{self._shown}: is damaged {self._place}: {cause}") from None
