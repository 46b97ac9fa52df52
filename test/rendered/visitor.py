"""A person for sketched cells. Their doings are generators, which yield once for each frame."""

import numpy as np

from rendered.person import STEP_LENGTH, Pose, body, hanging
from rendered.sketch import FLOOR

WALKING_SPEED, HAND_SPEED, TURNING_RATE = 1.1, 0.7, 4.0


class Visitor:
    def __init__(self, rng, figure, at, period):
        self._rng, self._figure, self._period = rng, figure, period
        self.pose = Pose(np.array(at, float), np.pi / 2)
        self.rods = body(figure, self.pose, FLOOR)

    def wait(self, seconds):
        """Without the least movement."""
        for _ in range(round(seconds / self._period)):
            yield

    def walk(self, goal):
        pose, start = self.pose, self.pose.at
        way = np.array(goal, float) - start
        length = np.linalg.norm(way)
        yield from self.face(np.arctan2(way[1], way[0]))
        for share in self._shares(length / WALKING_SPEED):
            pose.at = start + share * way
            pose.stride = np.sin(np.pi * share * length / STEP_LENGTH) * (share < 1)
            yield self._moved()

    def face(self, heading):
        start = self.pose.heading
        angle = (heading - start + np.pi) % (2 * np.pi) - np.pi
        for share in self._shares(abs(angle) / TURNING_RATE):
            self.pose.heading = start + share * angle
            yield self._moved()

    def reach(self, point=None):
        """With the right hand, to a point in the cell. Without one, both hands hang."""
        hands = hanging()
        if point is not None:
            hands[1] = self.pose.local(point)
        yield from self._move_hands(hands)

    def work(self, seconds):
        """Both hands move about in front of them, above the bench's height."""
        for _ in range(max(1, round(seconds / 1.5))):
            low, high = (
                [(0.3, 0.05, 0.05), (0.3, -0.3, 0.05)],
                [(0.5, 0.3, 0.25), (0.5, -0.05, 0.25)],
            )
            yield from self._move_hands(self._rng.uniform(low, high))
            yield from self.wait(1.0)

    def _move_hands(self, goal):
        start = self.pose.hands
        for share in self._shares(np.linalg.norm(goal - start, axis=1).max() / HAND_SPEED):
            self.pose.hands = start + share * (goal - start)
            yield self._moved()

    def _shares(self, seconds):
        steps = int(np.ceil(seconds / self._period))
        return np.arange(1, steps + 1) / max(steps, 1)

    def _moved(self):
        self.rods = body(self._figure, self.pose, FLOOR)
