"""Beam search: many partial schedules grow side by side, one task at a time, in numpy arrays.

A partial schedule is summed up by which tasks it holds, when it ends, the task that ends last, and
how long before that the other resource fell free. The next task either starts beside that last one
or waits for it. Some optimal schedule is built that way, so a beam that drops nothing is a proof.

The arrays are small and many, so `take` stands where it is several times faster than an index.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from cobot_alloc.arrays import Floats, Indices, Mask
from cobot_alloc.planning.beam_links import Choices, Hashes, Releases, Turns
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.estimate import TIE_BREAK, Estimator, Guide
from cobot_alloc.planning.problem import BY_BOTH, Placement, Problem
from cobot_alloc.planning.schedule import timed

SHORTLIST = 3
"""Candidates examined closely, for each place in the beam."""
SECONDS_A_LEVEL, SECONDS_A_CANDIDATE = 2.5e-4, 6e-8


@dataclass(frozen=True)
class BeamResult:
    placements: list[Placement] | None
    """The best schedule that ends by the cutoff, if one was found."""
    bound: float


class Moves(NamedTuple):
    """Partial schedules, each as a task added to a parent. Every field is an array."""

    parent: Indices
    way: Indices
    """The task's number, plus its doer times the number of tasks."""
    waits: Mask
    end: Floats
    lag: Floats
    """How long before `end` one resource is free."""
    last: Indices
    """The way that ends last."""
    length: Floats
    """The duration of that way."""
    rank: Floats

    def take(self, chosen: Indices) -> "Moves":
        return Moves._make([field.take(chosen) for field in self])


def beam_search(
    estimator: Estimator, guide: Guide, width: int, cutoff: float, budget: Budget
) -> BeamResult:
    """Looks for a schedule that ends by `cutoff`.

    An infinite cutoff always gives one, unless `follows` leads the whole beam into a deadlock.
    """
    problem = estimator.problem
    beam = _Beam(estimator, guide, cutoff)
    for _ in range(len(problem) - len(problem.running)):
        if not budget.left:
            if cutoff < np.inf:
                return BeamResult(None, 0.0)
            width = 1
        budget.charge(SECONDS_A_LEVEL + SECONDS_A_CANDIDATE * beam.grow(width))
        if not len(beam.now.end):
            return BeamResult(None, cutoff + 1 if beam.complete else 0.0)
    best = int(np.lexsort((beam.near, beam.now.end))[0])
    return BeamResult(beam.placements(best), float(beam.now.end[best]) if beam.complete else 0.0)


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
        self._history: list[tuple[Indices, Indices, Mask]] = []
        self._unblocks = estimator.guarded if guide.guarded else estimator.unblocks
        self.complete = self._unblocks is estimator.unblocks
        begun = timed(problem, problem.running)
        ends = sorted((begun.end[k], k + size * doer) for k, doer, _ in problem.running)
        (free, _), (end, last) = [(0.0, 0), (0.0, 0), *ends][-2:]
        lag = 0.0 if last >= BY_BOTH * size else end - free
        self.now = Moves(*(np.array([x]) for x in (0, 0, False, end, lag, last, end, 0.0)))
        left = np.delete(np.arange(size), [placed.task for placed in problem.running])
        self._blockers = self._unblocks[left].sum(axis=0, dtype=np.int16)[None] - 1
        self._unearned = estimator.least[left].sum(axis=0)[None]
        self._to_come = guide.least[left].sum()[None]
        turns = Turns(problem) if problem.due or problem.follower else None
        self._choices = Choices(problem) if problem.open_groups else None
        self._rules: list[Turns | Choices] = [rule for rule in (turns, self._choices) if rule]
        self._releases = Releases(problem, begun) if problem.delayed else None
        self._set = np.zeros(1, np.uint64)
        self.near = np.zeros(1)

    def grow(self, width: int) -> int:
        """Add a task to every partial schedule and keep the best. Returns the work done."""
        parent, task = np.divmod(np.flatnonzero(self._blockers == 0), self._size)
        room = SHORTLIST * width
        beside = self._best(self._beside(parent, task), room)
        worst = beside.rank.max() if len(beside.rank) == room else np.inf
        waiting = self._best(self._waiting(parent, task, worst), room)
        moves = Moves._make(map(np.concatenate, zip(beside, waiting, strict=True)))
        self._advance(self._best(moves, room), width)
        return len(task) + 8 * len(moves.way)

    def placements(self, index: int) -> list[Placement]:
        placements = []
        for parent, way, waits in reversed(self._history):
            doer, task = divmod(int(way[index]), self._size)
            placements.append(Placement(task, doer, bool(waits[index])))
            index = parent[index]
        return [*self._problem.running, *reversed(placements)]

    def _beside(self, parent: Indices, task: Indices) -> Moves:
        """The free resource starts a task beside the last one."""
        now, problem, size = self.now, self._problem, self._size
        band = self._estimator.partners.take((size * now.last)[parent] + task)
        able = (band < problem.never) & (now.lag > 0)[parent]
        if self._rules:
            able &= self._allowed(parent, task + (size * (now.last < size))[parent])
        if self._releases:
            able &= self._releases.of(parent, task) < now.end[parent]
        chosen = np.flatnonzero(able)
        parent, task, band = parent[chosen], task[chosen], band[chosen]
        last, lag, length = now.last[parent], now.lag[parent], now.length[parent]
        if self._releases:
            lag = np.minimum(lag, now.end[parent] - self._releases.of(parent, task))
        by_cobot = last < size
        slowed = problem.cobot.take(
            np.where(by_cobot, task, last - size) * (problem.never + 1) + band
        )
        duration = np.where(by_cobot, slowed, problem.operator[task])
        stretch = np.maximum(slowed - length, 0) * ~by_cobot
        beyond = duration - lag - stretch
        takes_over = beyond > 0
        way = task + size * by_cobot
        end = now.end[parent] + stretch + beyond * takes_over
        last = np.where(takes_over, way, last)
        length = np.where(takes_over, duration, length + stretch)
        return self._moves(parent, way, False, end, np.abs(beyond), last, length)

    def _waiting(self, parent: Indices, task: Indices, worst: float) -> Moves:
        """Either resource starts, or both start, a task when the last one ends."""
        now = self.now
        possible = now.end + self._unearned[:, 0] <= self._limit
        hopeful = possible & (now.end + self._to_come + self._guide.caution * self.near <= worst)
        self.complete &= bool((hopeful == possible).all())
        chosen = hopeful[parent]
        parent, task = parent[chosen], task[chosen]
        doers = range(len(self._problem.durations))
        way = np.concatenate([task + doer * self._size for doer in doers])
        parent = np.concatenate([parent for _ in doers])
        length = self._estimator.durations[way]
        able = length < np.inf
        if self._rules:
            able &= self._allowed(parent, way)
        parent, way, length = parent[able], way[able], length[able]
        start = now.end[parent]
        if self._releases:
            start = self._releases.after_last(parent, way % self._size, start)
        lag = length * (way < BY_BOTH * self._size) if BY_BOTH in doers else length
        return self._moves(parent, way, True, start + length, lag, way, length)

    def _allowed(self, parent: Indices, way: Indices) -> Mask:
        first, *others = (rule.allows(parent, way) for rule in self._rules)
        return first & others[0] if others else first

    def _moves(
        self,
        parent: Indices,
        way: Indices,
        waits: bool,
        end: Floats,
        lag: Floats,
        last: Indices,
        length: Floats,
    ) -> Moves:
        """Those that can still end by the cutoff, ranked."""
        guide, estimator = self._guide, self._estimator
        credit = lag * estimator.credit(last, length)
        rank = end + (self._to_come + guide.caution * self.near)[parent] - guide.prices[way]
        rank -= guide.markup * credit
        bound = end + self._unearned[:, 0][parent] - estimator.firm[way] - credit
        if self._choices:
            surcharge = estimator.surcharges[:, 0][way] * self._choices.opens(parent, way)
            rank, bound = rank + surcharge, bound + surcharge
        moves = Moves(parent, way, np.full(len(way), waits), end, lag, last, length, rank)
        return moves.take(np.flatnonzero(bound <= self._limit))

    def _best(self, moves: Moves, count: int) -> Moves:
        if len(moves.rank) <= count:
            return moves
        self.complete = False
        return moves.take(np.argpartition(moves.rank, count)[:count])

    def _advance(self, moves: Moves, width: int) -> None:
        """Keep the best of the moves that can still end in time, and that no other is ahead of."""
        estimator, parent = self._estimator, moves.parent
        task, free = moves.way % self._size, moves.end - moves.lag
        unearned = self._unearned.take(parent, 0) - estimator.prices.take(moves.way, 0)
        to_come = self._to_come[parent] - self._guide.prices[moves.way]
        if self._choices:
            opens = self._choices.opens(parent, moves.way)
            surcharges = estimator.surcharges.take(moves.way, 0) * opens[:, None]
            unearned, to_come = unearned + surcharges, to_come + surcharges[:, 0]
        bounds = estimator.bounds(unearned, moves.end, moves.lag, moves.last, moves.length)
        bound = reduce(np.maximum, bounds.T)
        kin = sets = self._set[parent] ^ estimator.keys[moves.way]
        added = self._added_near(moves, task)
        near = self.near[parent] + added
        if self._guide.caution > TIE_BREAK:
            # Where time within d_s is the aim, being ahead does not displace a schedule with less.
            kin = kin + near.astype(np.uint64)
        if self._releases:
            ended = np.where(moves.waits, self.now.end[parent], free)
            self._releases.consider(parent, task, moves.last % self._size, ended)
            kin = kin + self._releases.pending(free)
            bound = np.maximum(bound, self._releases.bound())
        alive = np.flatnonzero(bound <= self._limit)
        alive = alive[_undominated(moves.take(alive), kin[alive], near[alive])]
        blockers = self._blockers.take(parent[alive], 0) - self._unblocks.take(task[alive], 0)
        bound = bound[alive]
        if estimator.chained:
            chain = ((blockers == 0) * estimator.chains).max(axis=1)
            bound = np.maximum(bound, free[alive] + chain)
        rank = (moves.rank + self._guide.caution * added - bounds[:, 0])[alive] + bound
        kept = np.flatnonzero(bound <= self._limit)
        if len(kept) > width:
            self.complete = False
            kept = kept[np.argpartition(rank[kept], width)[:width]]
        chosen = alive[kept]
        self.now = now = moves.take(chosen)
        self._blockers, self._unearned = blockers.take(kept, 0), unearned.take(chosen, 0)
        self._set, self.near, self._to_come = sets[chosen], near[chosen], to_come[chosen]
        for rule in self._rules:
            rule.advance(now.parent, now.way)
        if self._releases:
            self._releases.keep(chosen)
        self._history.append((now.parent, now.way, now.waits))

    def _added_near(self, moves: Moves, task: Indices) -> Floats:
        """The time within d_s that each move adds."""
        estimator, now, parent = self._estimator, self.now, moves.parent
        start = (now.end - now.lag)[parent]
        if self._releases:
            start = np.maximum(start, self._releases.of(parent, task))
        shared = moves.end - moves.lag - start
        added = shared * (estimator.near[now.last[parent], task] & ~moves.waits)
        if estimator.ever_near_alone:
            own = np.where(moves.last == moves.way, moves.length, shared)
            added += own * estimator.near_alone[moves.way]
        return np.asarray(added)


def _undominated(moves: Moves, sets: Hashes, near: Floats) -> Indices:
    """Of those with the same tasks and the same last task, the ones that no other is ahead of."""
    state = (moves.last + moves.length.astype(np.int64) * 2**15) * (moves.lag > 0)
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
