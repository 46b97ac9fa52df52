"""What the links add to each partial schedule of a beam. A problem pays only for those it has.

`parent` picks partial schedules, and `way` is a task's number plus its doer times the number of
tasks. Each class holds one row for each partial schedule.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR, LANES, Problem
from cobot_alloc.planning.schedule import Schedule

Hashes = NDArray[np.uint64]
T = TypeVar("T", bound=np.generic)
FREE = -1


def random_hashes(count: int, seed: int = 0) -> Hashes:
    return np.random.default_rng(seed).integers(2**64, size=count, dtype=np.uint64)


def _cells(table: NDArray[T], rows: Indices, columns: Indices) -> NDArray[T]:
    """`table[rows, columns]`, but faster."""
    return np.asarray(table.take(rows * table.shape[1] + columns))


class Turns:
    """The task that each resource must do next, if any."""

    def __init__(self, problem: Problem) -> None:
        size = len(problem)
        self._task = np.tile(np.arange(size), BY_BOTH + 1)
        doer = np.repeat(np.arange(BY_BOTH + 1), size)
        self._spares = doer == BY_COBOT, doer == BY_OPERATOR
        """For each lane, the ways that leave it alone."""
        follower = np.full(size, FREE)
        follower[list(problem.follower)] = list(problem.follower.values())
        self._follower = follower[self._task]
        due = problem.due_after(problem.running)
        lanes = LANES[BY_BOTH] if problem.follower else due
        self._due = {lane: np.array([due.get(lane, FREE)]) for lane in lanes}

    def allows(self, parent: Indices, way: Indices) -> Mask:
        allowed, task = np.ones(len(way), bool), self._task[way]
        for lane, of_schedule in self._due.items():
            due = of_schedule[parent]
            allowed &= (due == FREE) | (due == task) | self._spares[lane][way]
        return allowed

    def advance(self, parent: Indices, way: Indices) -> None:
        for lane, due in self._due.items():
            self._due[lane] = np.where(self._spares[lane][way], due[parent], self._follower[way])


class Choices:
    """The doer of each group that has been begun."""

    def __init__(self, problem: Problem) -> None:
        count = len(problem.open_groups)
        self._group = np.tile(np.minimum(problem.unit, count), BY_BOTH + 1)
        """Tasks of no group share the last column, which stays free."""
        self._doer = np.repeat(np.arange(BY_BOTH + 1, dtype=np.int8), len(problem))
        self._chosen = np.full((1, count + 1), FREE, np.int8)

    def allows(self, parent: Indices, way: Indices) -> Mask:
        chosen = _cells(self._chosen, parent, self._group[way])
        return np.asarray((chosen == FREE) | (chosen == self._doer[way]))

    def opens(self, parent: Indices, way: Indices) -> Mask:
        return np.asarray(_cells(self._chosen, parent, self._group[way]) == FREE)

    def advance(self, parent: Indices, way: Indices) -> None:
        self._chosen = self._chosen.take(parent, 0)
        self._chosen[np.arange(len(way)), self._group[way]] = self._doer[way]
        self._chosen[:, -1] = FREE


class Releases:
    """When the waits are over for each task that has to sit one out.

    The task that ends last may yet be slowed, so its wait is entered only once it is overtaken.
    """

    def __init__(self, problem: Problem, begun: Schedule) -> None:
        size, held = len(problem), list(problem.delayed)
        self._column = np.full(size, len(held))
        """Tasks that are never held share the last column, which stays 0."""
        self._column[held] = range(len(held))
        self._delay = np.full((size + 1, len(held) + 1), -np.inf)
        """[task, column]. The last row stands for no task."""
        for (earlier, task), delay in problem.delays.items():
            self._delay[earlier, self._column[task]] = delay
        self._chains = np.append((problem.shortest + problem.tails)[held], 0.0)
        self._column_hashes = random_hashes(len(held) + 1, seed=1)
        self._last_hashes = random_hashes(size + 1, seed=2) * np.isfinite(self._delay).any(axis=1)
        running = sorted((begun.end[k], doer, k) for k, doer, _ in problem.running)
        self._last = np.array([running[-1][2] if running else size])
        self._times = np.array([[*(problem.releases.get(task, 0.0) for task in held), 0.0]])
        for end, _, task in running[:-1]:
            self._times = np.maximum(self._times, end + self._delay[task])
        self._considered = self._times, self._last

    def of(self, parent: Indices, task: Indices) -> Floats:
        """The earliest start beside the last task."""
        return _cells(self._times, parent, self._column[task])

    def after_last(self, parent: Indices, task: Indices, end: Floats) -> Floats:
        """The earliest start once the last task is over, at `end`."""
        delay = np.maximum(_cells(self._delay, self._last[parent], self._column[task]), 0.0)
        return np.asarray(np.maximum(self.of(parent, task), end + delay))

    def consider(self, parent: Indices, task: Indices, last: Indices, ended: Floats) -> None:
        """Moves that add `task`. Of it and the old last task, one is overtaken and has `ended`."""
        overtaken = np.where(last == task, self._last[parent], task)
        times = np.maximum(
            self._times.take(parent, 0), ended[:, None] + self._delay.take(overtaken, 0)
        )
        self._considered = times, last

    def pending(self, free: Floats) -> Hashes:
        """Equal for considered moves whose waits reach equally far beyond `free`."""
        times, last = self._considered
        beyond = np.maximum(times - free[:, None], 0.0).astype(np.uint64)
        return np.asarray(beyond @ self._column_hashes + self._last_hashes[last])

    def bound(self) -> Floats:
        """No completion of a considered move ends sooner."""
        return np.asarray((self._considered[0] + self._chains).max(axis=1))

    def keep(self, chosen: Indices) -> None:
        self._times, self._last = self._considered[0].take(chosen, 0), self._considered[1][chosen]
