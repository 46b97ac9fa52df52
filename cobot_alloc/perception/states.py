"""The life of a piece of foreground: its states, and each transition with its reason.

It rests on what is always true. A person comes from outside and stays attached. What never came
in is no person, and what did stays one until something is seen to leave it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol


class State(IntEnum):
    """In rising order of caution: where pieces merge, the highest state wins."""

    BENCH = 0
    """Taken into the reference."""
    NEW = 1
    STRAY = 2
    """Too slight to be a person, or the empty place of a part."""
    ROBOTS = 3
    """A cable, a carried part, or a bit of the arm that its mask misses."""
    SETTLING = 4
    """Probably a part or a light. It counts as a person until it has lain still."""
    DETACHED = 5
    """It came off a person, and nothing has been seen to leave it."""
    ROAMING = 6
    """A person who touches no side of the picture, or a hand whose sleeve does not show."""
    ATTACHED = 7
    """A person, joined to an open side of the picture."""

    @property
    def counts(self) -> bool:
        return self >= State.SETTLING

    @property
    def alive(self) -> bool:
        return self >= State.ROAMING


class Facts(Protocol):
    """What is known of a piece in this frame. `facts.py` says how each is measured."""

    @property
    def still_for(self) -> float: ...
    @property
    def arm_moves(self) -> bool: ...
    @property
    def at_entrance(self) -> bool: ...
    @property
    def reaches_in(self) -> bool: ...
    @property
    def fingertips(self) -> bool: ...
    @property
    def hand_sized(self) -> bool: ...
    @property
    def body_sized(self) -> bool: ...
    @property
    def bulk_of_a_person(self) -> bool: ...
    @property
    def empty_place(self) -> bool: ...
    @property
    def like_light(self) -> bool: ...
    @property
    def unexplained(self) -> bool: ...
    @property
    def has_limb(self) -> bool: ...
    @property
    def like_the_robots(self) -> bool: ...
    @property
    def touches_robot(self) -> bool: ...
    @property
    def outgrew_robot(self) -> bool: ...
    @property
    def moved_by_itself(self) -> bool: ...
    @property
    def body_has_left(self) -> bool: ...
    @property
    def roamed_before(self) -> bool: ...
    @property
    def may_have_come_unseen(self) -> bool: ...
    @property
    def joined_to_person(self) -> bool: ...
    @property
    def within_a_bodys_reach(self) -> bool: ...
    @property
    def person_near(self) -> bool: ...
    @property
    def limb_left_it(self) -> bool: ...
    @property
    def handed_in(self) -> bool: ...
    @property
    def shows_palm(self) -> bool: ...


# Seconds for which a piece must have lain quite still.
BRIEFLY = 0.25
SETTLING_TIME = 0.8
LONG = 2.0


@dataclass(frozen=True)
class Transition:
    reason: str
    sources: tuple[State, ...]
    target: State
    applies: Callable[[Facts], bool]


def _alone(facts: Facts, seconds: float) -> bool:
    return facts.still_for >= seconds and not facts.person_near


def _comes_in(facts: Facts) -> bool:
    # A flat patch of light has to show that it is no shadow of the arm and no sunbeam.
    return facts.reaches_in and (
        not facts.like_light or facts.moved_by_itself or (facts.has_limb and not facts.arm_moves)
    )


def _has_settled(facts: Facts) -> bool:
    """The palm model can be wrong about one thing for ever, so it only delays."""
    seconds = LONG if facts.shows_palm else SETTLING_TIME if facts.hand_sized else BRIEFLY
    return _alone(facts, seconds) and not (
        (facts.fingertips and not facts.hand_sized) or (facts.reaches_in and facts.has_limb)
    )


_S = State
_UNCOUNTED = (_S.NEW, _S.STRAY)
_COUNTED = (_S.SETTLING, _S.DETACHED, _S.ROAMING, _S.ATTACHED)

TRANSITIONS = (
    Transition(
        "its outline is in the reference only: a part was taken from here",
        (*_UNCOUNTED, _S.ROBOTS, *_COUNTED),
        _S.BENCH,
        lambda f: _alone(f, BRIEFLY) and f.empty_place,
    ),
    Transition(
        "it came from the arm, and has the place or the shape of a cable or a load",
        _UNCOUNTED,
        _S.ROBOTS,
        lambda f: f.like_the_robots and not f.joined_to_person,
    ),
    Transition(
        "it reaches farther than the arm's things do, or moves while the arm stands",
        (_S.ROBOTS,),
        _S.SETTLING,
        lambda f: f.outgrew_robot and not f.may_have_come_unseen,
    ),
    Transition(
        "the arm put it down",
        (_S.ROBOTS,),
        _S.BENCH,
        lambda f: (
            f.still_for >= BRIEFLY
            and not (f.touches_robot or f.may_have_come_unseen or (f.reaches_in and f.has_limb))
        ),
    ),
    Transition(
        "it may be the empty place of a part",
        _UNCOUNTED,
        _S.STRAY,
        lambda f: not f.person_near and f.empty_place,
    ),
    Transition(
        "it is joined to an open side by something as wide as a wrist",
        (*_UNCOUNTED, _S.SETTLING, _S.DETACHED, _S.ROAMING),
        _S.ATTACHED,
        _comes_in,
    ),
    Transition(
        "a hand put it down at the edge and left",
        (_S.ATTACHED,),
        _S.BENCH,
        lambda f: f.at_entrance and _alone(f, SETTLING_TIME) and f.handed_in,
    ),
    Transition(
        "it is a flat patch of light with nothing like an arm",
        (_S.DETACHED, _S.ATTACHED),
        _S.BENCH,
        lambda f: _alone(f, LONG) and f.like_light and not f.has_limb,
    ),
    Transition(
        "it lay here as a lone hand before another limb touched it",
        (_S.ATTACHED, _S.DETACHED, _S.SETTLING),
        _S.ROAMING,
        lambda f: not f.reaches_in and f.roamed_before,
    ),
    Transition(
        "it moves by itself",
        (_S.ATTACHED, _S.DETACHED, _S.SETTLING),
        _S.ROAMING,
        lambda f: (
            not f.reaches_in
            and f.hand_sized
            and f.moved_by_itself
            and (not f.joined_to_person or f.bulk_of_a_person)
        ),
    ),
    Transition(
        "it no longer reaches in from an open side",
        (_S.ATTACHED,),
        _S.DETACHED,
        lambda f: not f.reaches_in,
    ),
    Transition(
        "it may have come in while no frame showed it, or under the arm",
        (*_UNCOUNTED, _S.ROBOTS),
        _S.ROAMING,
        lambda f: f.may_have_come_unseen,
    ),
    Transition(
        "it is as large or as tall as a person",
        (*_UNCOUNTED, _S.SETTLING),
        _S.DETACHED,
        lambda f: f.body_sized and not f.like_light,
    ),
    Transition(
        "a limb was seen to leave it",
        (_S.DETACHED,),
        _S.SETTLING,
        lambda f: f.limb_left_it and not (f.body_sized or f.bulk_of_a_person),
    ),
    Transition(
        "the person who moved it has gone",
        (_S.DETACHED, _S.ROAMING),
        _S.SETTLING,
        lambda f: f.still_for >= BRIEFLY and f.body_has_left,
    ),
    Transition(
        "it is slighter than a hand, and lies still",
        (_S.DETACHED, _S.ROAMING),
        _S.SETTLING,
        lambda f: not f.hand_sized and _alone(f, SETTLING_TIME),
    ),
    Transition(
        "it is a sliver with nobody near",
        (_S.SETTLING,),
        _S.STRAY,
        lambda f: (
            not (f.hand_sized or f.person_near) and f.still_for >= (LONG if f.fingertips else 0)
        ),
    ),
    Transition("it lies still with nobody near", (_S.SETTLING,), _S.BENCH, _has_settled),
    Transition(
        "it may be a person, or a part of one whose sleeve does not show",
        _UNCOUNTED,
        _S.SETTLING,
        lambda f: f.joined_to_person or f.unexplained or f.reaches_in or f.within_a_bodys_reach,
    ),
    Transition(
        "it may be fingers that are coming in",
        _UNCOUNTED,
        _S.SETTLING,
        lambda f: f.fingertips and f.still_for < BRIEFLY,
    ),
    Transition(
        "it is a speck that lies still",
        (_S.STRAY,),
        _S.BENCH,
        lambda f: not f.at_entrance and _alone(f, SETTLING_TIME),
    ),
    Transition("it is too slight to be a hand", (_S.NEW,), _S.STRAY, lambda f: True),
)


def advance(state: State, facts: Facts) -> Transition | None:
    """The first transition that applies, if any."""
    return next((t for t in TRANSITIONS if state in t.sources and t.applies(facts)), None)
