"""What keeps tasks apart, as tables. Tasks are numbered, and sets of them are an integer's bits."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.cell.links import Links
from cobot_alloc.safety.law import SpeedLaw

NONE = -1
"""In place of a task's number: no task, which for the arm is home."""


class Constraints:
    def __init__(
        self, links: Links, ids: Iterable[str], stops: Mask, waits: Mapping[str, float]
    ) -> None:
        """`stops` says of [operator's task, cobot's task] whether they are within the stop distance.

        `waits` has the finished tasks outside `ids`, with the seconds left of each one's `wait`.
        """
        self.ids = list(ids)
        self.number = number = {name: k for k, name in enumerate(self.ids)}
        tasks = [links.tasks[name] for name in self.ids]
        self.before = [[number[n] for n in task.before if n in number] for task in tasks]
        self.needs = [sum(1 << k for k in set(before)) for before in self.before]
        self.wait = [task.wait for task in tasks]
        self.release = [max((waits.get(n, 0.0) for n in t.before), default=0.0) for t in tasks]
        self.timed = [
            self.release[k] > 0 or any(self.wait[p] for p in before)
            for k, before in enumerate(self.before)
        ]
        """Whether a wait may hold the task."""
        self.follower = [number.get(links.follower.get(name, ""), NONE) for name in self.ids]
        users: dict[str, int] = {}
        for k, task in enumerate(tasks):
            for tool in task.uses:
                users[tool] = users.get(tool, 0) | 1 << k
        self.shares = [0] * len(tasks)
        """For each task, those that use one of its tools."""
        for k, task in enumerate(tasks):
            for tool in task.uses:
                self.shares[k] |= users[tool]
        self.clashes = [
            (bits(stops[k]) | shared, bits(stops[:, k]) | shared, 0)
            for k, shared in enumerate(self.shares)
        ]
        """By way: the other resource's tasks that may not overlap this one."""

    def __len__(self) -> int:
        return len(self.ids)

    def clash(self, operators: str, cobots: str) -> bool:
        return bool(self.clashes[self.number[operators]][0] >> self.number[cobots] & 1)


def stop_distance(law: SpeedLaw) -> float:
    """Two tasks that come nearer than this never run at once."""
    low, high = 0.0, law.d_s + 1.0
    if law.override(low) > 0:
        return -math.inf
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if law.override(middle) > 0 else (middle, high)
    return high


def bits(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")
