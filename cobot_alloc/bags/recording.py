"""Writing a rosbag2 in MCAP, on a thread of its own, so that the disk holds up no subscriber."""

import queue
import threading
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer, WriterError
from rosbags.rosbag2.storage_mcap import McapWriter

from cobot_alloc.bags.decoding import typestore
from cobot_alloc.errors import InputError

BACKLOG = 256 * 2**20
OVERHEAD = 200
"""Bytes that a waiting message takes besides its data."""
FLUSH_PERIOD = 0.25
ANNOUNCEMENT = "recording into"
"""The recorder prints this once it listens. The cell starts only then, so that no frame is missed."""
JOINED = "hearing the cell"
"""And this once the nodes' messages arrive, which DDS can delay by seconds."""

_DEFAULT = QosTime(0, 0)
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_DEFAULT,
    lifespan=_DEFAULT,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_DEFAULT,
    avoid_ros_namespace_conventions=False,
)


def check_unused(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder}: exists already, and a recording never overwrites")


class Recording:
    """`topics` gives each topic's type. Beyond `backlog` bytes of waiting messages, more are dropped."""

    def __init__(
        self,
        folder: Path,
        topics: Mapping[str, str],
        latched: Collection[str] = (),
        compress: bool = False,
        backlog: int = BACKLOG,
    ) -> None:
        self.folder = folder
        self.dropped = 0
        self.failure: str | None = None
        self._backlog = backlog
        # Each count is written by one thread only.
        self._bytes_in = self._bytes_out = 0
        self._queue: queue.SimpleQueue[tuple[str, int, bytes] | None] = queue.SimpleQueue()
        self._writer = _open(folder, compress)
        self._connections = {
            topic: self._writer.add_connection(
                topic,
                kind,
                typestore=typestore(),
                offered_qos_profiles=[_LATCHED] if topic in latched else [],
            )
            for topic, kind in topics.items()
        }
        self._thread = threading.Thread(target=self._run, name="recording", daemon=True)
        self._thread.start()

    def add(self, topic: str, time: int, data: bytes) -> None:
        """Never waits. `time` is in nanoseconds and `data` is CDR."""
        size = len(data) + OVERHEAD
        if self.failure or self._bytes_in - self._bytes_out + size > self._backlog:
            self.dropped += 1
        else:
            self._bytes_in += size
            self._queue.put((topic, time, data))

    def close(self) -> None:
        """Waits until all is written."""
        self._queue.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            self._drain()
            self._writer.close()
        except OSError as error:
            self.failure = f"{self.folder}: the recording ends here: {error.strerror}"
            with suppress(OSError):
                self._writer.abort()

    def _drain(self) -> None:
        flushed = time.monotonic()
        while True:
            with suppress(queue.Empty):
                entry = self._queue.get(timeout=FLUSH_PERIOD / 2)
                if entry is None:
                    return
                topic, logged, data = entry
                self._writer.write(self._connections[topic], logged, data)
                self._bytes_out += len(data) + OVERHEAD
            if time.monotonic() - flushed > FLUSH_PERIOD:
                self._flush()
                flushed = time.monotonic()

    def _flush(self) -> None:
        """rosbags holds back a megabyte, which is minutes of small messages that a kill would lose."""
        storage = self._writer.storage
        assert isinstance(storage, McapWriter)
        if storage.chunk.msgs:
            storage.close_chunk()
        storage.bio.flush()


def _open(folder: Path, compress: bool) -> Writer:
    check_unused(folder)
    try:
        # rosbags wants to make the folder itself.
        folder = folder.resolve()
        if folder.is_dir():
            folder.rmdir()
        writer = Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP)
        if compress:
            writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        writer.open()
        storage = writer.storage
        assert isinstance(storage, McapWriter)
        # `ros2 bag reindex` sees only files that are numbered as its own recorder's are.
        storage.path = storage.path.rename(folder / f"{folder.name}_0.mcap")
    except (OSError, WriterError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{folder}: cannot be recorded into: {cause}") from None
    return writer
