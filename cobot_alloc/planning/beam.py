"""Beam search: many partial schedules grow side by side, one task at a time, in numpy arrays.

A partial schedule is summed up by which tasks it holds, when it ends, the task that ends last, and
how long before that the other resource fell free. The next task either starts beside that last one
or waits for it. Some optimal schedule is built that way, so a beam that drops nothing is a proof.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.estimate import TIE_BREAK, Estimator, Guide
from cobot_alloc.planning.problem import Problem, Step
from cobot_alloc.planning.schedule import timed

SHORTLIST = 3
"""Candidates examined closely, for each place in the beam."""
SECONDS_A_LEVEL, SECONDS_A_CANDIDATE = 2.5e-4, 6e-8


@dataclass(frozen=True)
class Outcome:
    steps: list[Step] | None
    """The best schedule that ends by the cutoff, if one was found."""
    bound: float


class Moves(NamedTuple):
    """Partial schedules, each as a task added to a parent. Every field is an array."""

    parent: Floats
    way: Floats
    """The task's number, plus the number of tasks if the cobot does it."""
    waits: Floats
    end: Floats
    lag: Floats
    """How long before `end` one resource is free."""
    last: Floats
    """The way that ends last."""
    length: Floats
    """The duration of that way."""
    rank: Floats

    def take(self, chosen: Floats) -> "Moves":
        return Moves(*(field[chosen] for field in self))


def beam_search(
    estimator: Estimator, guide: Guide, width: int, cutoff: float, budget: Budget
) -> Outcome:
    """Looks for a schedule that ends by `cutoff`. An infinite cutoff always gives one."""
    problem = estimator.problem
    beam = _Beam(estimator, guide, cutoff)
    for _ in range(len(problem) - len(problem.running)):
        if not budget.left:
            if cutoff < np.inf:
                return Outcome(None, 0.0)
            width = 1
        budget.charge(SECONDS_A_LEVEL + SECONDS_A_CANDIDATE * beam.grow(width))
        if not len(beam.now.end):
            return Outcome(None, cutoff + 1 if beam.complete else 0.0)
    best = int(np.lexsort((beam.near, beam.now.end))[0])
    return Outcome(beam.steps(best), float(beam.now.end[best]) if beam.complete else 0.0)


def seconds_for(problem: Problem, width: int) -> float:
    """About how long a beam takes."""
    return len(problem) * (SECONDS_A_LEVEL + SECONDS_A_CANDIDATE * width * (len(problem) + 20))


def width_for(problem: Problem, seconds: float) -> int:
    """The widest beam that takes about this long."""
    fixed = seconds_for(problem, 0)
    return max(1, int((seconds - fixed) / (seconds_for(problem, 1) - fixed)))


class _Beam:
    def __init__(self, estimator: Estimator, guide: Guide, cutoff: float) -> None:
        self._problem = problem = estimator.problem
        self._estimator, self._guide = estimator, guide
        self._limit = cutoff + 0.01
        """Bounds are sums of many prices, so they are allowed some rounding."""
        self._size = size = len(problem)
        self._history: list[tuple[Floats, Floats, Floats]] = []
        self.complete = True
        begun = timed(problem, problem.running)
        ends = sorted((begun.end[k], k + size * cobots) for k, cobots, _ in problem.running)
        (free, _), (end, last) = [(0.0, 0), (0.0, 0), *ends][-2:]
        self.now = Moves(*(np.array([x]) for x in (0, 0, False, end, end - free, last, end, 0.0)))
        running = [step.task for step in problem.running]
        self._blockers = np.array([[len(earlier) for earlier in problem.before]], np.int16)
        self._blockers -= estimator.unblocks[running].sum(axis=0, dtype=np.int16)
        left = np.delete(np.arange(size), running)
        self._unearned = estimator.prices[left].sum(axis=0)[None]
        self._to_come = guide.prices[left].sum()[None]
        self._set = np.zeros(1, np.uint64)
        self.near = np.zeros(1)

    def grow(self, width: int) -> int:
        """Add a task to every partial schedule and keep the best. Returns the work done."""
        parent, task = np.nonzero(self._blockers == 0)
        room = SHORTLIST * width
        beside = self._best(self._beside(parent, task), room)
        worst = beside.rank.max() if len(beside.rank) == room else np.inf
        waiting = self._best(self._waiting(parent, task, worst), room)
        moves = Moves(*map(np.concatenate, zip(beside, waiting, strict=True)))
        self._advance(self._best(moves, room), width)
        return len(task) + 8 * len(moves.way)

    def steps(self, index: int) -> list[Step]:
        steps = []
        for parent, way, waits in reversed(self._history):
            by_cobot, task = divmod(int(way[index]), self._size)
            steps.append(Step(task, bool(by_cobot), bool(waits[index])))
            index = parent[index]
        return [*self._problem.running, *reversed(steps)]

    def _beside(self, parent: Floats, task: Floats) -> Moves:
        """The free resource starts a task beside the last one."""
        now, problem, size = self.now, self._problem, self._size
        band = self._estimator.partners[now.last[parent], task]
        able = (band < problem.never) & (now.lag > 0)[parent]
        if problem.operator_next is not None:
            able &= (now.last < size)[parent] | self._in_turn(parent, task)
        parent, task, band = parent[able], task[able], band[able]
        last, lag, length = now.last[parent], now.lag[parent], now.length[parent]
        by_cobot = last < size
        slowed = problem.cobot[np.where(by_cobot, task, last - size), band]
        duration = np.where(by_cobot, slowed, problem.operator[task])
        stretch = np.maximum(slowed - length, 0) * ~by_cobot
        beyond = duration - lag - stretch
        takes_over = beyond > 0
        way = task + size * by_cobot
        end = now.end[parent] + stretch + beyond * takes_over
        last = np.where(takes_over, way, last)
        length = np.where(takes_over, duration, length + stretch)
        return self._moves(parent, task, way, False, end, np.abs(beyond), last, length)

    def _waiting(self, parent: Floats, task: Floats, worst: float) -> Moves:
        """Either resource starts a task when the last one ends."""
        now = self.now
        possible = now.end + self._unearned[:, 0] <= self._limit
        hopeful = possible & (now.end + self._to_come + self._guide.caution * self.near <= worst)
        self.complete &= bool((hopeful == possible).all())
        chosen = hopeful[parent]
        parent, task = parent[chosen], task[chosen]
        way = np.concatenate([task, task + self._size])
        length = self._estimator.durations[way]
        able = length < np.inf
        if self._problem.operator_next is not None:
            able[: len(task)] &= self._in_turn(parent, task)
        parent, way, length = np.concatenate([parent, parent])[able], way[able], length[able]
        end = now.end[parent] + length
        return self._moves(parent, way % self._size, way, True, end, length, way, length)

    def _in_turn(self, parent: Floats, task: Floats) -> Floats:
        first = self._problem.operator_next
        return np.asarray((task == first) | (self._blockers[:, first] < 0)[parent])

    def _moves(
        self,
        parent: Floats,
        task: Floats,
        way: Floats,
        waits: bool,
        end: Floats,
        lag: Floats,
        last: Floats,
        length: Floats,
    ) -> Moves:
        """Those that can still end by the cutoff, ranked."""
        guide, estimator = self._guide, self._estimator
        credit = lag * estimator.credit(last, length)
        rank = end + (self._to_come + guide.caution * self.near)[parent] - guide.prices[task]
        rank -= guide.markup * credit
        moves = Moves(parent, way, np.full(len(way), waits), end, lag, last, length, rank)
        bound = end + self._unearned[:, 0][parent] - estimator.firm[task] - credit
        return moves.take(np.flatnonzero(bound <= self._limit))

    def _best(self, moves: Moves, count: int) -> Moves:
        if len(moves.rank) <= count:
            return moves
        self.complete = False
        return moves.take(np.argpartition(moves.rank, count)[:count])

    def _advance(self, moves: Moves, width: int) -> None:
        estimator, size = self._estimator, self._size
        task = moves.way % size
        unearned = self._unearned[moves.parent] - estimator.prices[task]
        bounds = estimator.bounds(unearned, moves.end, moves.lag, moves.last, moves.length)
        bound = bounds.max(axis=1)
        sets = self._set[moves.parent] ^ estimator.keys[task]
        added = self._added_near(moves, task)
        near = self.near[moves.parent] + added
        alive = np.flatnonzero(bound <= self._limit)
        # Where time within d_s is the aim, being ahead does not displace a schedule with less.
        kin = sets + near.astype(np.uint64) if self._guide.caution > TIE_BREAK else sets
        alive = alive[_undominated(moves.take(alive), kin[alive], near[alive])]
        blockers = self._blockers[moves.parent[alive]] - estimator.unblocks[task[alive]]
        bound = bound[alive]
        if estimator.chained:
            chain = ((blockers == 0) * estimator.chains).max(axis=1)
            bound = np.maximum(bound, (moves.end - moves.lag)[alive] + chain)
        rank = (moves.rank + self._guide.caution * added - bounds[:, 0])[alive] + bound
        kept = np.flatnonzero(bound <= self._limit)
        if len(kept) > width:
            self.complete = False
            kept = kept[np.argpartition(rank[kept], width)[:width]]
        chosen = alive[kept]
        self.now = now = moves.take(chosen)
        self._blockers, self._unearned = blockers[kept], unearned[chosen]
        self._set, self.near = sets[chosen], near[chosen]
        self._to_come = self._to_come[now.parent] - self._guide.prices[task[chosen]]
        self._history.append((now.parent, now.way, now.waits))

    def _added_near(self, moves: Moves, task: Floats) -> Floats:
        """The time within d_s that each move adds."""
        estimator, now, parent = self._estimator, self.now, moves.parent
        shared = moves.end - moves.lag - (now.end - now.lag)[parent]
        added = shared * (estimator.near[now.last[parent], task] & ~moves.waits)
        if estimator.ever_near_alone:
            own = np.where(moves.last == moves.way, moves.length, shared)
            added += own * estimator.near_alone[moves.way]
        return np.asarray(added)


def _undominated(moves: Moves, sets: Floats, near: Floats) -> Floats:
    """Of those with the same tasks and the same last task, the ones that no other is ahead of."""
    state = (moves.last + moves.length.astype(np.int64) * 2**14) * (moves.lag > 0)
    keys = sets + state.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    free = (moves.end - moves.lag).astype(np.int64)
    order = np.lexsort((near, free, moves.end, keys))
    keys = keys[order]
    # Each group lies far below the one before, so one running minimum serves them all.
    staggered = free[order]
    staggered[1:] -= np.cumsum(keys[1:] != keys[:-1]) * 2**36
    ahead = np.ones(len(order), bool)
    ahead[1:] = staggered[1:] < np.minimum.accumulate(staggered)[:-1]
    return np.asarray(order[ahead])
