"""Small random changes to an order, which the annealing tries one after another."""

from random import Random

from cobot_alloc.planning.dispatch.constraints import NONE
from cobot_alloc.planning.events.job import Job
from cobot_alloc.planning.events.order import Order, repaired
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT, BY_OPERATOR

TRIES = 12
"""For a new allocation whose sheer amount of work does not rule it out."""
NEAR = 4


class Changes:
    def __init__(self, job: Job, random: Random) -> None:
        self._job, self._random = job, random.random
        self._loads = [
            ((alone, 0.0), (0.0, job.bench.least.get(name, 0.0)), (together, together))
            for name, (alone, _, together) in zip(job.ids, job.operator_times, strict=True)
        ]
        """[task][way]: the least work for the operator and for the cobot."""
        self._base = list(job.tails)
        for _, way, remaining in job.running:
            self._base[0] += remaining * (way != BY_COBOT)
            self._base[1] += remaining * (way != BY_OPERATOR)

    def of(self, order: Order, limit: float) -> Order | None:
        """None where no change was found that could end within `limit`. Raises Deadlock."""
        kind, changed = self._random(), None
        if kind < 0.35 and self._job.groups:
            changed = self._reallocated(order, limit)
        elif kind < 0.6:
            changed = self._moved(order)
        elif kind < 0.85:
            changed = self._swapped(order)
        elif kind < 0.95:
            changed = self._shifted(order)
        else:
            task = order.tasks[self._below(len(order.tasks))]
            return Order(order.tasks, order.ways, order.waits ^ 1 << task)
        if changed is None:
            return None
        return Order(repaired(self._job, changed.tasks, changed.ways), changed.ways, changed.waits)

    def _below(self, count: int) -> int:
        return int(self._random() * count)

    def _chain(self, task: int) -> list[int]:
        chain = [task]
        while self._job.follower[chain[-1]] != NONE:
            chain.append(self._job.follower[chain[-1]])
        return chain

    def _place(self, tasks: list[int], task: int, far: bool) -> None:
        """Put a task and its followers anywhere, or near where they were."""
        chain, was = self._chain(task), tasks.index(task)
        for link in chain:
            tasks.remove(link)
        near = was + self._below(2 * NEAR + 1) - NEAR
        place = self._below(len(tasks) + 1) if far else max(0, near)
        tasks[place:place] = chain

    def _moved(self, order: Order) -> Order | None:
        tasks = order.tasks.copy()
        task = tasks[self._below(len(tasks))]
        self._place(tasks, task, self._random() < 0.6)
        return (
            None if tasks == order.tasks else Order(tasks, order.ways, order.waits & ~(1 << task))
        )

    def _swapped(self, order: Order) -> Order | None:
        """Two tasks of one resource change places."""
        tasks, ways = order.tasks.copy(), order.ways
        first = self._below(len(tasks))
        way = ways[tasks[first]]
        others = [k for k, task in enumerate(tasks) if ways[task] in (way, BY_BOTH) and k != first]
        if not others:
            return None
        self._exchange(tasks, tasks[first], tasks[others[self._below(len(others))]])
        return Order(tasks, ways, order.waits)

    def _exchange(self, tasks: list[int], one: int, other: int) -> None:
        for task, twin in zip(self._chain(one), self._chain(other), strict=False):
            here, there = tasks.index(task), tasks.index(twin)
            tasks[here], tasks[there] = twin, task

    def _shifted(self, order: Order) -> Order | None:
        """A run of both resources' tasks moves or turns round, so that good pairs stay together."""
        tasks = order.tasks.copy()
        first = self._below(len(tasks))
        last = first + 2 + self._below(len(tasks) // 2 + 1)
        run = tasks[first:last]
        del tasks[first:last]
        if self._random() < 0.4:
            tasks[first:first] = run[::-1]
        else:
            place = self._below(len(tasks) + 1)
            tasks[place:place] = run
        return None if tasks == order.tasks else Order(tasks, order.ways, order.waits)

    def _reallocated(self, order: Order, limit: float) -> Order | None:
        handed = self._hand_over(order, limit)
        if handed is None:
            return None
        tasks, ways, waits = order.tasks.copy(), order.ways.copy(), order.waits
        for members, way in handed:
            for task in members:
                ways[task] = way
                waits &= ~(1 << task)
        firsts = [members[0] for members, _ in handed]
        # Two that cross over take each other's places, which keeps the rest of both lanes in step.
        while firsts:
            task = firsts.pop()
            twin = next((other for other in firsts if ways[other] != ways[task]), NONE)
            if twin != NONE and self._random() < 0.7:
                firsts.remove(twin)
                self._exchange(tasks, task, twin)
            elif self._random() < 0.6:
                self._place(tasks, task, True)
        return Order(tasks, ways, waits)

    def _hand_over(self, order: Order, limit: float) -> list[tuple[list[int], int]] | None:
        """One to four groups of tasks, each with a new way."""
        groups, loads, ways = self._job.groups, self._loads, order.ways
        operator, cobot = self._base
        for task in order.tasks:
            mine, its = loads[task][ways[task]]
            operator, cobot = operator + mine, cobot + its
        for _ in range(TRIES):
            handed, mine, its = [], operator, cobot
            for chosen in {self._below(len(groups)) for _ in range(1 + self._below(4))}:
                members, open_ways = groups[chosen]
                old, way = ways[members[0]], open_ways[self._below(len(open_ways) - 1)]
                way = open_ways[-1] if way == old else way
                handed.append((members, way))
                for task in members:
                    mine += loads[task][way][0] - loads[task][old][0]
                    its += loads[task][way][1] - loads[task][old][1]
            if mine <= limit and its <= limit:
                return handed
        return None
