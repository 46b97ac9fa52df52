"""The paper's rule and an exhaustive search, sharing no code with the planner."""

import math
from itertools import combinations

from hypothesis import strategies as st

from cobot_alloc.cell.model import Cell, Safety, Task

EPS = 1e-9
WHOLE = st.integers(1, 9)
DECIMAL = st.integers(10, 900).map(lambda n: n / 100)
AWKWARD = st.floats(0.5, 9.0)


@st.composite
def cells(draw, times=WHOLE, least=1, most=6, f_s=(0.0, 0.28, 1.0)):
    tasks = []
    for k in range(draw(st.integers(least, most))):
        only = draw(st.sampled_from(["", "", "", "operator", "cobot"]))
        after = (
            draw(st.sets(st.integers(0, k - 1), max_size=2)) if k and draw(st.booleans()) else ()
        )
        tasks.append(
            Task(
                f"t{k}",
                (0.4 * draw(st.integers(0, 4)), 0.4 * draw(st.integers(0, 1)), 0.0),
                None if only == "cobot" else draw(times),
                None if only == "operator" else draw(times),
                tuple(f"t{other}" for other in sorted(after)),
            )
        )
    safety = Safety(
        d_s=0.8, f_s=draw(st.sampled_from(f_s)), d_stop=draw(st.sampled_from([0.0, 0.45]))
    )
    return Cell(safety, tasks=tuple(draw(st.permutations(tasks))))


def shared_time(a, b):
    return max(0.0, min(a.end, b.end) - max(a.start, b.start))


def stretch(cell, a, b):
    """How many times as long the cobot takes while these two tasks run together."""
    apart = math.dist(cell.task_by_id[a].position, cell.task_by_id[b].position)
    if apart < cell.safety.d_stop - EPS:
        return math.inf
    return 1 + cell.safety.f_s if apart < cell.safety.d_s - EPS else 1.0


def is_near(cell, a, b):
    return math.dist(cell.task_by_id[a].position, cell.task_by_id[b].position) < 0.8 - EPS


def assert_valid(cell, plan, factor=stretch):
    slots = {slot.id: slot for slot in plan.tasks}
    assert sorted(slot.id for slot in plan.tasks) == sorted(cell.task_by_id)
    assert [slot.start for slot in plan.tasks] == sorted(slot.start for slot in plan.tasks)
    for slot in plan.tasks:
        task = cell.task_by_id[slot.id]
        assert slot.start >= 0
        assert slot.end - slot.start >= task.time(slot.resource) - EPS
        assert all(slots[earlier].end <= slot.start + EPS for earlier in task.after)
    for a, b in combinations(plan.tasks, 2):
        if shared_time(a, b) > EPS:
            assert a.resource != b.resource
            mine, its = (a, b) if a.resource == "operator" else (b, a)
            needed = cell.task_by_id[its.id].cobot * factor(cell, mine.id, its.id)
            assert its.end - its.start >= needed - EPS
    assert plan.makespan == max(slot.end for slot in plan.tasks)
    assert plan.lower_bound <= plan.makespan <= plan.baseline_makespan


def ways(cell, task, factors):
    mine = [("operator", 1.0, task.operator)] if task.operator else []
    return mine + [("cobot", f, f * task.cobot) for f in factors if task.cobot]


def clash(cell, a, b, factor):
    """Whether two of (id, resource, factor, ...) may not overlap."""
    if a[1] == b[1]:
        return True
    mine, its = (a, b) if a[1] == "operator" else (b, a)
    return factor(cell, mine[0], its[0]) > its[2]


def optimum(cell, factors=None, factor=stretch, running=(), first=None):
    """Tries every order and every way, and starts each task after the earlier ones it clashes with.

    The `running` tasks must start at 0, and `first` must be the operator's first apart from them.
    """
    factors = factors or {1.0, 1 + cell.safety.f_s}
    best = math.inf

    def extend(placed, latest_start):
        nonlocal best
        ends = {entry[0]: entry[3] for entry in placed}
        if len(placed) == len(cell.tasks):
            best = min(best, max(ends.values()))
        for task in cell.tasks:
            if task.id in ends or not set(task.after) <= set(ends):
                continue
            for resource, f, duration in ways(cell, task, factors):
                new = (task.id, resource, f)
                waits = [entry[3] for entry in placed if clash(cell, new, entry, factor)]
                start = max([0.0, *waits, *(ends[name] for name in task.after)])
                if task.id in running:
                    allowed = start == 0
                elif task.id == first:
                    allowed = resource == "operator"
                else:
                    allowed = resource == "cobot" or first is None or first in ends
                if allowed and latest_start <= start and start + duration < best:
                    extend([*placed, (*new, start + duration)], start)

    extend([], 0.0)
    return best


def least_time_near(cell, makespan):
    """Tries every whole start time. For cells whose durations are whole, slowed or not."""
    best = math.inf

    def extend(placed, near):
        nonlocal best
        if near >= best or len(placed) == len(cell.tasks):
            best = min(best, near)
            return
        ends = {entry[0]: entry[4] for entry in placed}
        task = next(t for t in cell.tasks if t.id not in ends and set(t.after) <= set(ends))
        for resource, f, duration in ways(cell, task, {1.0, 1 + cell.safety.f_s}):
            earliest = max([0, *(ends[name] for name in task.after)])
            for start in range(round(earliest), round(makespan - duration) + 1):
                new = (task.id, resource, f, start, start + duration)
                met = [(old, min(old[4], new[4]) - max(old[3], start)) for old in placed]
                met = [(old, shared) for old, shared in met if shared > 0]
                if not any(clash(cell, new, old, stretch) for old, _ in met):
                    added = sum(shared for old, shared in met if is_near(cell, old[0], task.id))
                    extend([*placed, new], near + added)

    extend([], 0.0)
    return best
