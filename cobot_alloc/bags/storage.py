"""What the storage formats have in common."""

import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["LARGEST_RECORD", "Message", "Storage", "StoredTopic", "unzstd", "zstd"]

LARGEST_RECORD = 2**30


@dataclass(frozen=True)
class StoredTopic:
    name: str
    type: str
    count: int


class Message(NamedTuple):
    time: int
    """When it was logged, in nanoseconds."""
    topic: str
    data: bytes | memoryview
    file: Path


class Storage(Protocol):
    """One file of a bag."""

    topics: list[StoredTopic]
    start: int
    end: int
    cut: str | None
    """Says where, if the file ends before its writer closed it."""

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """In the order of their log times."""


def unzstd(data: bytes | memoryview) -> bytes:
    """Raises ValueError."""
    unpacker = zstd.ZstdDecompressor()
    try:
        content = unpacker.decompress(data, LARGEST_RECORD)
    except zstd.ZstdError as error:
        raise ValueError(str(error)) from None
    if not unpacker.eof:
        raise ValueError("its zstd data has no end")
    return content
