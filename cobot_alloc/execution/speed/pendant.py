"""What a person has set on a speed slider that the gate moves too.

The robot reports only the product of the slider and its own scaling. So whatever the gate did not
set counts as the person's, unless the same factor follows the gate's next setting.
"""

import math

LOWEST = 0.01
SAME = 0.006
STEADY = 0.15
"""A reading counts once it has lasted this long, and a setting must show within this time."""
RESTART_TIME = 1.0
"""After a pause the robot ramps its own scaling up."""
SAME_FACTOR = 0.05
LATEST = 2.0
"""Seconds after its call. A reading that comes later is a person's, even at the gate's own value."""


class Pendant:
    def __init__(self, remembered: float | None = None) -> None:
        """`remembered` is the ceiling of an earlier gate, which left the slider at its lowest."""
        self.reading: float | None = None
        self.ceiling = 1.0
        """The highest setting that the gate may make."""
        self.deaf = False
        """The last setting had no effect."""
        self._remembered = remembered
        self._position = self._expected = self._level = math.nan
        self._setting: tuple[float, float | None] | None = None
        """A setting that has yet to show, and the reading before it."""
        self._overdue = math.nan
        """The last setting, if it was given up for deaf. It may only be late."""
        self._factor, self._before_factor = 1.0, 1.0
        self._changed_at = self._busy_at = self._paused_at = -math.inf

    def read(self, value: float, now: float) -> None:
        self.reading = value = min(value, 1.0) if value > 0 else 0.0
        if not abs(value - self._level) <= SAME:
            self._level, self._changed_at = value, now
        if math.isnan(self._position) and value > 0 and self._setting is None:
            self.ceiling = self._position = self._expected = value
            if value <= LOWEST + SAME and self._remembered:
                self.ceiling = self._remembered

    def update(self, now: float, busy: bool) -> None:
        """`busy` is whether a call to the slider is in flight."""
        reading = self.reading
        self._busy_at = now if busy else self._busy_at
        if now - self._busy_at > LATEST:
            self._overdue = math.nan
        if not reading:
            self._paused_at = now if reading == 0 else self._paused_at
        elif self._setting is not None:
            self._await_setting(reading, *self._setting, now)
        elif abs(reading - self._expected) > SAME and now - self._changed_at >= STEADY:
            self._adopt(reading)

    def wants(self, target: float) -> bool:
        """Whether to set `target` now. While a reading is unexplained, only a lower one is safe."""
        if not self.reading:
            return False
        if self._setting is None and abs(self.reading - self._expected) <= SAME:
            return target != self._position
        coming = self._setting[0] if self._setting else None
        return target < self.reading - SAME and target != coming

    def set(self, target: float, now: float) -> None:
        reading, restarting = self.reading, now - self._paused_at < RESTART_TIME
        unexplained = reading and self._setting is None and abs(reading - self._expected) > SAME
        if reading and unexplained and not (restarting and reading < self._expected):
            self._adopt(reading)
        self._setting, self._busy_at = (target, reading), now

    def _await_setting(
        self, reading: float, value: float, before: float | None, now: float
    ) -> None:
        shown = abs(reading - value) <= SAME
        if not shown and min(now - self._busy_at, now - self._changed_at) < STEADY:
            return
        self.deaf = not shown and before is not None and abs(reading - before) <= SAME
        self._setting, self._position, self._expected = None, value, value
        self._overdue = value if self.deaf else math.nan
        if shown:
            # Near the slider's lower end, no factor would show.
            self._factor = 1.0 if value > 5 * LOWEST else self._factor
        elif self._factor < 1 and abs(reading / value / self._factor - 1) <= SAME_FACTOR:
            self.ceiling, self._expected, self.deaf = self._before_factor, reading, False
        elif self.deaf:
            self._position = self._expected = reading
        else:
            self._adopt(reading)

    def _adopt(self, reading: float) -> None:
        overdue, self._overdue = self._overdue, math.nan
        if abs(reading - overdue) <= SAME:
            self._position, self._expected, self.deaf = overdue, overdue, False
            return
        if reading < self._expected:
            self._before_factor = self.ceiling
            self._factor = reading / self._position
        if not self._expected < reading <= self._position + SAME:
            self.ceiling = self._position = reading
        self._expected = reading
