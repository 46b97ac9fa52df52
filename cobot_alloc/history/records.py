"""The journal's records that a history is made of, and how a line becomes one."""

from typing import Annotated
from zlib import crc32

import msgspec

from cobot_alloc.execution.journal.lines import CHECKSUM, decode_line

Seconds = Annotated[float, msgspec.Meta(ge=-1e9, le=1e9)]
Date = Annotated[float, msgspec.Meta(ge=0, le=1e11)]
"""Unix time."""
Count = Annotated[int, msgspec.Meta(ge=0, lt=2**31)]


class Lost(msgspec.Struct, gc=False):
    """Seconds of one cycle. The first five are the cobot's, and do not overlap."""

    slowed: Seconds = 0.0
    stopped: Seconds = 0.0
    slowed_or_stopped: Seconds = 0.0
    """Of a cycle whose records do not tell the two apart."""
    fault: Seconds = 0.0
    cobot_waiting: Seconds = 0.0
    operator_waiting: Seconds = 0.0
    paused: Seconds = 0.0


class CycleEnd(msgspec.Struct, gc=False):
    """A `complete` or `scrap` record. Release 0.1 wrote only its `event` and `time`."""

    event: str
    time: Seconds
    number: Count | None = None
    cell: str = ""
    began: Date | None = None
    at: Date | None = None
    variant: str | None = None
    planned: Seconds | None = None
    simulated: bool | None = None
    lost: Lost = msgspec.field(default_factory=Lost)
    pairs: list[tuple[str | None, str | None, Seconds, Seconds]] = []
    """The operator's task, the cobot's, and the seconds that it lost slowed and stopped."""
    estimated_pairs: list[tuple[str | None, str | None, Seconds]] = []
    """The same for `slowed_or_stopped`."""
    faults: dict[str, Seconds] = {}
    took: list[tuple[str, str, Seconds]] = []
    """A task, who did it, and its measured time."""
    reopened: Count = 0
    replaces: bool = False
    """The cycle had ended already, and its last Done was taken back."""
    kind: str | None = None
    text: str | None = None


class Mishap(msgspec.Struct, gc=False):
    """A `problem` that the operator reported, a `fault` of the cobot, or a new `reference`."""

    event: str
    at: Date | None = None
    task: str | None = None
    kind: str | None = None
    text: str | None = None
    why: str | None = None
    cameras: list[str] = []


class Event(msgspec.Struct, gc=False):
    """Any record from a cycle's start to its end."""

    event: str
    time: Seconds = 0.0
    task: str | None = None
    resource: str = ""
    took: Seconds | None = None
    number: Count = 0
    cell: str = ""


CYCLE_ENDS, MISHAPS = msgspec.json.Decoder(CycleEnd), msgspec.json.Decoder(Mishap)
_EVENTS = msgspec.json.Decoder(Event)


def decode_events(data: bytes) -> list[Event]:
    """Whole lines, all at once, which is several times quicker than one by one."""
    lines = data.splitlines()
    texts = [line[CHECKSUM:] for line in lines]
    stated = b"".join([line[: CHECKSUM - 1] for line in lines])
    if stated == b"%08x" * len(texts) % tuple(map(crc32, texts)):
        try:
            return _EVENTS.decode_lines(b"\n".join(texts))
        except (msgspec.MsgspecError, ValueError, RecursionError):
            pass
    return [decode_line(line, _EVENTS) for line in lines if line]
