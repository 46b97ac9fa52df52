"""All that one frame tells, before anything in it has been named."""

from dataclasses import dataclass
from functools import cached_property

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.depth import Relief
from cobot_alloc.perception.picture.arm import ArmPicture
from cobot_alloc.perception.picture.layout import Layout

LATE_FRAMES = 0.3
"""For this long after the arm has stopped, a late frame may still show it move."""


@dataclass(frozen=True, eq=False)
class Moment:
    layout: Layout
    time: float
    """On a clock that never goes back, and that stands while frames are missing."""
    travel: float
    """How many pixels a hand can have crossed since the last frame. Infinite in the first."""
    after_gap: bool
    """Frames were missing for so long that anyone may have come to anywhere."""
    evidence: Evidence
    relief: Relief | None
    stirred: Mask
    """What moved since the last frame."""
    arm: ArmPicture
    arm_still_for: float
    arm_moved_for: float
    """Seconds since it last set off."""
    blind: Mask
    """Where the bench cannot be seen: the arm, and bench that has always been behind it."""
    palms: Mask
    """Where the palm model is sure of a hand."""

    @property
    def arm_moves(self) -> bool:
        return self.arm_still_for < LATE_FRAMES

    @cached_property
    def raised(self) -> Mask:
        return self.relief.raised if self.relief else self.layout.nothing()

    @cached_property
    def level(self) -> Mask:
        return self.relief.level if self.relief else self.layout.nothing()

    @cached_property
    def cover(self) -> Mask:
        """Where a hand would not show."""
        return self.blind | self.layout.ignored
