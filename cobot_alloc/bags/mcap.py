"""An MCAP file, read from its front: rosbags needs the summary, which a killed recorder never wrote."""

import heapq
import struct
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

import lz4.frame
import numpy as np

from cobot_alloc.bags.storage import LARGEST_RECORD, Message, StoredTopic, unzstd
from cobot_alloc.cell.problems import quoted
from cobot_alloc.errors import InputError

MAGIC = b"\x89MCAP0\r\n"
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX = range(2, 8)
RECORD = struct.Struct("<BQ")
"""Opcode and length."""
MESSAGE_HEAD = struct.Struct("<H4xQ8x")
"""Channel and log time."""
CHUNK_HEAD = struct.Struct("<QQQI")
"""First and last log time, unpacked size and checksum."""
INDEX_HEAD = struct.Struct("<HI")
"""Channel, and the size of its entries."""
INDEX_ENTRY = 16


class McapFile:
    """A block is a chunk, or a message outside any chunk. Only their places stay in memory."""

    def __init__(self, path: Path, shown: Path) -> None:
        """Messages name `shown`, of which `path` may be an unpacked copy."""
        self.start, self.end = 2**64, 0
        self.cut: str | None = None
        self._path, self._shown = path, shown
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str, int]] = {}
        self._counts: Counter[int] = Counter()
        self._starts, self._offsets = array("Q"), array("Q")
        with path.open("rb") as file:
            for offset in self._survey(file):
                self._counts.update(channel for _, channel, _ in self._block(file, offset))
            # Without a summary, the topics' names are inside the chunks.
            for offset in self._offsets:
                if self._all_named():
                    break
                self._block(file, offset)
        self.topics = [
            StoredTopic(name, self._schemas.get(schema, "unknown type"), self._counts[channel])
            for channel, (name, schema) in self._channels.items()
        ]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        wanted = {channel: name for channel, (name, _) in self._channels.items() if name in topics}
        waiting: list[tuple[int, int, int, Message]] = []
        with self._path.open("rb") as file:
            for block in np.argsort(self._starts, kind="stable"):
                while waiting and waiting[0][0] <= self._starts[block]:
                    yield heapq.heappop(waiting)[-1]
                offset = self._offsets[block]
                found = self._block(file, offset, self._starts[block])
                for place, (time, channel, data) in enumerate(found):
                    if channel in wanted:
                        message = Message(time, wanted[channel], data, self._shown)
                        heapq.heappush(waiting, (time, offset, place, message))
                    elif channel not in self._channels:
                        raise self._damage(offset, time, "a message belongs to no topic")
        while waiting:
            yield heapq.heappop(waiting)[-1]

    def _all_named(self) -> bool:
        named = (c for c, (_, schema) in self._channels.items() if schema in (0, *self._schemas))
        return self._counts.keys() <= set(named)

    def _survey(self, file: BinaryIO) -> list[int]:
        """Step from record to record. Returns the chunks whose messages no index has counted."""
        size = self._path.stat().st_size
        if size and file.read(len(MAGIC)) != MAGIC:
            raise InputError(f"{self._shown}: is damaged at byte 0: it does not begin as MCAP does")
        file.seek(max(0, size - len(MAGIC)))
        closed = size > len(MAGIC) and file.read() == MAGIC
        offset, uncounted = min(size, len(MAGIC)), list[int]()
        while True:
            file.seek(offset)
            opcode, length = RECORD.unpack(file.read(RECORD.size).ljust(RECORD.size, b"\0"))
            following = offset + RECORD.size + length
            if opcode == FOOTER and following + len(MAGIC) >= size:
                return uncounted
            if opcode == 0 or following > size:
                if closed:
                    raise self._damage(offset, self.end or None, "no record begins there")
                self.cut = (
                    f"{self._shown}: was cut short, and is read up to byte {offset} of {size}"
                )
                return uncounted
            with self._blaming(offset, self.end or None):
                self._note(file, opcode, offset, length, uncounted)
            offset = following

    def _note(
        self, file: BinaryIO, opcode: int, offset: int, length: int, uncounted: list[int]
    ) -> None:
        if opcode in (SCHEMA, CHANNEL):
            self._define(opcode, memoryview(file.read(length)))
        elif opcode == MESSAGE:
            channel, time = MESSAGE_HEAD.unpack(file.read(MESSAGE_HEAD.size))
            self._counts[channel] += 1
            self._add_block(offset, time, time)
        elif opcode == CHUNK:
            first, last, _, _ = CHUNK_HEAD.unpack(file.read(CHUNK_HEAD.size))
            self._add_block(offset, first, last)
            uncounted.append(offset)
        elif opcode == MESSAGE_INDEX:
            channel, entries = INDEX_HEAD.unpack(file.read(INDEX_HEAD.size))
            self._counts[channel] += entries // INDEX_ENTRY
            if uncounted and uncounted[-1] == self._offsets[-1]:
                uncounted.pop()

    def _add_block(self, offset: int, first: int, last: int) -> None:
        self._starts.append(first)
        self._offsets.append(offset)
        if first <= last:
            self.start, self.end = min(self.start, first), max(self.end, last)

    def _define(self, opcode: int, body: memoryview) -> None:
        if opcode == SCHEMA:
            self._schemas[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        else:
            channel, schema = struct.unpack_from("<HH", body)
            self._channels[channel] = _text(body, 4), schema

    def _block(
        self, file: BinaryIO, offset: int, time: int | None = None
    ) -> list[tuple[int, int, memoryview]]:
        """The log time, channel and data of each message."""
        found = []
        file.seek(offset)
        with self._blaming(offset, time):
            opcode, length = RECORD.unpack(file.read(RECORD.size))
            if length > LARGEST_RECORD:
                raise ValueError(f"a record is larger than the limit of {LARGEST_RECORD >> 20} MiB")
            body = memoryview(file.read(length))
            for kind, record in _chunk_records(body) if opcode == CHUNK else [(opcode, body)]:
                if kind == MESSAGE:
                    channel, logged = MESSAGE_HEAD.unpack_from(record)
                    found.append((logged, channel, record[MESSAGE_HEAD.size :]))
                elif kind in (SCHEMA, CHANNEL):
                    self._define(kind, record)
        return found

    @contextmanager
    def _blaming(self, offset: int, time: int | None) -> Iterator[None]:
        try:
            yield
        except (ValueError, RuntimeError, struct.error) as error:  # RuntimeError is lz4's.
            raise self._damage(offset, time, str(error)) from None

    def _damage(self, offset: int, time: int | None, cause: str) -> InputError:
        when = "" if time is None else f", {(time - self.start) / 1e9:.2f} s into the file"
        return InputError(f"{self._shown}: is damaged at byte {offset}{when}: {cause}")


def _text(body: memoryview, at: int) -> str:
    (length,) = struct.unpack_from("<I", body, at)
    return str(body[at + 4 : at + 4 + length], "utf-8")


def _chunk_records(body: memoryview) -> Iterator[tuple[int, memoryview]]:
    _, _, size, checksum = CHUNK_HEAD.unpack_from(body)
    compression = _text(body, CHUNK_HEAD.size)
    at = CHUNK_HEAD.size + 4 + len(compression)
    content = body[at + 8 : at + 8 + struct.unpack_from("<Q", body, at)[0]]
    if compression == "zstd":
        content = memoryview(unzstd(content))
    elif compression == "lz4":
        content = memoryview(lz4.frame.LZ4FrameDecompressor().decompress(content, LARGEST_RECORD))
    elif compression:
        raise ValueError(f"a chunk has the unknown compression {quoted(compression)}")
    if len(content) != size or (checksum and crc32(content) != checksum):
        raise ValueError("a chunk does not match its size or its checksum")
    at = 0
    while at < size:
        opcode, length = RECORD.unpack_from(content, at)
        at += RECORD.size + length
        if opcode == 0 or at > size:
            raise ValueError("a chunk holds something that is no record")
        yield opcode, content[at - length : at]
