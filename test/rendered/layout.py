"""A seeded cell: the cell file that an integrator would write, and the room that it is in."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from cobot_alloc import load_cell
from rendered.optics import Pinhole, turn
from rendered.robot import TOOL_LENGTH, TOOL_RADIUS
from rendered.room import FINISHES, Room
from rendered.sensor import TROUBLES

CAMERA = "top"
GRIP_HEIGHT = 0.025
_CORNERS = np.array([(-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)])
STAND_OFF = 0.18
"""From the bench's edge to the hips of one who works at it."""


@dataclass(frozen=True, eq=False)
class Layout:
    seed: int
    text: str
    """The cell file."""
    room: Room
    eye: Pinhole
    troubles: tuple[str, ...]
    heading: float = np.pi / 2
    """Of the operator, when facing the bench."""

    def cell(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "cell.yaml"
            path.write_text(self.text)
            return load_cell(path)

    def station(self, place):
        """Where the operator stands to work at `place`."""
        forward = turn(self.heading)[:, 0]
        edge = min(forward[:2] @ self.room.low, forward[:2] @ self.room.high)
        return np.array([*place[:2], 0]) + forward * (edge - STAND_OFF - forward @ place)


def numbers(values):
    return [round(float(value), 6) for value in values]


def cell_text(name, safety, base, eye, depth, tasks):
    camera = {
        "name": CAMERA,
        "pose": {"xyz": numbers(eye.position), "rpy": numbers(eye.rpy)},
        "intrinsics": dict(
            zip(("fx", "fy", "cx", "cy"), numbers([eye.focal] * 2 + [*eye.centre]), strict=True)
        ),
        "learn_reference": True,
    }
    robot = {"model": "ur5e", "base": {"xyz": numbers(base)}}
    data = {
        "name": name,
        "safety": safety,
        "robot": robot | {"tool_length": TOOL_LENGTH, "tool_radius": TOOL_RADIUS},
        "cameras": [camera | ({"depth": "camera/depth"} if depth else {})],
        "tasks": tasks,
    }
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None)


def around(base, bearing, radius, height=GRIP_HEIGHT):
    """A bearing of 0 is toward the front of the bench."""
    return base + np.array([radius * np.sin(bearing), -radius * np.cos(bearing), height])


def random_layout(seed, width=640):
    """Odd seeds have depth. Finishes, lamps and troubles take turns, so a few seeds have them all."""
    rng = np.random.default_rng([seed, 0])
    while (layout := _attempt(rng, seed, width)) is None:
        pass
    return layout


def _attempt(rng, seed, width):
    """None where no camera suits the work."""
    half, front = rng.uniform(0.85, 1.05), -rng.uniform(0.2, 0.35)
    base = np.array([rng.uniform(-0.15, 0.15), rng.uniform(0.55, 0.68), 0])
    lamps = 1 + (seed + seed // 3) % 3
    room = Room.random(rng, (-half, front), (half, 0.95), FINISHES[seed % 3], lamps)
    heading = {1: 0.0, 4: np.pi}.get(seed % 7, np.pi / 2)
    forward, left = turn(heading).T[:2]
    base[0] -= 0.25 * forward[0]
    edge = np.array([0, front, 0]) if forward[1] > 0.5 else np.array([0, 0.1, 0]) - half * forward
    far = rng.choice([-1, 1]) * (half - 0.25 if forward[1] > 0.5 else 0.15)
    places = [edge + rng.uniform(0.18, 0.25) * forward + far * left]
    places.append(edge + rng.uniform(0.25, 0.4) * forward - np.sign(far) * 0.2 * left)
    bearings = rng.permutation(np.linspace(-1.6, 1.6, 5)) + rng.uniform(-0.1, 0.1, 5)
    spots = [around(base, bearing, rng.uniform(0.45, 0.68)) for bearing in bearings]
    # The arm works alone before the operator comes, and again after they have gone.
    order = {"lift_a": [], "put_a": ["lift_a"], "lift_b": ["put_a", "bring"]}
    order |= {"put_b": ["lift_b", "clear"], "lift_c": ["put_b"]}
    tasks = [
        {"id": name, "position": numbers(spot), "cobot": 3.5, "after": after}
        for (name, after), spot in zip(order.items(), spots, strict=True)
    ]
    at_rim = int(seed % 20 >= 13)
    put, taken = places[::-1] if at_rim and seed // 2 % 2 else places
    tasks += [
        {"id": "bring", "position": numbers(put), "operator": 5, "after": ["lift_a"]},
        {"id": "clear", "position": numbers(taken), "operator": 6, "after": ["bring"]},
    ]
    safety = {"law": str(rng.choice(["zones", "continuous"])), "v_slow": 0.25, "d_stop": 0.15}
    safety |= {"v_r": float(rng.choice([0.6, 0.8, 1.0])), "t_s_max": 0.2}
    eye = _camera(rng, np.array([*places[at_rim:], *spots, base]), places[:at_rim], width)
    if eye is None:
        return None
    troubles = (*TROUBLES, None)[seed // 2 % 5], rng.choice([*TROUBLES, *[None] * 12])
    text = cell_text(f"rendered_{seed}", safety, base, eye, seed % 2, tasks)
    return Layout(seed, text, room, eye, tuple(sorted({*troubles} - {None})), heading)


def _camera(rng, work, rim, width):
    """It sees each place of work, and a hand 30 cm above it. Its edge cuts any part in `rim`."""
    work = np.vstack([work, work + np.array([0, 0, 0.3])])
    for _ in range(300):
        height, tilt, bearing = rng.uniform(1.6, 2.5), rng.uniform(0, 0.45), rng.uniform(0, 6.3)
        target = np.array([rng.uniform(-0.2, 0.2), rng.uniform(0, 0.3), 0])
        position = target + height * np.array([*np.tan(tilt) * turn(bearing)[:2, 0], 1])
        focal = width * rng.uniform(0.66, 0.95)
        eye = Pinhole.aimed(position, target, focal, width, width * 3 // 4, rng.normal(0, 0.05))
        cut = all(eye.sees(place + 0.06 * _CORNERS).sum() in (2, 3) for place in rim)
        if cut and eye.sees(work).all():
            return eye
    return None
