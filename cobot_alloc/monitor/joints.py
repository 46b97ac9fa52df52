"""The arm's recent postures."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.monitor.stream import Stream
from cobot_alloc.perception.evidence.health import Unusable

KEPT = 2000
VELOCITY_WINDOW = 0.03
TOP_RATE = 10.0
"""No cobot's joint turns faster, in rad/s."""
AGREEMENT = 0.05
"""Postures that differ by less, in radians, may be one arm as two publishers see it."""
DISPUTE_TIME = 2.0
"""Publishers that disagreed are distrusted for this long, which spans a slow one's messages."""


def short_way(turn: Floats) -> Floats:
    """A driver may report a continuous joint within one turn, and so jump at the seam."""
    return np.asarray(turn - math.tau * np.rint(turn / math.tau))


def _differ(first: Sequence[float], second: Sequence[float], tolerance: float) -> bool:
    return math.dist(first, second) > tolerance and any(
        abs(math.remainder(a - b, math.tau)) > tolerance for a, b in zip(first, second, strict=True)
    )


class JointHistory:
    """`add` may run at 500 Hz, so it keeps plain lists and leaves numpy to the readers."""

    def __init__(self, names: Sequence[str], timeout: float) -> None:
        self.stream = Stream("joint states", "joints", timeout)
        self._names, self._timeout = names, timeout
        self._layout: list[str] = []
        self._order: list[int] = []
        """Where the arm's joints are in a message with the names of `_layout`."""
        self._stamps: list[float] = []
        self._postures: list[list[float]] = []
        self._left: tuple[float, list[float]] | None = None
        """The last sample before a jump that no arm could make."""
        self._disputed_until = -math.inf

    def add(
        self, stamp: float, names: Sequence[str], positions: Sequence[float], now: float
    ) -> None:
        """Joints are matched by name. Once the arm is known, other devices' messages are ignored,
        and so are those of a second publisher that lags behind and agrees."""
        try:
            q = self._pick(names, positions)
            if q is None:
                return
            if self._stamps and stamp < self._stamps[-1] <= now + self._timeout:
                known = stamp >= self._stamps[0]
                if known and _differ(q, self.at(stamp).tolist(), AGREEMENT):
                    self._disputed_until = now + DISPUTE_TIME
                if now - self._stamps[-1] <= self._timeout:
                    self._check_dispute(now)
                    return
            self.stream.check_stamp(stamp, now)
            self._keep(stamp, q, now)
            self.stream.accept(stamp)
            self._check_dispute(now)
        except Unusable as fault:
            self.stream.refuse(fault)

    def clear(self) -> None:
        self.stream.clear()
        self._stamps.clear()
        self._postures.clear()
        self._left, self._disputed_until = None, -math.inf

    @property
    def latest(self) -> Floats | None:
        return np.array(self._postures[-1], float) if self._postures else None

    def at(self, stamp: float) -> Floats:
        """Interpolated, and held beyond either end. There must be a sample."""
        index = bisect_left(self._stamps, stamp)
        if index in (0, len(self._stamps)):
            return np.array(self._postures[min(index, len(self._stamps) - 1)], float)
        before, after = self._stamps[index - 1], self._stamps[index]
        first, second = np.array(self._postures[index - 1 : index + 1], float)
        return np.asarray(second - (after - stamp) / (after - before) * short_way(second - first))

    def rates(self) -> Floats:
        """From the positions, since not every driver fills in velocities."""
        earlier = self.at(self._stamps[-1] - VELOCITY_WINDOW)
        return np.asarray(short_way(self._postures[-1] - earlier) / VELOCITY_WINDOW)

    def _pick(self, names: Sequence[str], positions: Sequence[float]) -> list[float] | None:
        """The arm's joints, or None for another device's message."""
        if not self._order or names != self._layout or len(positions) < len(names):
            if self._stamps and len(names) and set(names).isdisjoint(self._names):
                return None
            given = {name: index for index, name in enumerate(names[: len(positions)])}
            if missing := [name for name in self._names if name not in given]:
                raise Unusable("bad_joints", f"the joint states are missing {', '.join(missing)}")
            self._layout, self._order = list(names), [given[name] for name in self._names]
        q = [positions[index] for index in self._order]
        if not math.isfinite(sum(q)):
            raise Unusable("bad_joints", "the joint states hold NaN or infinity")
        return q

    def _keep(self, stamp: float, q: list[float], now: float) -> None:
        """One jump may be a restart. A jump there and back again is a second publisher."""
        if self._stamps:
            last, before = self._stamps[-1], self._postures[-1]
            if _differ(q, before, AGREEMENT + TOP_RATE * (stamp - last)):
                if self._left and stamp - self._left[0] < self._timeout:
                    returned = math.dist(q, self._left[1]) < math.dist(q, before) / 2
                    self._disputed_until = now + DISPUTE_TIME if returned else self._disputed_until
                self._left = last, before
        if len(self._stamps) >= 2 * KEPT:
            del self._stamps[:KEPT], self._postures[:KEPT]
        self._stamps.append(stamp)
        self._postures.append(q)

    def _check_dispute(self, now: float) -> None:
        if now < self._disputed_until:
            raise Unusable(
                "rival_joints",
                "two publishers of joint states disagree about the arm; "
                "stop the one that is not the robot's driver, such as joint_state_publisher",
            )
