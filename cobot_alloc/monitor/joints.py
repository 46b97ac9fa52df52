"""The arm's recent postures."""

from bisect import bisect_left
from collections import deque
from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.monitor.stream import Stream
from cobot_alloc.perception.health import Unusable

KEPT = 2000
VELOCITY_WINDOW = 0.03


class JointHistory:
    def __init__(self, names: Sequence[str], timeout: float) -> None:
        self.stream = Stream("joint states", "joints", timeout)
        self._names = names
        self._stamps: deque[float] = deque(maxlen=KEPT)
        self._postures: deque[Floats] = deque(maxlen=KEPT)

    def add(
        self, stamp: float, names: Sequence[str], positions: Sequence[float], now: float
    ) -> None:
        """Joints are matched by name. Once the arm is known, other devices' messages are ignored."""
        given = dict(zip(names, positions, strict=False))
        missing = [name for name in self._names if name not in given]
        if self._stamps and names and not set(names) & set(self._names):
            return
        try:
            if missing:
                raise Unusable("bad_joints", f"the joint states are missing {', '.join(missing)}")
            q = np.array([given[name] for name in self._names], float)
            if not np.isfinite(q).all():
                raise Unusable("bad_joints", "the joint states hold NaN or infinity")
            self.stream.check_stamp(stamp, now)
        except Unusable as fault:
            self.stream.refuse(fault)
            return
        self.stream.accept(stamp)
        self._stamps.append(stamp)
        self._postures.append(q)

    def clear(self) -> None:
        self.stream.clear()
        self._stamps.clear()
        self._postures.clear()

    @property
    def latest(self) -> Floats | None:
        return self._postures[-1] if self._postures else None

    def at(self, stamp: float) -> Floats:
        """Interpolated, and held beyond either end. There must be a sample."""
        index = bisect_left(self._stamps, stamp)
        if index in (0, len(self._stamps)):
            return self._postures[min(index, len(self._stamps) - 1)]
        before, after = self._stamps[index - 1], self._stamps[index]
        share = (stamp - before) / (after - before)
        return (1 - share) * self._postures[index - 1] + share * self._postures[index]

    def rates(self) -> Floats:
        """From the positions, since not every driver fills in velocities."""
        earlier = self.at(self._stamps[-1] - VELOCITY_WINDOW)
        return np.asarray((self._postures[-1] - earlier) / VELOCITY_WINDOW)
