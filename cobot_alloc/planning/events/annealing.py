"""Simulated annealing of one job: first at the stated times, then for operators whose times vary."""

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.dispatch.constraints import NONE
from cobot_alloc.planning.events.changes import Changes
from cobot_alloc.planning.events.job import Job
from cobot_alloc.planning.events.order import Deadlock, Order, lanes_of
from cobot_alloc.planning.events.timeline import Timeline, WholeTaskTimeline
from cobot_alloc.planning.problem import BY_OPERATOR

# Seconds that a counted budget is charged.
STEP_COST = 1.5e-5
TASK_COST = 5e-6
MOVE_COST = 8e-3
# Temperatures, as shares of the mean length of a task.
HOT, WARM, COLD = 0.08, 0.03, 0.004
GRACE = 1.0
"""Seconds past the time limit in which the paths of the chosen direct moves are still found."""
STEPS_BY_PAIR = 12
"""A round takes this many steps for each pair of tasks, if the budget allows."""
ROUNDS = 4
"""The budget is cut into this many at least."""
STALE_ROUNDS = 12
BOTH_ENDS = 0.02
"""The weight of the earlier of the two resources' ends, which the makespan does not see."""
ANNOUNCED = 1.0
"""Seconds that must be gained for the operator to be told of another next task."""
OPERATORS = 12
FINALISTS = 8
STATED_WEIGHT = 0.25
VARIED_SHARE = 0.5


class Candidate(NamedTuple):
    cost: float
    order: Order
    timeline: Timeline
    costs: Sequence[float] = ()
    """With each of the sampled operators."""


Judge = Callable[[Order, Candidate | None, float], Candidate | None]
"""Takes an order, the trial that it would replace and a cost. Returns None if it is above that."""


class Annealing:
    def __init__(self, job: Job, budget: Budget, seed: int, both_ends: float = BOTH_ENDS) -> None:
        self._job, self._budget, self._both_ends = job, budget, both_ends
        self._random = Random(seed)
        self._changes = Changes(job, self._random)
        self._play = WholeTaskTimeline if job.pace == "whole_task" else Timeline
        self._play_cost = TASK_COST * len(job)
        self._operators: list[list[float]] = []

    def best(self, starts: Sequence[Order], variation: float, bound: float = 0.0) -> Candidate:
        """At the stated times it ends no later than any of `starts`. Nothing can beat `bound`."""
        pool = [self.as_it_is(order) for order in starts]
        start = min(pool, key=lambda trial: self._end(trial.timeline))
        if not start.order.tasks:
            return start
        longest = self._end(start.timeline) + ANNOUNCED * (self._job.announced != NONE) + 1e-9

        def no_longer(trials: list[Candidate]) -> list[Candidate]:
            return [trial for trial in trials if self._end(trial.timeline) <= longest]

        varies = variation > 0 and (self._job.groups or BY_OPERATOR in start.order.ways)
        stated = self._budget.share(1 - VARIED_SHARE if varies else 1.0)
        pool = no_longer(self._rounds(pool, self._stated, stated, HOT, bound)) or [start]
        if not varies:
            return pool[0]
        self._operators = sampled_operators(len(self._job), variation, self._random)
        judged = [self.as_it_is(trial.order, self._varied) for trial in pool[:FINALISTS]]
        return (no_longer(self._rounds(judged, self._varied, self._budget, WARM, 0.0)) or pool)[0]

    def estimated(self, order: Order) -> Candidate:
        trial = self._stated(order, None, math.inf)
        assert trial is not None
        return trial

    def as_it_is(self, order: Order, judge: Judge | None = None) -> Candidate:
        """With the real paths of its direct moves, in place of their estimates."""
        job = self._job
        while True:
            trial = (judge or self._stated)(order, None, math.inf)
            assert trial is not None
            trips = {move.trip for move in trial.timeline.moves if all(move.trip[:2])} - job.found
            if not trips or self._overdrawn:
                return trial
            for trip in sorted(trips):
                if not self._overdrawn:
                    job.find(trip)
                    self._budget.charge(MOVE_COST)

    @property
    def _overdrawn(self) -> bool:
        return self._job.limit.spent > self._job.limit.seconds + GRACE

    def _rounds(
        self, pool: list[Candidate], judge: Judge, budget: Budget, heat: float, bound: float
    ) -> list[Candidate]:
        """Anneal again and again from the best so far. Returns each round's result, best first."""
        pool.sort(key=lambda trial: trial.cost)
        steps = STEPS_BY_PAIR * len(self._job) ** 2
        part, stale = budget.left / ROUNDS, 0
        while budget.left > 0 and stale < STALE_ROUNDS and pool[0].timeline.makespan > bound + 1e-9:
            start = pool[int(self._random.random() ** 2 * min(len(pool), 3))]
            found = self._anneal(start, judge, budget.share(1.0, part), steps, heat)
            try:
                found = self.as_it_is(found.order, judge)
            except Deadlock:
                continue
            stale = 0 if found.cost < pool[0].cost - 1e-6 else stale + 1
            if all(abs(found.cost - trial.cost) > 1e-9 for trial in pool):
                pool = sorted([*pool, found], key=lambda trial: trial.cost)
        return pool

    def _anneal(
        self, start: Candidate, judge: Judge, budget: Budget, steps: int, heat: float
    ) -> Candidate:
        best = current = start
        scale = 2 * start.timeline.makespan / len(self._job)
        spent = self._budget.spent
        for step in range(steps):
            used = (self._budget.spent - spent) / budget.seconds if budget.seconds else 1.0
            if used >= 1 or not self._budget.seconds:
                break
            temperature = scale * heat * (COLD / heat) ** max(step / steps, used)
            limit = current.cost - temperature * math.log(1.0 - self._random.random())
            self._budget.charge(STEP_COST)
            try:
                order = self._changes.of(current.order, limit)
                trial = order and judge(order, current, limit)
            except Deadlock:
                continue
            if trial:
                current = trial
                if trial.cost < best.cost or best is start:
                    best = trial
        return best

    def _end(self, timeline: Timeline) -> float:
        tails = self._job.tails
        return max(timeline.operator_end + tails[0], timeline.cobot_end + tails[1])

    def _cost(self, timeline: Timeline) -> float:
        self._budget.charge(self._play_cost)
        tails = self._job.tails
        ends = timeline.operator_end + tails[0], timeline.cobot_end + tails[1]
        cost = max(ends) - self._both_ends * abs(ends[0] - ends[1])
        announced = self._job.announced
        if announced != NONE and timeline.lanes.operator[:1] != [announced]:
            cost += ANNOUNCED
        return cost

    def _stated(self, order: Order, current: Candidate | None, limit: float) -> Candidate | None:
        timeline = self._play(self._job, lanes_of(self._job, order))
        cost = self._cost(timeline)
        return Candidate(cost, timeline.order(order.waits), timeline) if cost <= limit else None

    def _varied(self, order: Order, current: Candidate | None, limit: float) -> Candidate | None:
        """Gives up as soon as the operators tried so far make the order look hopeless."""
        job, room = self._job, limit - current.cost if current else math.inf
        doubt = 0.12 * current.timeline.makespan / len(job) if current else 0.0
        stated = self._stated(order, None, current.costs[0] + room + 2 * doubt if current else room)
        if stated is None:
            return None
        if current and stated.order == current.order:
            return None
        lanes, patience = lanes_of(job, stated.order), stated.timeline.patience()
        costs, worse = [stated.cost], 0.0
        for count, factors in enumerate(self._operators, 1):
            costs.append(self._cost(self._play(job, lanes, factors, patience)))
            if current:
                worse += costs[-1] - current.costs[count]
                if count % 2 == 0 and worse / count > room + doubt * (2 / count - 2 / OPERATORS):
                    return None
        cost = STATED_WEIGHT * costs[0] + (1 - STATED_WEIGHT) * sum(costs[1:]) / OPERATORS
        return Candidate(cost, stated.order, stated.timeline, costs) if cost <= limit else None


def sampled_operators(tasks: int, variation: float, random: Random) -> list[list[float]]:
    """A factor on each task's time, for each operator: a Latin hypercube, in opposite pairs."""
    pairs = OPERATORS // 2
    columns = []
    for _ in range(tasks):
        sizes = random.sample(range(pairs), pairs)
        columns.append([variation * (k + 0.5) / pairs * random.choice((-1, 1)) for k in sizes])
    return [[1 + sign * column[k] for column in columns] for k in range(pairs) for sign in (1, -1)]
