"""The operator's body in capsules: a person of about 1.7 m, with fingers.

In each link's frame, x is forward or along the limb, and y is to the left.
"""

from cobot_alloc.cell.model import Vector
from cobot_alloc.simulation.gazebo.model import Capsule
from cobot_alloc.simulation.world import CLOTHES

SHOULDERS = 0.3
"""From the right shoulder, which is at y = 0, to the left one."""
TRUNK = 0.38
"""From the waist up to the shoulders."""
CROWN = 0.32
"""From the shoulders up to the top of the head."""
HALF_DEPTH = 0.15
UPPER_ARM, FOREARM = 0.3, 0.33
"""The forearm's length is to the middle of the hand."""
FINGERTIPS = 0.09
SKIN, SLEEVE, SHIRT = (CLOTHES[part] for part in ("hand", "sleeve", "torso"))
HAIR, TROUSERS, SHOES = (30, 45, 70), (70, 62, 58), (28, 28, 30)
MIDDLE = SHOULDERS / 2


def legs(length: float) -> list[Capsule]:
    """From the waist down."""
    shapes = [Capsule((0, MIDDLE - 0.06, -0.06), (0, MIDDLE + 0.06, -0.06), 0.11, TROUSERS)]
    for y in (MIDDLE - 0.09, MIDDLE + 0.09):
        shapes += [
            Capsule((0, y, -0.1), (0, y, 0.13 - length), 0.07, TROUSERS),
            Capsule((-0.03, y, 0.045 - length), (0.14, y, 0.045 - length), 0.045, SHOES),
        ]
    return shapes


def trunk() -> list[Capsule]:
    """From the waist up."""

    def above(ahead: float, height: float) -> Vector:
        return ahead, MIDDLE, TRUNK + height

    hair, nose = above(0, CROWN - 0.092), above(0.1, 0.175)
    return [
        *(
            Capsule((0, y, 0.04), (0, y, TRUNK - 0.09), 0.105, SHIRT)
            for y in (MIDDLE - 0.05, MIDDLE + 0.05)
        ),
        Capsule((0, 0.04, TRUNK - 0.015), (0, SHOULDERS - 0.04, TRUNK - 0.015), 0.07, SHIRT),
        Capsule(above(0, 0), above(0.01, 0.12), 0.045, SKIN),
        Capsule(above(0.025, 0.165), above(0.02, 0.21), 0.078, SKIN),
        Capsule(hair, hair, 0.092, HAIR),
        Capsule(nose, nose, 0.016, SKIN),
    ]


def upper_arm() -> list[Capsule]:
    """From the shoulder."""
    return [Capsule((0, 0, 0), (UPPER_ARM, 0, 0), 0.045, SLEEVE)]


def forearm(inward: int) -> list[Capsule]:
    """Up to the middle of the hand, and the hand. Its thumb is on the side of y's sign `inward`."""
    fingers = ((-0.03, 0.06), (-0.01, 0.076), (0.01, FINGERTIPS - 0.01), (0.03, 0.072))
    return [
        Capsule((-FOREARM, 0, 0), (-0.12, 0, 0), 0.038, SLEEVE),
        *(Capsule((-0.09, y / 2, 0), (0, y, 0), 0.022, SKIN) for y in (-0.019, 0.019)),
        *(
            Capsule((0, y * inward, 0), (tip, 1.3 * y * inward, 0), 0.01, SKIN)
            for y, tip in fingers
        ),
        Capsule((-0.05, 0.025 * inward, 0), (0.005, 0.07 * inward, 0), 0.012, SKIN),
    ]
