"""What a person has set on a speed slider that the gate moves too.

The robot reports one number: the slider times its own scaling, which is at most 1, ramps after a
pause and may dip at any time. A setting of the gate's wipes out whatever a person has set, so three
rules keep the two apart:

- The gate leaves the slider alone while the reading changes by itself.
- A reading that settles above the gate's setting is a person's.
- One that settles below it is heeded as a person's. It was the robot's own if it comes back by
  itself, or if the same factor shows in the gate's next setting.
"""

import math
from dataclasses import dataclass

LOWEST = 0.01
SAME = 0.006
STEADY = 0.15
"""Seconds in which a setting must show, and for which a reading must last to count."""
DIP = 0.7
"""A reading below the gate's setting must last this long. Most of the robot's own are shorter."""
LATEST = 2.0
"""Seconds after its call. A reading that comes later is a person's, even at the gate's own value."""


def _same(reading: float, value: float, share: float = 0.05) -> bool:
    return abs(reading - value) <= min(SAME, share * value)


@dataclass(frozen=True)
class _Setting:
    """One that has yet to show."""

    value: float
    before: float
    """The reading when it was made."""
    in_doubt: bool
    """Whether that reading may have been a person's."""


class Pendant:
    def __init__(self, remembered: float | None = None) -> None:
        """`remembered` is the ceiling of an earlier gate, which left the slider at its lowest."""
        self.reading: float | None = None
        self.deaf = False
        """The last setting had no effect."""
        self._remembered = remembered
        self._chosen = 1.0
        """What a person is known to have set."""
        self._position = 0.0
        """Where the slider stands, unless a person has moved it. 0 until that is known."""
        self._factor = 1.0
        """The robot's own scaling, where that is proven."""
        self._lowered: float | None = None
        """A settled reading that position and factor do not explain."""
        self._setting: _Setting | None = None
        self._overdue = math.nan
        """The last setting, if it was given up for deaf. It may only be late."""
        self._settled, self._level = False, math.nan
        self._changed_at = self._busy_at = -math.inf

    @property
    def ceiling(self) -> float:
        """The highest setting that the gate may make."""
        return self._chosen if self._lowered is None else self._lowered

    @property
    def known(self) -> bool:
        """Whether a first reading has settled. Until then the ceiling means nothing."""
        return self._position > 0

    def read(self, value: float, now: float) -> None:
        self.reading = value = min(value, 1.0) if value > 0 else 0.0
        if not _same(value, self._level, 0.01):
            self._level, self._changed_at, self._settled = value, now, False

    def update(self, now: float, busy: bool) -> None:
        """`busy` is whether a call to the slider is in flight."""
        self._busy_at = now if busy else self._busy_at
        if now - self._busy_at > LATEST:
            self._overdue = math.nan
        if self.reading and self._setting:
            self._await(self._setting, self.reading, now - self._busy_at >= STEADY)
        elif self.reading and not self._settled:
            self._settle(self.reading, now - self._changed_at)

    def out_of_reach(self, override: float) -> bool:
        """Whether the slider may stand above `override`, and cannot be lowered yet."""
        position = self._setting.value if self._setting else self._position
        return not self._settled and max(position, self.reading or 0.0) > override + SAME

    def next_setting(self, override: float) -> float | None:
        """What to set the slider to now, if anything."""
        if self._setting or not self._settled:
            return None
        if self._lowered is not None and override >= self._position:
            return None
        value = max(min(override, self.ceiling), LOWEST)
        return None if value == self._position else value

    def set(self, value: float, now: float) -> None:
        self._busy_at = now
        if not self.reading:
            return
        if self._lowered is None and _same(self.reading, value * self._factor, 0.01):
            self._position = value  # Too small a step to show.
        else:
            self._setting = _Setting(value, self.reading, self._lowered is not None)

    def _await(self, setting: _Setting, reading: float, overdue: bool) -> None:
        """The first reading that differs is the answer, since the robot's scaling may soon change."""
        value, before = setting.value, setting.before
        moved = not _same(reading, before, 0.01)
        factor = before / self._position if setting.in_doubt else self._factor
        own = abs(reading - value * factor) < abs(reading - value)
        if moved and _same(reading, value * factor if own else value):
            self._factor, self._settled = factor if own else 1.0, True
            self._take(setting, by_hand=not own)
        elif moved and setting.in_doubt and _same(reading, self._position):
            self._setting, self._lowered = _Setting(value, reading, False), None
            self._factor, self._settled = 1.0, True
        elif overdue and (moved or _same(reading, value)):
            self._settled = False
            self._take(setting, by_hand=True)
        elif overdue:
            self._setting, self._overdue, self.deaf = None, value, True

    def _take(self, setting: _Setting, by_hand: bool) -> None:
        if setting.in_doubt and by_hand:
            self._chosen = setting.before
        self._position, self._overdue = setting.value, math.nan
        self._setting, self._lowered, self.deaf = None, None, False

    def _settle(self, reading: float, lasted: float) -> None:
        if lasted < STEADY:
            return
        if _same(reading, self._overdue):
            self._take(_Setting(self._overdue, self.ceiling, self._lowered is not None), True)
        position = self._position
        if _same(reading, position):
            self._factor = 1.0
        elif reading > position:
            as_left = not position and reading <= LOWEST + SAME
            self._chosen = self._remembered if as_left and self._remembered else reading
            self._position, self._factor = reading, 1.0
        elif position <= LOWEST:
            self._factor = reading / position  # No person can set less.
        elif not _same(reading, position * self._factor):
            if lasted >= DIP:
                self._lowered, self._settled = reading, True
            return
        self._lowered, self._settled = None, True
