"""A whole standing person: legs, torso, head, jointed arms, and hands with fingers."""

from dataclasses import dataclass, field

import numpy as np

from rendered.optics import turn, unit
from rendered.stage import Rods

UP = np.array([0.0, 0.0, 1.0])
SIDES = (1, -1)
"""Left, then right."""
HIP, SPINE, SHOULDER, UPPER_ARM, FOREARM, HAND = 0.92, 0.5, 0.18, 0.3, 0.26, 0.18
"""For a person of 1.75 m."""
STEP_LENGTH = 0.65
LEANS = np.radians(np.linspace(0, 68, 400))
SKINS = [(0.55, 0.66, 0.88), (0.42, 0.55, 0.76), (0.27, 0.38, 0.55), (0.15, 0.2, 0.3)]
HAIRS = [(0.06, 0.06, 0.07), (0.12, 0.2, 0.3), (0.4, 0.62, 0.75), (0.65, 0.65, 0.65)]
ARM_RODS = 22
"""The first rods of a body are its forearms and hands."""


@dataclass(frozen=True)
class Figure:
    scale: float
    girth: float
    shirt: tuple
    forearm: tuple
    hand: tuple
    skin: tuple
    hair: tuple
    trousers: tuple

    @staticmethod
    def random(rng, bench, camouflaged=None):
        """One in four wears the bench's colour, and half of those have gloves and a cap of it."""

        def cloth():
            grey = np.full(3, rng.choice([0.07, 0.3, 0.6, 0.92]))
            return tuple(grey if rng.random() < 0.4 else rng.uniform(0.05, 0.9, 3))

        skin, hair = rng.choice(SKINS), rng.choice(HAIRS)
        shirt, hand = cloth(), cloth() if rng.random() < 0.5 else skin
        forearm = skin if rng.random() < 0.3 else shirt
        if rng.random() < 0.25 if camouflaged is None else camouflaged:
            shirt = forearm = bench
            hand, hair = (bench, bench) if rng.random() < 0.5 else (hand, hair)
        colours = map(tuple, (shirt, forearm, hand, skin, hair, cloth()))
        return Figure(rng.uniform(1.55, 1.85) / 1.75, rng.uniform(0.9, 1.15), *colours)


def hanging():
    return np.array([(0.06, 0.26 * side, -0.22) for side in SIDES])


@dataclass
class Pose:
    at: np.ndarray
    """Of the hips, with z at 0."""
    heading: float
    hands: np.ndarray = field(default_factory=hanging)
    """The fingertips' targets: forward, to the left, and above the bench."""
    lean: float = 0.0
    """At the least: the body leans as far as the hands need."""
    stride: float = 0.0
    """From -1 to 1, as one foot or the other is in front."""

    def local(self, point):
        return (point - self.at) @ turn(self.heading)

    def placed(self, local):
        return self.at + local @ turn(self.heading).T


def body(figure, pose, floor):
    size, girth = figure.scale, figure.girth
    hips, left = np.array([0, 0, floor + HIP * size]), np.array([0.0, 1.0, 0.0])
    pointing = [_pointing(tip, side) for tip, side in zip(pose.hands, SIDES, strict=True)]
    wrists = pose.hands - HAND * size * np.array(pointing)
    lean = _lean(hips, wrists, size, pose.lean)
    spine = np.array([np.sin(lean), 0, np.cos(lean)])
    face = np.array([np.cos(lean), 0, -np.sin(lean)])
    neck = hips + SPINE * size * spine
    arms, rest = [], []
    for side, wrist, along in zip(SIDES, wrists, pointing, strict=True):
        out = side * left
        shoulder = neck + SHOULDER * size * out
        elbow, wrist = _elbow(shoulder, wrist, out, size)
        cuff = elbow + 0.6 * (wrist - elbow)
        arms += [(elbow, cuff, 0.041 * girth, figure.forearm)]
        arms += [(cuff, wrist + 0.1 * (elbow - wrist), 0.032 * girth, figure.forearm)]
        arms += [(*rod, figure.hand) for rod in _hand(wrist, along, side, size)]
        hip = hips + 0.085 * girth * out
        ankle = np.array([0.28 * side * pose.stride, 0.1 * side, floor + 0.06])
        knee = (hip + ankle) / 2 + (0.04, 0, 0)
        flank = 0.065 * girth * out
        rest += [
            (shoulder, elbow, 0.048 * girth, figure.shirt),
            (hips + flank + 0.08 * spine, neck + flank - 0.07 * spine, 0.108 * girth, figure.shirt),
            (hip, knee, 0.08 * girth, figure.trousers),
            (knee, ankle + 0.04 * UP, 0.055 * girth, figure.trousers),
            (ankle, ankle + np.array([0.16, 0, -0.015]), 0.045, (0.08, 0.08, 0.09)),
        ]
    crown = neck + (0.33 * size - 0.092) * spine + 0.02 * face
    rest += [
        (neck + SHOULDER * size * left, neck - SHOULDER * size * left, 0.058 * girth, figure.shirt),
        (hips + 0.08 * spine, neck - 0.07 * spine, 0.116 * girth, figure.shirt),
        (neck, crown, 0.052, figure.skin),
        (crown + 0.02 * face - 0.07 * spine, crown + 0.015 * face, 0.074, figure.skin),
        (crown - 0.025 * face, crown + 0.008 * spine, 0.084, figure.hair),
    ]
    starts, ends, radii, colours = map(np.array, zip(*arms, *rest, strict=True))
    return Rods(pose.placed(starts), pose.placed(ends), radii, colours)


def _pointing(tip, side):
    """A hand hangs when it is low, and lies nearly flat over the bench."""
    flat = unit(np.array([max(tip[0], 0.25), tip[1] - side * SHOULDER, 0]))
    raised = min(1.0, max(0.0, (tip[2] + 0.2) / 0.2))
    return unit(raised * flat - (1.25 - raised) * UP)


def _lean(hips, wrists, size, least):
    """The least that brings both wrists within reach, or else nearest to it."""
    ahead = wrists[:, :1] - SPINE * size * np.sin(LEANS)
    above = wrists[:, 2:] - hips[2] - SPINE * size * np.cos(LEANS)
    aside = wrists[:, 1:2] - SHOULDER * size * np.array(SIDES)[:, None]
    beyond = np.sqrt(ahead**2 + above**2 + aside**2) - 0.95 * (UPPER_ARM + FOREARM) * size
    # A hanging arm asks for no lean.
    asking = np.clip((wrists[:, :1] - 0.1) / 0.1, 0, 1)
    return max(least, LEANS[(np.maximum(beyond, 0) * asking).max(axis=0).argmin()])


def _elbow(shoulder, wrist, out, size):
    """It bends down and outward. Also returns the wrist, as far as the arm goes."""
    upper, fore = UPPER_ARM * size, FOREARM * size
    along = unit(wrist - shoulder)
    length = min(max((wrist - shoulder) @ along, 0.1), 0.999 * (upper + fore))
    foot = (upper**2 - fore**2 + length**2) / 2 / length
    bend = 0.5 * out - UP - (0.5, 0, 0)
    bend = unit(bend - (bend @ along) * along)
    return shoulder + foot * along + np.sqrt(upper**2 - foot**2) * bend, shoulder + length * along


def _hand(wrist, along, side, size):
    thumbward = -side * unit(np.array([-along[1], along[0] + 1e-3, 0]))

    def at(ahead, across):
        return wrist + size * (ahead * along + across * thumbward)

    rods = [(at(-0.02, 0), at(0.01, 0), 0.026)]
    rods += [(at(0.025, 0.6 * x), at(0.085, x), 0.017) for x in (-0.025, 0, 0.025)]
    fingers = ((-0.031, 0.145), (-0.01, 0.165), (0.01, HAND - 0.009), (0.031, 0.163))
    rods += [(at(0.09, x), at(length, 1.35 * x), 0.009) for x, length in fingers]
    return [*rods, (at(0.03, 0.025), at(0.095, 0.072), 0.011)]
