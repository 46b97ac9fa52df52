"""The links between tasks and an exhaustive search under them, sharing no code with the planner."""

import math
import random
from itertools import combinations

from cobot_alloc.cell.model import Cell, Safety, Task

EPS = 1e-6
BUSY = {"operator": {"operator"}, "cobot": {"cobot"}, "both": {"operator", "cobot"}}


def random_cell(seed, least=2, most=6):
    """Thick with links, which may well contradict each other."""
    rng = random.Random(seed)

    def place():
        return (0.4 * rng.randint(0, 4), 0.4 * rng.randint(0, 1), 0.0)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    tasks = []
    for k in range(rng.randint(least, most)):
        earlier = [f"t{other}" for other in range(k)]
        unfollowed = [name for name in earlier if all(t.follows != name for t in tasks)]
        only = rng.choice(["", "", "", "", "", "", "operator", "cobot"])
        cobot = None if only == "operator" else rng.randint(1, 9)
        tasks.append(
            Task(
                f"t{k}",
                place(),
                None if only == "cobot" else rng.randint(1, 9),
                cobot,
                tuple(name for name in earlier if rng.random() < 1 / (k + 2)),
                pick=maybe(0.2, place()),
                together=maybe(0.35, rng.randint(1, 5)),
                follows=maybe(0.3, rng.choice(unfollowed or [None])),
                same_as=maybe(0.15, rng.choice(earlier or [None])),
                wait=maybe(0.35, rng.randint(1, 8), 0.0),
                uses=maybe(0.3, (rng.choice("xy"),), ()),
                process=maybe(0.2, rng.randint(0, cobot or 0), 0.0),
            )
        )
    rng.shuffle(tasks)
    safety = Safety(d_s=0.8, f_s=rng.choice([0.28, 1.0]), d_stop=rng.choice([0.0, 0.45]))
    return Cell(safety, tasks=tuple(tasks))


def needs(task):
    return {*task.after, task.follows} - {None}


def duration(cell, task, way, slowed):
    if way != "cobot":
        return task.operator if way == "operator" else task.together
    if task.cobot is None or not slowed:
        return task.cobot
    return task.process + (task.cobot - task.process) * (1 + cell.safety.f_s)


def may_overlap(cell, a, b):
    """Each of the two is (task, way, slowed)."""
    if BUSY[a[1]] & BUSY[b[1]] or set(a[0].uses) & set(b[0].uses):
        return False
    places = [[p for p in (task.pick, task.position) if p] for task in (a[0], b[0])]
    apart = min(math.dist(p, q) for p in places[0] for q in places[1])
    slowed = a[2] if a[1] == "cobot" else b[2]
    return apart >= (cell.safety.d_stop if slowed else cell.safety.d_s) - 1e-9


def assert_valid(cell, slots):
    """`slots` are those of a whole cycle."""
    tasks = {task.id: task for task in cell.tasks}
    by_id = {slot.id: slot for slot in slots}
    assert sorted(slot.id for slot in slots) == sorted(tasks)
    done = {}
    for slot in slots:
        task, length = tasks[slot.id], slot.end - slot.start
        assert slot.start >= 0
        assert length >= duration(cell, task, slot.resource, False) - EPS
        slowed = length >= duration(cell, task, slot.resource, True) - EPS
        done[slot.id] = task, slot.resource, slowed
        assert all(by_id[name].end + tasks[name].wait <= slot.start + EPS for name in needs(task))
        for other in filter(None, (task.follows, task.same_as)):
            assert by_id[other].resource == slot.resource
        for other in slots if task.follows else ():
            if BUSY[other.resource] & BUSY[slot.resource]:
                assert not by_id[task.follows].start < other.start < slot.start
    for a, b in combinations(slots, 2):
        if min(a.end, b.end) - max(a.start, b.start) > EPS:
            assert may_overlap(cell, done[a.id], done[b.id]), (a, b)


def optimum(cell, begun=(), now=0.0):
    """Tries every order and every way. Infinite where none keeps the links.

    `begun` holds (task, way, slowed, end) in order of start, and all else starts from `now` on.
    """
    best = math.inf

    def keeps_links(placed, task, way):
        for other, its_way, *_ in placed:
            tied = task.same_as == other.id or other.same_as == task.id or task.follows == other.id
            if tied and its_way != way:
                return False
        for who in BUSY[way]:
            latest = [entry[0].id for entry in placed if who in BUSY[entry[1]]][-1:]
            if any(t.follows in latest and t is not task for t in cell.tasks):
                return False
        return True

    def extend(placed, latest_start):
        nonlocal best
        over = {entry[0].id: entry[3] + entry[0].wait for entry in placed}
        if len(placed) == len(cell.tasks):
            best = min(best, max(entry[3] for entry in placed))
        for task in cell.tasks:
            if task.id in over or not needs(task) <= set(over):
                continue
            for way, slowed in (("operator", 0), ("cobot", 0), ("cobot", 1), ("both", 0)):
                length = duration(cell, task, way, slowed)
                if length is None or not keeps_links(placed, task, way):
                    continue
                new = (task, way, slowed)
                apart = [entry[3] for entry in placed if not may_overlap(cell, new, entry)]
                start = max([now, *apart, *(over[name] for name in needs(task))])
                if latest_start <= start + 1e-9 and start + length < best:
                    extend([*placed, (*new, start + length)], start)

    extend(list(begun), now)
    return best
