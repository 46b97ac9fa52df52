"""Whether the arm can still be moving when a hand touches it, and how fast.

The worst case is a hand at v_h and an arm at full speed that meet head-on. The hand is nearer than
measured by the whole allowance, every command takes the whole reaction time, and the arm brakes
evenly.
"""

import math
from collections import deque
from dataclasses import replace

from cobot_alloc.safety import equations
from cobot_alloc.safety.law import SpeedLaw

STEPS = 4000
"""In the time that the hand needs to cross d_s."""


def contact_speed(law: SpeedLaw) -> float:
    """The arm's speed, in m/s, at the first touch of the worst case. 0 if it is at rest by then."""
    return _under_continuous_law(law) if law.continuous else _under_zones(law)


def resting_d_stop(law: SpeedLaw) -> float:
    """The least `d_stop`, in whole centimetres, with which the arm is at rest at contact."""
    # A stop that begins at Eq. 9's distance ends in time, whatever the law does beyond it.
    moving, resting = 0, math.floor(100 * equations.safety_distance(law.terms, law.v_r)) + 1
    while resting - moving > 1:
        middle = (moving + resting) // 2
        terms = replace(law.terms, d_stop=middle / 100)
        if contact_speed(replace(law, terms=terms, d_s=max(law.d_s, terms.d_stop))):
            moving = middle
        else:
            resting = middle
    return resting / 100


def in_words(law: SpeedLaw) -> list[str]:
    """The answer, and what it leaves out, as sentences."""
    terms, speed = law.terms, contact_speed(law)
    hand = f"a hand that comes straight at it at {terms.v_h:g} m/s"
    if speed:
        sentences = [
            f"The arm can still be moving at contact, at up to {_rounded_up(speed):.2f} m/s, with "
            f"{hand}. Only the cobot's own force limiting covers that. With a d_stop of "
            f"{resting_d_stop(law):.2f} m it would be at rest."
        ]
    else:
        sentences = [f"The arm is at rest before contact, even with {hand}."]
    keys = ("command_delay", "intrusion", "z_d", "z_r")
    if unset := [key for key in keys if not getattr(terms, key)]:
        sentences.append(f"That takes these keys of `safety` as 0: {', '.join(unset)}.")
    return sentences


def _rounded_up(speed: float) -> float:
    return max(1, math.ceil(round(100 * speed, 6))) / 100


def _under_zones(law: SpeedLaw) -> float:
    """From the moment at which the hand is measured at d_s."""
    terms, slow = law.terms, law.v_r * law.reduced
    braking = terms.v_max / terms.t_s_max

    def travel(time: float) -> float:
        """By how much the two close in a time, as long as no stop is commanded."""
        slowing = min(max(time - terms.reaction, 0.0), (law.v_r - slow) / braking)
        arm = law.v_r * time - braking * slowing * (time - terms.reaction - slowing / 2)
        return terms.v_h * time + arm

    def time_for(distance: float) -> float:
        early, late = 0.0, max(distance, 0.0) / terms.v_h
        for _ in range(60):
            middle = (early + late) / 2
            early, late = (middle, late) if travel(middle) < distance else (early, middle)
        return late

    gap = law.d_s - terms.allowance
    stop = time_for(law.d_s - law.d_stop) + terms.reaction if law.d_stop else math.inf
    last = min(stop, time_for(gap))
    speed = max(slow, law.v_r - braking * max(last - terms.reaction, 0.0))
    # While the arm brakes, the speed at which the two close falls as evenly as its own.
    closing_squared = (terms.v_h + speed) ** 2 - 2 * braking * max(gap - travel(last), 0.0)
    return max(math.sqrt(max(closing_squared, 0.0)) - terms.v_h, 0.0)


def _under_continuous_law(law: SpeedLaw) -> float:
    """Each command follows from a gap that earlier ones made, so this has no closed form."""
    terms = law.terms
    gap, speed = max(law.d_stop, equations.safety_distance(terms, law.v_r)), law.v_r
    step = gap / terms.v_h / STEPS
    under_way = deque([speed] * math.ceil(terms.reaction / step))
    while gap > terms.allowance and speed:
        under_way.append(law.v_r * law.override(gap))
        gap -= (terms.v_h + speed) * step
        speed = max(under_way.popleft(), speed - step * terms.v_max / terms.t_s_max)
    return speed
