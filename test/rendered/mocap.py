"""A person who walks to the bench, moves there as a BVH file has it, and walks away."""

import numpy as np

from rendered.optics import turn, unit
from rendered.person import SIDES, STEP_LENGTH, UP, _hand
from rendered.stage import Rods

METRES = 0.0106
"""Of one unit in CMU's files, for a person of 1.75 m."""
CLEARANCE = 0.02
WALKING_SPEED, TURNING_TIME = 1.2, 0.6


def read_bvh(path):
    """Each joint's positions, as forward, left and up in the file's units, and the frame time.

    `NAME_end` is a joint's end site, and `NAME_on` continues its parent's bone as the joint turns.
    The first frame, a T-pose, is left out.
    """
    head, motion = path.read_text().split("MOTION")
    lines = motion.strip().splitlines()
    channels = iter(np.loadtxt(lines[3:]).T)
    count, joints = len(lines) - 3, {}
    chain = [("", np.zeros((count, 3)), np.tile(np.eye(3), (count, 1, 1)))]
    for word, *rest in filter(None, map(str.split, head.splitlines())):
        if word in ("ROOT", "JOINT", "End"):
            name = f"{chain[-1][0]}_end" if word == "End" else rest[0]
        elif word == "OFFSET":
            offset, (_, origin, rotation) = np.array(rest, float), chain[-1]
            joints[name] = origin + rotation @ offset
            chain.append((name, joints[name], rotation))
        elif word == "CHANNELS":
            for channel in rest[1:]:
                axis, values = "XYZ".index(channel[0]), next(channels)
                if channel.endswith("position"):
                    joints[name][:, axis] += values
                else:
                    rotation = rotation @ _rotations(axis, np.radians(values))
            chain[-1] = name, joints[name], rotation
            joints[f"{name}_on"] = joints[name] + rotation @ offset
        elif word == "}":
            chain.pop()
    return {name: at[:, [2, 0, 1]] for name, at in joints.items()}, float(lines[1].split()[-1])


def _rotations(axis, angles):
    first, second = (axis + 1) % 3, (axis + 2) % 3
    rotations = np.tile(np.eye(3), (len(angles), 1, 1))
    rotations[:, first, first] = rotations[:, second, second] = np.cos(angles)
    rotations[:, second, first], rotations[:, first, second] = np.sin(angles), -np.sin(angles)
    return rotations


def flesh(figure, at):
    """The rods around one frame's joints. Forearms and hands come first, as in `person.body`."""
    girth, arms, rest = figure.girth, [], []
    for side, letter in zip(SIDES, "lr", strict=True):
        names = ("Shldr", "ForeArm", "Hand", "Hand_on", "Thigh", "Shin", "Foot", "Foot_end")
        shoulder, elbow, wrist, onward, hip, knee, ankle, toe = (at[letter + n] for n in names)
        cuff = elbow + 0.6 * (wrist - elbow)
        arms += [(elbow, cuff, 0.041 * girth, figure.forearm)]
        arms += [(cuff, wrist + 0.1 * (elbow - wrist), 0.032 * girth, figure.forearm)]
        arms += [(*r, figure.hand) for r in _hand(wrist, unit(onward - wrist), side, figure.scale)]
        flank = 0.65 * (shoulder - at["neck"]) + at["neck"] - 0.05 * UP
        rest += [
            (shoulder, elbow, 0.048 * girth, figure.shirt),
            (shoulder, at["neck"], 0.058 * girth, figure.shirt),
            (hip + 0.08 * UP, flank, 0.095 * girth, figure.shirt),
            (hip, knee, 0.08 * girth, figure.trousers),
            (knee, ankle, 0.055 * girth, figure.trousers),
            (ankle, toe, 0.045, (0.08, 0.08, 0.09)),
        ]
    upward = unit(at["head_on"] - at["head"])
    crown = at["head"] + 0.09 * upward
    rest += [
        (at["hip"], at["chest"], 0.116 * girth, figure.shirt),
        (at["neck"], at["head"], 0.052, figure.skin),
        (at["head"] + 0.02 * upward, crown, 0.074, figure.skin),
        (crown - 0.01 * upward, crown + 0.01 * upward, 0.084, figure.hair),
    ]
    return Rods(*map(np.array, zip(*arms, *rest, strict=True)))


class Performer:
    """The recording is played forward and then backward, facing the bench's front edge.

    They stand as near as they can without passing through the bench. The walk is not recorded: it
    is the first pose, with swinging legs.
    """

    def __init__(self, path, figure, room, along):
        joints, self._period = read_bvh(path)
        self._figure, self._names = figure, list(joints)
        frames = np.stack(list(joints.values()), axis=1) * METRES * figure.scale
        left = (joints["lShldr"] - joints["rShldr"]).mean(axis=0)
        frames = frames @ turn(np.pi - np.arctan2(left[1], left[0])).T
        soles = np.median(frames[:, self._names.index("lFoot_end"), 2]) - 0.03
        frames += (along - frames[:, 0, 0].mean(), 0, room.floor - soles)
        self._frames = frames
        poses = self.poses()
        points = np.array([[r.starts, (r.starts + r.ends) / 2, r.ends] for r in poses])
        low = points[..., 2] - poses[0].radii < 0
        frames[..., 1] += room.low[1] - CLEARANCE - (points[..., 1] + poses[0].radii)[low].max()
        self.duration = 2 * (len(frames) - 1) * self._period

    def poses(self):
        """Ten for each second of the recording."""
        return [self._rods(frame) for frame in self._frames[:: round(0.1 / self._period)]]

    def working(self, time):
        frame = round((self.duration / 2 - abs(self.duration / 2 - time)) / self._period)
        return self._rods(self._frames[frame])

    def walking(self, outward, distance, leaving):
        """At `distance` from their place along `outward`, turning to the bench in the last steps."""
        frame, way = self._frames[0].copy(), outward if leaving else -outward
        under_way = min(1.0, distance / (WALKING_SPEED * TURNING_TIME))
        stride = under_way * np.sin(np.pi * distance / STEP_LENGTH)
        for side, letter in zip(SIDES, "lr", strict=True):
            for name, swing in (("Shin", 0.14), ("Foot", 0.28), ("Foot_end", 0.28)):
                frame[self._names.index(letter + name), 1] += side * stride * swing
        hips = frame[0] * (1, 1, 0)
        rotation = turn(under_way * np.arctan2(-way[0], way[1]))
        return self._rods((frame - hips) @ rotation.T + hips + distance * outward)

    def _rods(self, frame):
        return flesh(self._figure, dict(zip(self._names, frame, strict=True)))
