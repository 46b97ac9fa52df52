"""Slow at once, recover on a ramp, and do not chatter."""

from cobot_alloc.cell.model import Monitoring

LONGEST_TICK = 0.1


class RecoveryRamp:
    def __init__(self, settings: Monitoring) -> None:
        self.override = 0.0
        self._settings = settings
        self._room_since: float | None = None
        self._last = 0.0

    def step(self, now: float, allowed: float, with_hysteresis: float) -> float:
        """Never above `allowed`; rises only toward `with_hysteresis`, the law with hysteresis."""
        self.override = min(self.override, allowed)
        goal = min(allowed, with_hysteresis)
        if goal <= self.override:
            self._room_since = None
        elif self._room_since is None:
            self._room_since = now
        elif now - self._room_since >= self._settings.recovery_delay:
            elapsed = min(max(now - self._last, 0.0), LONGEST_TICK)
            self.override = min(goal, self.override + self._settings.recovery_rate * elapsed)
        self._last = now
        return self.override
