"""Ways that blend through their corners, timed to the joints' limits and the safety law's speed."""

from dataclasses import dataclass, field

import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.collision.checker import MARGIN, Collisions
from cobot_alloc.robot.motion_planning.paths import joined
from cobot_alloc.robot.trajectory import HEADROOM, JOINT_RAMP, PATH_SAMPLES, Leg
from cobot_alloc.safety.law import SpeedLaw

# Metres, of the arm's fastest point.
KNOT_SPACING = 0.02
LONGEST_BLEND = 0.2
KNOT_TURN = 0.05
"""The most that a joint turns between two knots, in radians."""
BLEND_KNOTS = 13
BLEND_SHARES = (1.0, 0.5, 0.25)
"""Of a blend's greatest size, tried in turn. Where none is free, the arm stops at the corner."""
HAIRPIN = -0.9
"""The cosine of a corner at which the arm turns back, and so has to stop anyway."""


@dataclass(frozen=True, eq=False)
class Curve(Leg):
    """From rest to rest through closely spaced knots, with a steady acceleration between two."""

    knots: Floats = field(kw_only=True)
    times: Floats = field(kw_only=True)
    paces: Floats = field(kw_only=True)
    """At each knot, the share of the highest speed that the limits allow there."""

    @property
    def moves(self) -> bool:
        return True

    @property
    def corners(self) -> Floats:
        return self.knots

    def postures(self, count: int = PATH_SAMPLES) -> Floats:
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(self.knots, axis=0), axis=1)))
        wanted = np.linspace(0, along[-1], count)
        return np.column_stack([np.interp(wanted, along, joint) for joint in self.knots.T])

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        piece = (np.searchsorted(self.times, times, "right") - 1).clip(0, len(self.times) - 2)
        span = self.times[piece + 1] - self.times[piece]
        gone = ((times - self.times[piece]) / span).clip(0, 1)
        first, last = self.paces[piece], self.paces[piece + 1]
        pace, mean = first + gone * (last - first), (first + last) / 2
        way = self.knots[piece + 1] - self.knots[piece]
        share, rate = gone * (first + pace) / 2 / mean, pace / mean / span
        return self.knots[piece] + share[:, None] * way, rate[:, None] * way


def blended(collisions: Collisions, law: SpeedLaw, corners: Floats, part: str = "") -> list[Leg]:
    """A free way as one curve, or as several where a corner leaves no room for a blend."""
    arm = collisions.arm
    lengths = _lengths(arm, corners)
    stretches: list[list[Floats]] = [[corners[:1]]]
    for corner, blend in zip(corners[1:-1], _blends(collisions, corners, lengths), strict=True):
        stretches[-1].append(corner[None] if blend is None else blend)
        if blend is None:
            stretches.append([corner[None]])
    stretches[-1].append(corners[-1:])
    return [timed(arm, law, np.concatenate(parts), part) for parts in stretches if len(corners) > 1]


def timed(arm: Arm, law: SpeedLaw, path: Floats, part: str = "") -> Curve:
    """The quickest curve on which no point of the arm passes v_r, or brakes harder than T_s says.

    The path is measured by the time that it would take at the highest speed throughout. Its bends
    then cap the pace at each knot, and a pass each way keeps the changes of pace within the limits.
    """
    knots = _subdivided(arm, path)
    shifts, turns = (
        np.diff(arm.points(knots), axis=0).reshape(len(knots) - 1, -1, 3),
        np.diff(knots, axis=0),
    )
    braking, joint_braking = law.terms.v_max / law.terms.t_s_max, arm.limits[2] / JOINT_RAMP
    farthest = np.linalg.norm(shifts, axis=-1).max(axis=1)
    spans = np.maximum(farthest / law.v_r, (np.abs(turns) / arm.limits[2]).max(axis=1)) / HEADROOM
    velocities, rates = shifts / spans[:, None, None], turns / spans[:, None]
    # Squares of the pace: a bend's acceleration grows with them, and they change linearly.
    bend = np.maximum(
        np.linalg.norm(np.diff(velocities, axis=0), axis=-1).max(axis=1) / braking,
        (np.abs(np.diff(rates, axis=0)) / joint_braking).max(axis=1),
    ) / ((spans[:-1] + spans[1:]) / 2)
    caps = np.concatenate([[0.0], 1 / np.maximum(bend, 1.0), [0.0]])
    effort = np.maximum(farthest / spans / braking, (np.abs(rates) / joint_braking).max(axis=1))
    gains = np.append(0.0, np.cumsum(2 * spans / effort))
    speeding = gains + np.minimum.accumulate(caps - gains)
    slowing = np.minimum.accumulate((caps + gains)[::-1])[::-1] - gains
    paces = np.sqrt(np.minimum(speeding, slowing).clip(0, 1))
    times = np.append(0.0, np.cumsum(2 * spans / (paces[:-1] + paces[1:])))
    return Curve(
        path[0], path[-1], float(times[-1]), part=part, knots=knots, times=times, paces=paces
    )


def _lengths(arm: Arm, corners: Floats) -> Floats:
    """About how far the arm's fastest point goes between each two corners."""
    points = arm.points(np.linspace(corners[:-1], corners[1:], 3))
    halves = np.linalg.norm(np.diff(points, axis=0), axis=-1).max(axis=(0, 2, 3), initial=0)
    return np.asarray(2 * halves)


def _subdivided(arm: Arm, path: Floats) -> Floats:
    """With knots close enough that the speed between two is even, and with three at least."""
    path = joined([path])
    turns = np.abs(np.diff(path, axis=0)).max(axis=1)
    pieces = np.ceil(np.maximum(_lengths(arm, path) / KNOT_SPACING, turns / KNOT_TURN)).astype(int)
    pieces = np.maximum(pieces, 2 if len(path) == 2 else 1)
    way = np.repeat(np.arange(len(pieces)), pieces)
    shares = (np.arange(len(way)) - (np.cumsum(pieces) - pieces)[way]) / pieces[way]
    return np.vstack([path[way] + shares[:, None] * (path[way + 1] - path[way]), path[-1]])


def _blends(collisions: Collisions, corners: Floats, lengths: Floats) -> list[Floats | None]:
    """For each inner corner, the knots of the largest free parabola that rounds it off.

    A blend takes at most half of each side, so the tool's last stretch down to its work is straight.
    """
    inner, ways = corners[1:-1], np.diff(corners, axis=0)
    units = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    sizes = np.minimum(np.minimum(lengths[:-1], lengths[1:]) / 2, LONGEST_BLEND)
    lengths = np.maximum(lengths, 1e-9)
    back, on = (
        -ways[:-1] * (sizes / lengths[:-1])[:, None],
        ways[1:] * (sizes / lengths[1:])[:, None],
    )
    share = np.linspace(0, 1, BLEND_KNOTS)[:, None]
    blends: list[Floats | None] = [None] * len(inner)
    left = np.flatnonzero(((units[:-1] * units[1:]).sum(axis=1) > HAIRPIN) & (sizes > 1e-4))
    for size in BLEND_SHARES:
        if not len(left):
            break
        bulge = (1 - share) ** 2 * back[left, None] + share**2 * on[left, None]
        knots = inner[left, None] + size * bulge
        free = _keep_their_room(collisions, knots, size * sizes[left])
        for index, blend in zip(left[free], knots[free], strict=True):
            blends[index] = blend
        left = left[~free]
    return blends


def _keep_their_room(collisions: Collisions, knots: Floats, sizes: Floats) -> Mask:
    """Whether each blend is as far from obstacles as its own ends, or far enough anyway."""
    room = collisions.room(knots.reshape(-1, knots.shape[-1])).reshape(knots.shape[:2])
    between_knots = sizes / (BLEND_KNOTS - 1)
    wanted = np.minimum(0.9 * np.minimum(room[:, 0], room[:, -1]), MARGIN / 2)
    return np.asarray(room.min(axis=1) >= np.maximum(wanted, between_knots))
