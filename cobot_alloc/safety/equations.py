"""Eqs. 8 to 14 of Faccio, Granata and Minto (2023), in SI units."""

import math

from cobot_alloc.cell.model import Safety


def protective_distance(
    s_h: float, s_r: float, s_s: float, c: float = 0.0, z_d: float = 0.0, z_r: float = 0.0
) -> float:
    """Eq. 8: the sum of ISO/TS 15066, with the intrusion distance and both uncertainties."""
    return s_h + s_r + s_s + c + z_d + z_r


def safety_distance(terms: Safety, speed: float) -> float:
    """Eq. 9: d_s for a cobot at `speed`. The paper has only nu, in place of C, Z_d and Z_r."""
    return protective_distance(
        terms.nu * operator_travel(terms, speed),
        terms.nu * reaction_travel(terms, speed),
        terms.nu * stopping_travel(terms, speed),
        terms.intrusion,
        terms.z_d,
        terms.z_r,
    )


def operator_travel(terms: Safety, speed: float) -> float:
    """Eq. 10: S_h."""
    return terms.v_h * (terms.reaction + stopping_time(terms, speed))


def stopping_time(terms: Safety, speed: float) -> float:
    """Eq. 11: T_s."""
    return terms.t_s_max * speed / terms.v_max


def stopping_travel(terms: Safety, speed: float) -> float:
    """Eq. 12: S_s."""
    return speed * stopping_time(terms, speed)


def reaction_travel(terms: Safety, speed: float) -> float:
    """Eq. 12: S_r."""
    return speed * terms.reaction


def relative_speed(energy: float, reduced_mass: float) -> float:
    """Eq. 13, solved for v_rel."""
    return math.sqrt(2 * energy / reduced_mass)


def collaborative_speed(energy: float, reduced_mass: float, v_h: float) -> float:
    """Eq. 14: v_c. It is negative, and allows no speed, where the hand alone carries `energy`."""
    return relative_speed(energy, reduced_mass) - v_h


def stoppable_speed(
    terms: Safety, separation: float, approach: float = 1.0, age: float = 0.0
) -> float:
    """Eq. 9 solved for the speed: the highest at which the arm stops before a hand reaches it.

    `approach` is the share of that speed which is directed at the hand, from -1 to 1, and `age`
    adds to the reaction time. A retreating link is credited with half of S_s, which is what even
    braking covers. The result is infinite where it outruns the hand.
    """
    reaction = terms.reaction + age
    room = (separation - terms.allowance) / terms.nu - terms.v_h * reaction
    if not room > 0:
        return 0.0
    if math.isinf(room):
        return math.inf
    braking = stopping_time(terms, 1.0)
    square = braking * (approach if approach >= 0 else approach / 2)
    linear = terms.v_h * braking + approach * reaction
    discriminant = linear**2 + 4 * square * room
    if discriminant < 0 or linear + math.sqrt(discriminant) <= 0:
        return math.inf
    return 2 * room / (linear + math.sqrt(discriminant))
