"""All that one frame tells, before anything in it has been named."""

from dataclasses import dataclass

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.arm_picture import ArmPicture
from cobot_alloc.perception.evidence import Evidence


@dataclass(frozen=True, eq=False)
class Moment:
    time: float
    """On a clock that never goes back."""
    travel: float
    """How many pixels a hand can have crossed since the last frame. Infinite in the first."""
    evidence: Evidence
    stirred: Mask
    """What moved since the last frame."""
    stirred_at: Floats
    """When each pixel last did."""
    arm: ArmPicture
    arm_moves: bool
    """The arm stands elsewhere than a moment ago, or than in the reference."""
    arm_still_for: float
    blind: Mask
    """Where the bench cannot be seen: the arm, and bench that has always been behind it."""
    tall: Mask
    """Where depth finds something above the highest hand."""
    palms: Mask
    """Where the palm model is sure of a hand."""
