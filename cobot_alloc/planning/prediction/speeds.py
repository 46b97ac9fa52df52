"""The override to expect: at one separation, or on every stretch of a motion beside the operator."""

from collections.abc import Sequence

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.sampling import Samples
from cobot_alloc.safety.approach import APPROACH_STEPS, approach_steps
from cobot_alloc.safety.geometry import Capsules, gaps
from cobot_alloc.safety.law import SpeedLaw, speed_law

FRAME_AGE = 0.03
"""Seconds from a frame to the decision on it."""
STEADY_AGE = 0.05
"""In its place where the ramp and the hysteresis are not played, to allow for them."""
RESOLUTION = 0.005
MOST_ENTRIES = 600
FIDGET = 0.006
"""A hand at work is never quite still, and the monitor goes by its nearest moments."""
SLOWEST = 1e-3
"""Stands for a stop, so that times stay finite."""


def allowed(law: SpeedLaw, separation: float) -> float:
    """For a whole task. The continuous law is asked about a link that heads for a hand."""
    return law.override(separation, approach=1.0, age=STEADY_AGE if law.continuous else 0.0)


class Speeds:
    """The law as a table by approach and distance, which serves whole arrays at once."""

    def __init__(self, cell: Cell, mobile: Mask) -> None:
        """`mobile` says of each of the arm's capsules whether any joint moves it."""
        self._law = law = speed_law(cell)
        self._settings, self._mobile = cell.monitor, mobile
        reach = law.d_s + law.terms.v_h * FRAME_AGE * law.terms.nu + cell.monitor.hysteresis + 0.05
        self._step = max(RESOLUTION, reach / MOST_ENTRIES)
        distances = (np.arange(int(reach / self._step) + 2) + 0.5) * self._step
        shares = range(-APPROACH_STEPS, APPROACH_STEPS + 1) if law.continuous else [APPROACH_STEPS]
        # Between the law and the law with hysteresis, the speed depends on what went before.
        nearer = np.linspace(FIDGET, max(FIDGET, cell.monitor.hysteresis), 3)
        self._table = np.array(
            [
                [
                    [law.override(d, share / APPROACH_STEPS, FRAME_AGE) for d in row]
                    for row in np.maximum(distances - nearer[:, None], 0).tolist()
                ]
                for share in shares
            ]
        ).mean(axis=1)

    def allowed(self, samples: Samples, bodies: Sequence[Capsules]) -> Floats:
        """The override, [stretch, body]. All bodies have the same number of capsules."""
        ends = samples.ends.reshape(-1, 2, 3)
        pairs = gaps(
            Capsules(ends[:, 0], ends[:, 1], samples.radii.ravel()), Capsules.join([*bodies])
        )
        shape = (*samples.radii.shape, len(bodies), -1)
        distance = np.maximum(pairs.distance - self._law.terms.margin, 0.0).reshape(shape)
        if not self._law.continuous:
            return np.asarray(self._table[0, self._entry(distance.min(axis=(1, 3)))])
        steps = approach_steps(samples.velocities, pairs.offset.reshape(*shape[:2], -1, 3))
        approach = (steps.astype(int) + APPROACH_STEPS).reshape(shape)
        speeds = self._table[approach, self._entry(distance)][:, self._mobile].min(axis=(1, 3))
        return np.where(distance.min(axis=(1, 3)) < self._law.d_stop, 0.0, speeds)

    def times(self, durations: Floats, stretched: Mask, allowed: Floats) -> Floats:
        """How long each stretch lasts, with what the ramp loses whenever the speed rises."""
        allowed = np.maximum(allowed, SLOWEST)
        rise = np.maximum(np.diff(allowed, prepend=allowed[:1]), 0.0)
        lost = rise * (self._settings.recovery_delay + rise / 2 / self._settings.recovery_rate)
        speed = np.where(stretched | (allowed <= SLOWEST), allowed, 1.0)
        return np.asarray((durations + lost * stretched) / speed)

    def _entry(self, distance: Floats) -> Floats:
        return np.asarray(np.minimum(distance / self._step, self._table.shape[1] - 1).astype(int))
