"""Which of its whole turns a joint takes at each place, so that it goes the short way between them.

A place has one posture, whichever task comes before it. So the turns are chosen for the orders in
which the cell's links let the cobot work. A joint that goes once round must unwind somewhere, and
does so on its way home if it can.
"""

import heapq
import math
import random
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, pairwise

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.motion_planning.reach import FEW

ORDERS, ORDERS_OF_MANY = 8, 2
LONG_WAY = math.pi + 0.01
LONG_WAY_OF_THE_BASE = 1.5 * math.pi
"""The first joint's other way leads behind the robot, so it must save more."""
CARRY, BETWEEN_TASKS, HOME, NO_CHANGE = 20.0, 10.0, 1.0, 1e-3
"""What a radian costs on each kind of move. The last keeps a place as it is where nothing is gained."""

Moves = Mapping[tuple[int, int], float]
"""For two places, by their numbers, what a radian between them costs. Place 0 is home."""


def whole_turns(
    arm: Arm,
    rises: Sequence[Floats],
    cell: Cell,
    places: Mapping[str, tuple[int, int]],
    level: Collection[int],
) -> Floats:
    """What to add to each place's postures, which `rises` holds.

    `places` has the numbers of the first and the last place of those tasks that have any. At the
    places in `level` only the first and the last joint may change, since the others would tip a part.
    """
    values = np.array([rise[-1] for rise in rises])
    added = np.zeros_like(values)
    long_ways = np.append(LONG_WAY_OF_THE_BASE, np.full(len(arm.joints) - 1, LONG_WAY))
    lower, upper = arm.bounds
    joints = np.flatnonzero((np.ptp(values, axis=0) > long_ways) & (upper - lower > math.tau))
    moves = _moves(cell.tasks, places, cell.direct_moves) if len(joints) else {}
    for joint in joints:
        own = values[:, joint].tolist()
        if any(abs(own[a] - own[b]) > long_ways[joint] for a, b in moves):
            kept = {0, *(level if 0 < joint < len(arm.joints) - 1 else ())}
            ranges = [
                (0, 0)
                if number in kept
                else (
                    math.ceil((lower[joint] - rise[:, joint].min()) / math.tau - 1e-9),
                    math.floor((upper[joint] - rise[:, joint].max()) / math.tau + 1e-9),
                )
                for number, rise in enumerate(rises)
            ]
            added[:, joint] = math.tau * np.array(_cheapest(own, ranges, moves))
    return added


def _moves(tasks: Sequence[Task], places: Mapping[str, tuple[int, int]], direct: bool) -> Moves:
    moves: dict[tuple[int, int], float] = dict.fromkeys(places.values(), CARRY)
    counts = Counter(pair for first, last in places.values() for pair in ((0, first), (last, 0)))
    moves |= {pair: HOME * count for pair, count in counts.items()}
    orders = ORDERS if len(places) <= FEW else ORDERS_OF_MANY
    for order in islice(_orders(tasks), orders if direct else 0):
        # A taught motion begins and ends at home.
        visits = [places.get(t.id, (0, 0)) for t in order if t.id in places or t.motion]
        for (_, a), (b, _) in pairwise(visits):
            moves[a, b] = moves.get((a, b), 0.0) + BETWEEN_TASKS / orders * bool(a and b)
    return {(a, b): cost for (a, b), cost in moves.items() if a != b and cost}


def _orders(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """Seeded orders that keep the links, the first as near to the file's as they allow."""
    numbers, shuffler = {task.id: n for n, task in enumerate(tasks)}, random.Random(0)
    later: list[list[int]] = [[] for _ in tasks]
    for number, task in enumerate(tasks):
        for name in filter(numbers.__contains__, task.before):
            later[numbers[name]].append(number)
    ranks = list(range(len(tasks)))
    while True:
        needs = Counter(number for numbers_after in later for number in numbers_after)
        ready, order = sorted((rank, n) for n, rank in enumerate(ranks) if not needs[n]), []
        while ready:
            _, done = heapq.heappop(ready)
            order.append(tasks[done])
            for number in later[done]:
                needs[number] -= 1
                if not needs[number]:
                    heapq.heappush(ready, (-1 if tasks[number].follows else ranks[number], number))
        yield order
        shuffler.shuffle(ranks)


def _cheapest(values: list[float], ranges: list[tuple[int, int]], moves: Moves) -> list[int]:
    """The turns within `ranges` at which the moves cost least.

    A move's cost is convex in the difference of two turns. With its corners at whole numbers, the
    linear program has its optimum at whole numbers too.
    """
    # Most cells never need the library.
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    turns = [solver.NumVar(low, high, "") for low, high in ranges]
    terms = [(turn, 0.0, NO_CHANGE) for turn in turns]
    terms += [
        (turns[a] - turns[b], (values[a] - values[b]) / math.tau, cost)
        for (a, b), cost in moves.items()
        if ranges[a] != (0, 0) or ranges[b] != (0, 0)
    ]
    for difference, apart, cost in terms:
        way, below = solver.NumVar(0, solver.infinity(), ""), math.floor(-apart)
        left, right = abs(apart + below), abs(apart + below + 1)
        solver.Add(way >= apart + difference)
        solver.Add(way >= -apart - difference)
        solver.Add(way >= left + (right - left) * (difference - below))
        solver.Objective().SetCoefficient(way, cost)
    if solver.Solve() != solver.OPTIMAL:
        return [0] * len(values)
    return [round(turn.solution_value()) for turn in turns]
