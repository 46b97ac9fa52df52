"""Which of a batch of serialized joint states are worth decoding. This module does not import ROS.

A driver may send 500 a second, and the nodes need the newest and a few between. A message is left
out only where the same publisher's very next one names the same joints and is stamped later. So a
second publisher, another device and a stamp that jumps back all still show.
"""

import struct
from collections.abc import Sequence

from cobot_alloc.ros.loops.loop import Delivery

SPACING = 15_000_000
"""Leaving messages out makes no gap of this many nanoseconds within a batch."""
MOST_LAYOUTS = 16

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_STAMP, _COUNT = struct.Struct("<iI"), struct.Struct("<I")
_STAMP_AT, _FRAME_AT = 4, 12


class Thinner:
    def __init__(self) -> None:
        self._layouts: list[bytes] = []

    def thin(self, batch: Sequence[tuple[bytes, Delivery]]) -> list[bytes]:
        """The messages to decode, in their order of arrival."""
        kept = dict(enumerate(data for data, _ in batch))
        if len(kept) == 1:
            return [kept[0]]
        # By what the next message would be: the newest one's index and stamp, and the stamp from
        # which the spacing counts.
        runs: dict[tuple[bytes, int | None], tuple[int, int, int]] = {}
        for index, (data, info) in enumerate(batch):
            layout = self._layout(data)
            if layout is None:
                continue
            seconds, nanoseconds = _STAMP.unpack_from(data, _STAMP_AT)
            since = stamp = seconds * 10**9 + nanoseconds
            # Jazzy does not name a message's publisher, but each publisher counts its own. Where
            # the middleware does not count either, the joints' names and the stamps must do.
            number = info.get("publication_sequence_number")
            run = runs.pop((layout, number), None)
            if run is not None and stamp > run[1]:
                if stamp - run[2] < SPACING:
                    del kept[run[0]]
                    since = run[2]
                else:
                    since = run[1]
            runs[layout, number and number + 1] = index, stamp, since
        return list(kept.values())

    def _layout(self, data: bytes) -> bytes | None:
        """The bytes of the frame, the names and the number of positions; None if unreadable."""
        if not data.startswith(_LITTLE_ENDIAN_CDR):
            return None
        for layout in self._layouts:
            if data.startswith(layout, _FRAME_AT):
                return layout
        try:
            offset = _after_string(data, _FRAME_AT)
            (names,), offset = _COUNT.unpack_from(data, offset), offset + _COUNT.size
            for _ in range(names):
                offset = _after_string(data, offset)
            _COUNT.unpack_from(data, offset)
        except struct.error:
            return None
        layout = data[_FRAME_AT : offset + _COUNT.size]
        self._layouts = [layout, *self._layouts[: MOST_LAYOUTS - 1]]
        return layout


def _after_string(data: bytes, offset: int) -> int:
    (length,) = _COUNT.unpack_from(data, offset)
    return int(offset + _COUNT.size + (length + 3) // 4 * 4)
