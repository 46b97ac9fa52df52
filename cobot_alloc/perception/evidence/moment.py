"""All that one frame tells, before anything in it has been named."""

from dataclasses import dataclass

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.depth import Relief
from cobot_alloc.perception.picture.arm import ArmPicture


@dataclass(frozen=True, eq=False)
class Moment:
    time: float
    """On a clock that never goes back."""
    travel: float
    """How many pixels a hand can have crossed since the last frame. Infinite in the first."""
    after_gap: bool
    """Frames were missing for so long that anyone may have come to anywhere."""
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
    relief: Relief | None
    palms: Mask
    """Where the palm model is sure of a hand."""

    @property
    def tall(self) -> Mask:
        """What depth shows to be higher than any hand."""
        return np.zeros_like(self.blind) if self.relief is None else self.relief.tall
