"""Cables and hoses that are clipped to the arm, loop out between the clips, sag and swing."""

import numpy as np

from rendered.stage import Rods

COLOURS = [(0.06, 0.06, 0.06), (0.06, 0.06, 0.06), (0.8, 0.4, 0.1), (0.1, 0.45, 0.9), (0.6,) * 3]
CLIPS = (
    ("upper_arm_link", (0, 0.06, 0.12)),
    ("forearm_link", (0, -0.05, 0.1)),
    ("forearm_link", (0, -0.045, 0.33)),
    ("right_hand", (0.04, 0, 0.03)),
)
_T = np.linspace(0, 1, 7)[:, None]
BEZIER = np.hstack([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])
STIFFNESS, DAMPING, SUBSTEP = 60.0, 4.0, 0.02


class Cable:
    """Each span is a curve whose two inner points follow the arm on springs."""

    def __init__(self, rng, base, overhead=False):
        self._radius = rng.uniform(0.004, 0.008 if overhead else 0.016)
        self._colour = COLOURS[rng.integers(len(COLOURS))]
        anchor = (
            (rng.uniform(-0.9, 0.9), 0.3, 1.5) if overhead else (rng.uniform(-0.3, 0.3), 0.2, 0)
        )
        self._anchor = np.add(base, anchor)
        self._clips = CLIPS[-1:] if overhead else CLIPS[:2] + CLIPS[2 + rng.integers(2) :]
        self._slack = rng.uniform(0.06, 0.24, len(self._clips))
        self._loops = rng.normal(0, 0.35, (len(self._clips), 3))
        self._inner = self._speed = self._ends = None

    def step(self, robot, elapsed):
        ends, bulges = [self._anchor], []
        for (link, local), slack, loop in zip(self._clips, self._slack, self._loops, strict=True):
            origin, rotation = robot.frame(link)
            ends.append(origin + rotation @ local)
            outward = np.array([*local[:2], 0]) / np.hypot(*local[:2])
            bulges.append(slack * (rotation @ (outward + loop) - (0, 0, 0.6)))
        self._ends = ends = np.array(ends)
        rest = np.stack([ends[:-1] + bulges, ends[1:] + bulges], axis=1)
        if self._inner is None:
            self._inner, self._speed = rest, np.zeros_like(rest)
        count = int(elapsed / SUBSTEP) + 1
        for _ in range(count):
            pull = STIFFNESS * (rest - self._inner) - DAMPING * self._speed
            self._speed = self._speed + pull * elapsed / count
            self._inner = self._inner + self._speed * elapsed / count

    def rods(self):
        control = np.concatenate([self._ends[:-1, None], self._inner, self._ends[1:, None]], axis=1)
        curve = BEZIER @ control
        curve[..., 2] = np.maximum(curve[..., 2], self._radius)
        starts, ends = curve[:, :-1].reshape(-1, 3), curve[:, 1:].reshape(-1, 3)
        return Rods(starts, ends, [self._radius] * len(ends), [self._colour] * len(ends))
