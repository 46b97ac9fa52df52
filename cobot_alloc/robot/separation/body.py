"""The operator as a figure of capsules, which the planner expects and the simulators move."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell
from cobot_alloc.robot.separation.operator import Stance
from cobot_alloc.safety.geometry import Capsules, ray_spans

REACH_SPEED = 1.3
"""Of the hand, from one place to the next."""
PICK_SHARE = 0.4
"""Of the time of a task with a `pick`, the part until the hand leaves that place."""
OUTLINE = 0.02
"""What the monitor's coarse pixels add to an outline."""
PARTS = ("hand", "sleeve", "hand", "sleeve", "torso")
"""What each capsule of `body` is."""
RADII = np.array([0.045, 0.04, 0.045, 0.04, 0.11])


def body(standing: Stance, hand: Floats) -> Capsules:
    """The working arm, the other arm held near the chest, and the shoulders."""
    shoulder = standing.shoulders(hand)
    # An operator who steps back takes their shoulders along.
    shoulder = shoulder + min(0.0, float((hand - shoulder) @ standing.forward)) * standing.forward
    beside = shoulder + 0.3 * standing.sideways * (1 if hand @ standing.sideways < 0 else -1)
    other = beside + 0.2 * (hand - beside)
    back = -0.12 * standing.forward

    def wrist(end: Floats, root: Floats) -> Floats:
        return np.asarray(end + (root - end) * min(1.0, 0.07 / (np.linalg.norm(root - end) + 1e-9)))

    starts = [hand, wrist(hand, shoulder), other, wrist(other, beside), shoulder + back]
    ends = [wrist(hand, shoulder), shoulder, wrist(other, beside), beside, beside + back]
    return Capsules(np.array(starts), np.array(ends), RADII)


def as_seen(cell: Cell, figure: Capsules) -> Capsules:
    """A `body`, and all else that it could be for the cameras that have no depth."""
    origins = [np.array(camera.pose.xyz) for camera in cell.cameras if camera.depth is None]
    if not origins or not len(figure):
        return figure
    hand, shoulder = figure.starts[0], figure.ends[1]
    limbs = np.vstack([np.linspace(hand, shoulder, 4)[:3], figure.starts[2]])
    torso = np.array([figure.starts[4], figure.ends[4]])
    lowest, highest = cell.operator.hand_heights
    tallest = max(highest, cell.operator.head_height)
    parts = [figure]
    for origin in origins:
        for points, top, radius in ((limbs, highest, RADII[0]), (torso, tallest, RADII[4])):
            near, far = ray_spans(origin, points - origin, (lowest, top))
            parts.append(Capsules(near, far, np.full(len(points), radius + OUTLINE)))
    return Capsules.join(parts)
