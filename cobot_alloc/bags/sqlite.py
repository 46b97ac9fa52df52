"""An sqlite3 file of a bag."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import apsw
from rosbags.rosbag2 import Reader, ReaderError

from cobot_alloc.bags.storage import Message, Topic
from cobot_alloc.errors import InputError


class SqliteFile:
    def __init__(self, path: Path, shown: Path) -> None:
        """Messages name `shown`, of which `path` may be an unpacked copy."""
        self.cut: str | None = None
        self._path, self._shown = path, shown
        self._place = "in its tables"
        with self._opened() as reader:
            self.topics = [Topic(c.topic, c.msgtype, c.msgcount) for c in reader.connections]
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
