"""A piece of foreground with its history, and what the pieces of one frame share."""

from dataclasses import dataclass
from functools import cached_property

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.handover import Recollection
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.picture.sizes import SLEEVE_GAP
from cobot_alloc.perception.states import State

MEMORY = 1.8
"""Seconds for which a movement explains what is seen now."""


@dataclass(frozen=True, eq=False)
class Piece:
    mask: Mask
    bulk: Mask | None
    """The part of it that is as wide as a fist, if it has the size of one."""
    state: State
    born: float
    still_since: float
    anchor: Mask
    """Where it was when it last took a state, or last proved that it moves. Of the arm's
    things, the pixels that the arm accounts for."""
    first_area: int
    """In pixels. A person comes in by degrees, and a sunbeam all at once."""
    from_outside: bool = False
    """It first showed at an entrance, apart from the arm."""
    emerged: bool = False
    """It first showed beside a place where a hand may have been hidden."""
    from_person: bool = False
    """It has been a person, or a part of one."""
    held: bool = False
    """It has been at the arm's tool, and so may be a load."""
    escorted: bool = False
    """When it last moved, another person was within reach of it."""
    reason: str = ""
    """Why it is in this state."""

    @property
    def has_come_in(self) -> bool:
        """It may be a person by its history, and not only by its looks or its company."""
        return self.state >= State.DETACHED or self.from_person or self.from_outside or self.emerged


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the pieces of one frame share."""

    layout: Layout
    moment: Moment
    foreground: Mask
    people: Mask
    """The pieces that are a person, as far as their history and the picture's sides tell."""
    hidden: Mask
    """Where a hand may be out of sight."""
    lost: bool
    """Whether one is, with nothing of it showing."""
    wake: Mask
    """The arm, its shadow and its things in the last frame."""
    vacated_at: Floats
    """When a person last left each pixel, at a stroke and not by fading."""
    trace: Mask
    """Where a person has reached in, and the bench has differed ever since."""
    recollection: Recollection
    way_under_arm: float
    """How many pixels a hand can have come since the arm began to cover an entrance. It is negative
    while the arm covers none."""

    @cached_property
    def beside_arm(self) -> Mask:
        return masks.grown(self.moment.blind | self.wake, 2)

    @cached_property
    def arms_doing(self) -> Mask:
        arm = self.moment.arm
        return self.beside_arm | arm.cable_room | arm.load_room

    @cached_property
    def from_people(self) -> Floats:
        return masks.distance_to(self.people | self.hidden)

    @cached_property
    def company(self) -> Mask:
        """The people, and all that a chain of short gaps joins to them."""
        seeds = self.people | self.hidden
        if not seeds.any():
            return seeds
        chain = masks.grown(self.foreground | seeds, self.layout.pixels(SLEEVE_GAP) / 2)
        return masks.joined_to(chain, seeds)

    @cached_property
    def moved(self) -> Mask:
        return masks.grown(self.moment.stirred_at > self.moment.time - MEMORY, 1)
