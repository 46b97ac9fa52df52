"""How much of the arm's speed points at the operator, for the monitor and for those who predict it."""

import numpy as np

from cobot_alloc.arrays import Floats

AT_REST = 0.03
"""Below this speed, in m/s, the arm may set off in any direction."""
APPROACH_STEPS = 4


def approach_steps(velocities: Floats, offset: Floats) -> Floats:
    """Each link's share of speed toward each part, in steps of 1 / APPROACH_STEPS, rounded up.

    `velocities` are [moment, link, end, 3], and `offset` is [moment, link, part, 3].
    """
    # The override scales all links alike, and at 1 the fastest point has v_r at most.
    fastest = np.linalg.norm(velocities, axis=-1).max(axis=(1, 2))
    headings = velocities / np.maximum(fastest, AT_REST)[:, None, None, None]
    by_axis = np.moveaxis(offset, -1, 0)
    toward = (headings @ offset.swapaxes(2, 3)).max(axis=2)
    toward /= np.sqrt(np.square(by_axis).sum(axis=0)) + 1e-9
    toward[~(fastest > AT_REST)] = 1.0
    return np.asarray(np.clip(np.ceil(toward * APPROACH_STEPS), -APPROACH_STEPS, APPROACH_STEPS))
