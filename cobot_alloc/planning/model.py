"""The paper's model for CP-SAT, with an optional interval for each way of doing a task."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR, LANES, Problem
from cobot_alloc.planning.schedule import Schedule


class Way(NamedTuple):
    """A task done by one resource at one speed."""

    chosen: cp_model.IntVar
    interval: cp_model.IntervalVar
    duration: int


class Model:
    """Holds the schedules whose makespan is from `least` to `most` ticks."""

    def __init__(self, problem: Problem, least: float, most: float) -> None:
        self.problem = problem
        self.cp = cp_model.CpModel()
        self._most = int(most)
        self._tasks = range(len(problem))
        self.makespan = self.cp.new_int_var(int(least), self._most, "makespan")
        self._start = [self.cp.new_int_var(0, self._most, "") for _ in self._tasks]
        self._end = [self.cp.new_int_var(0, self._most, "") for _ in self._tasks]
        self._operator = [self._ways(k, {problem.operator[k]}) for k in self._tasks]
        self._cobot = [
            self._ways(k, {problem.cobot[k, 0], *problem.cobot[k, problem.beside[:, k]]})
            for k in self._tasks
        ]
        self._joint = [self._ways(k, {problem.together[k]}) for k in self._tasks]
        self._of_doer = self._operator, self._cobot, self._joint
        self._each_task_once()
        self._same_resource()
        self._one_task_at_a_time()
        self._slow_when_near()
        self._precedences()
        self._running_state()
        self._shares = self._shared_time()

    def minimise_makespan(self) -> None:
        """Eq. 1."""
        self.cp.minimize(self.makespan)

    def minimise_time_near(self, most: float) -> None:
        always = self.problem.near_alone
        of_pair = defaultdict(list)
        for i, j, share in self._shares:
            if self.problem.near[i, j] and not always[j]:
                of_pair[i, j].append(share)
        for (i, j), shares in of_pair.items():
            self._cover_overlap(i, j, cp_model.LinearExpr.sum(shares))
        total = cp_model.LinearExpr.sum([share for shares in of_pair.values() for share in shares])
        total += _load([way for j in self._tasks if always[j] for way in self._cobot[j]])
        self.cp.add(total <= int(most))
        self.cp.minimize(total)

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        return Schedule(
            self.problem,
            [
                solver.value(BY_COBOT * self._by(BY_COBOT, k) + BY_BOTH * self._by(BY_BOTH, k))
                for k in self._tasks
            ],
            [float(solver.value(start)) for start in self._start],
            [float(solver.value(end)) for end in self._end],
        )

    def _ways(self, task: int, durations: set[float]) -> list[Way]:
        """Eqs. 4 and 6: an infinite duration gets no variable."""
        ways = []
        for duration in sorted(int(d) for d in durations if d <= self._most):
            chosen = self.cp.new_bool_var("")
            interval = self.cp.new_optional_fixed_size_interval_var(
                self._start[task], duration, chosen, ""
            )
            ways.append(Way(chosen, interval, duration))
        return ways

    def _by(self, doer: int, task: int) -> cp_model.LinearExpr:
        """1 if `doer` does the task, and otherwise 0."""
        return cp_model.LinearExpr.sum([way.chosen for way in self._of_doer[doer][task]])

    def _in_lane(self, lane: int, task: int) -> list[Way]:
        """The ways that keep the operator, or the cobot, busy."""
        return self._of_doer[lane][task] + self._joint[task]

    def _each_task_once(self) -> None:
        """Eq. 2."""
        for task in self._tasks:
            ways = self._operator[task] + self._cobot[task] + self._joint[task]
            self.cp.add_exactly_one(way.chosen for way in ways)
            self.cp.add(self._end[task] == self._start[task] + _load(ways))
            self.cp.add(self._end[task] + int(self.problem.tails[task]) <= self.makespan)

    def _same_resource(self) -> None:
        for first, *others in self.problem.open_groups:
            for other, doer in product(others, (BY_OPERATOR, BY_COBOT)):
                self.cp.add(self._by(doer, other) == self._by(doer, first))

    def _one_task_at_a_time(self) -> None:
        for lane in LANES[BY_BOTH]:
            ways = [way for task in self._tasks for way in self._in_lane(lane, task)]
            self.cp.add_no_overlap([*(way.interval for way in ways), *self._pauses(lane)])
            self.cp.add(_load(ways) <= self.makespan)

    def _pauses(self, lane: int) -> Iterator[cp_model.IntervalVar]:
        """From each task to its follower, the resource is kept from all else."""
        for task, follower in self.problem.follower.items():
            if ways := self._in_lane(lane, task):
                taken, length = self.cp.new_bool_var(""), self.cp.new_int_var(0, self._most, "")
                self.cp.add(taken == cp_model.LinearExpr.sum([way.chosen for way in ways]))
                start, end = self._end[task], self._start[follower]
                yield self.cp.new_optional_interval_var(start, length, end, taken, "")

    def _slow_when_near(self) -> None:
        """Eq. 3: a cobot task overlaps no operator task that would make it take longer."""
        for j in self._tasks:
            needed = self.problem.cobot[j, self.problem.beside[:, j]]
            for count, way in enumerate(self._cobot[j], 1):
                too_near = np.flatnonzero(needed > way.duration)
                ways = [other for i in too_near for other in self._operator[i]]
                if ways:
                    ways += [*self._cobot[j][:count], *chain.from_iterable(self._joint)]
                    self.cp.add_no_overlap(way.interval for way in ways)
                    self.cp.add(_load(ways) <= self.makespan)

    def _shared_time(self) -> list[tuple[int, int, cp_model.IntVar]]:
        """Implied, but it gives the solver's linear relaxation the strength of the task prices.

        The makespan is at least both workloads less the time in which they overlap. Returns
        that time's parts, each with the operator's task and the cobot's.
        """
        parts = []
        of_operator: list[list[cp_model.IntVar]] = [[] for _ in self._tasks]
        for j in self._tasks:
            needed = self.problem.cobot[j, self.problem.beside[:, j]]
            for way in self._cobot[j]:
                shares = []
                for i in np.flatnonzero(needed <= way.duration).tolist():
                    for other in self._operator[i]:
                        shares.append(self.cp.new_int_var(0, min(way.duration, other.duration), ""))
                        of_operator[i].append(shares[-1])
                        parts.append((i, j, shares[-1]))
                self.cp.add(cp_model.LinearExpr.sum(shares) <= _load([way]))
        for shares, ways in zip(of_operator, self._operator, strict=True):
            self.cp.add(cp_model.LinearExpr.sum(shares) <= _load(ways))
        shared = cp_model.LinearExpr.sum([share for _, _, share in parts])
        every_way = [way for ways in chain(*self._of_doer) for way in ways]
        self.cp.add(_load(every_way) - shared <= self.makespan)
        return parts

    def _precedences(self) -> None:
        for task, earlier in enumerate(self.problem.before):
            for other in earlier:
                delay = int(self.problem.delays.get((other, task), 0))
                self.cp.add(self._end[other] + delay <= self._start[task])

    def _running_state(self) -> None:
        running = {placed.task for placed in self.problem.running}
        for task in running:
            self.cp.add(self._start[task] == 0)
        for task, release in self.problem.releases.items():
            self.cp.add(self._start[task] >= int(release))
        for lane, first in self.problem.due.items():
            for task in sorted(set(self._tasks) - running - {first}):
                for way in self._in_lane(lane, task):
                    self.cp.add(self._end[first] <= self._start[task]).only_enforce_if(way.chosen)

    def _cover_overlap(self, i: int, j: int, shared: cp_model.LinearExpr) -> None:
        """`shared` is at least the time for which the operator does i while the cobot does j."""
        (mine,) = self._operator[i]
        # An overlap is the least of the four differences between an end and a start.
        cases = [self.cp.new_bool_var("") for _ in range(4)]
        for case, (a, b) in zip(cases, [(i, j), (j, i), (i, i), (j, j)], strict=True):
            self.cp.add(shared >= self._end[a] - self._start[b]).only_enforce_if(case)
        not_the_cobots = (way.chosen for way in self._in_lane(BY_OPERATOR, j))
        self.cp.add_bool_or([*cases, ~mine.chosen, *not_the_cobots])


def _load(ways: list[Way]) -> cp_model.LinearExpr:
    return cp_model.LinearExpr.weighted_sum([w.chosen for w in ways], [w.duration for w in ways])
