"""A UR5e that goes from spot to spot without end, as fast as its override lets it."""

import numpy as np

from rendered.robot import TOOL_LENGTH

SHOULDER_HEIGHT, UPPER_ARM, FOREARM, WRIST = 0.1625, 0.425, 0.3922, 0.0997
BEARINGS, REACHES = (-1.3, 1.3), (0.42, 0.65)
LOW, HIGH = 0.1, 0.28
"""Of the tool's tip, at a spot and on the way to the next."""
LEVER = 0.7
"""No point of the arm is farther from the axis about which it swings."""


def posture(bearing, reach, height):
    """With the tool pointing down. A bearing of 0 is toward the front of the bench."""
    out, up = reach - WRIST, height + TOOL_LENGTH + WRIST - SHOULDER_HEIGHT
    elbow = np.arccos((out**2 + up**2 - UPPER_ARM**2 - FOREARM**2) / (2 * UPPER_ARM * FOREARM))
    bent = np.arctan2(FOREARM * np.sin(elbow), UPPER_ARM + FOREARM * np.cos(elbow))
    lift = -np.arctan2(up, out) - bent
    return np.array([np.pi / 2 + bearing, lift, elbow, -np.pi / 2 - lift - elbow, -np.pi / 2, 0])


class Routine:
    """The override scales its clock, and changes no faster than the arm can brake."""

    def __init__(self, rng, law):
        self._rng, self._speed = rng, law.v_r
        self._braking = law.terms.v_max / (law.terms.t_s_max * law.v_r)
        self.q = self._end = posture(0.0, REACHES[0], HIGH)
        self._start, self._time, self._duration = self.q, 0.0, 0.0
        self._goals, self._scale = self._tour(), 0.0

    def _tour(self):
        while True:
            spot = self._rng.uniform(*BEARINGS), self._rng.uniform(*REACHES)
            yield from (posture(*spot, height) for height in (HIGH, LOW, LOW, HIGH))

    def step(self, elapsed, override):
        change = self._braking * elapsed
        self._scale += min(max(override - self._scale, -change), change)
        self._time += self._scale * elapsed
        while self._time >= self._duration:
            self._time -= self._duration
            self._start, self._end = self._end, next(self._goals)
            # An eased move peaks at 1.5 times its mean speed.
            way = LEVER * np.linalg.norm((self._end - self._start)[:3])
            self._duration = max(0.5, 1.5 * way / self._speed)
        share = self._time / self._duration
        self.q = self._start + share**2 * (3 - 2 * share) * (self._end - self._start)
