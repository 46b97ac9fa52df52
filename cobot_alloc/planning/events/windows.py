"""A long cycle is improved a few tasks at a time, from its start to its end."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.events.annealing import Annealing
from cobot_alloc.planning.events.job import Job
from cobot_alloc.planning.events.order import Deadlock
from cobot_alloc.planning.events.slots import Entry, entries_of, order_of, slots_of
from cobot_alloc.planning.events.spots import AWAY
from cobot_alloc.planning.events.timeline import Timeline
from cobot_alloc.planning.plan import Progress, Running

WIDTH = 16
KEPT = 9
"""So many of a window's tasks stay as they are when it moves on."""
BOTH_ENDS = 0.35
"""Time that either resource saves in a window is of use in the later ones."""
LEAST_BUDGET = 0.02
WINDOW_COST = 0.004

MakeJob = Callable[[Sequence[Entry], Progress], Job]


def swept(
    make_job: MakeJob, links: Links, whole: Timeline, progress: Progress, budget: Budget, seed: int
) -> list[Entry]:
    """One pass over `whole`, as far as the budget goes."""
    pending = entries_of(slots_of(whole))
    kept: dict[str, Entry] = {}
    # The resource that ends sooner has that much time to take more work on.
    spare = [whole.makespan - whole.operator_end, whole.makespan - whole.cobot_end]
    while pending and budget.left > 0:
        window, later = _split(links, pending, progress)
        job = make_job(window, progress)
        job.expect_spots()
        share = KEPT / len(pending) if later else 1.0
        part = budget.share(1.0, max(LEAST_BUDGET, share * budget.left))
        budget.charge(WINDOW_COST)
        try:
            timeline = _improved(job, window, spare, share, part, seed)
        except Deadlock:
            break
        slots = slots_of(timeline)
        cut = slots[KEPT].start if later else timeline.makespan
        begun = {slot.id for slot in slots if slot.start < cut}
        progress = _progress_at(timeline, links, progress, cut)
        entries = entries_of(slots)
        kept |= {e.id: e for e in entries if e.id in begun and e.id not in kept}
        pending = [entry for entry in entries if entry.id not in progress.done] + later
    return [*kept.values(), *(entry for entry in pending if entry.id not in kept)]


def _split(
    links: Links, pending: list[Entry], progress: Progress
) -> tuple[list[Entry], list[Entry]]:
    """The first tasks, with those followers of theirs that need no other task; and the rest."""
    inside = {entry.id for entry in pending[:WIDTH]}
    for entry in pending[WIDTH : 2 * WIDTH]:
        task = links.tasks[entry.id]
        if task.follows and all(name in inside or name in progress.done for name in task.before):
            inside.add(task.id)
    return [e for e in pending if e.id in inside], [e for e in pending if e.id not in inside]


def _improved(
    job: Job, window: list[Entry], spare: list[float], share: float, budget: Budget, seed: int
) -> Timeline:
    """`share` is this window's part of the work that is left. `spare` is brought up to date."""
    start = order_of(job, window)
    if share == 1:
        return Annealing(job, budget, seed).best([start], 0.0).timeline
    annealing = Annealing(job, budget, seed, BOTH_ENDS)
    before = annealing.as_it_is(start).timeline
    job.tails = (
        before.makespan - before.operator_end - share * spare[0],
        before.makespan - before.cobot_end - share * spare[1],
    )
    after = annealing.best([start], 0.0).timeline
    operator = spare[0] + before.operator_end - after.operator_end
    cobot = spare[1] + before.cobot_end - after.cobot_end
    spare[:] = max(0.0, operator - cobot), max(0.0, cobot - operator)
    return after


def _progress_at(timeline: Timeline, links: Links, before: Progress, cut: float) -> Progress:
    """The state of the cell at a moment of a timeline that began in the state `before`."""
    at_full_speed = {move.trip.task: move.track[AWAY][-1] for move in timeline.moves}
    at_full_speed |= {task.id: task.remaining for task in before.running}
    slots = [slot for slot in slots_of(timeline) if slot.start < cut]
    done = [slot for slot in slots if slot.end <= cut]
    running = []
    for slot in slots:
        pace = at_full_speed[slot.id] / (slot.end - slot.start) if slot.resource == COBOT else 1.0
        if slot.end > cut:
            running.append(Running(slot.id, slot.resource, pace * (slot.end - cut)))
    waits = [*before.waits, *((slot.id, slot.end + links.tasks[slot.id].wait) for slot in done)]
    just_ended = (slot.id for slot in done if slot.resource != OPERATOR and slot.end == cut)
    arm_at = next(just_ended, None)
    return replace(
        before,
        done=before.done | {slot.id for slot in done},
        done_by=before.done_by | {(slot.id, slot.resource) for slot in done},
        running=tuple(running),
        waits=tuple((task, end - cut) for task, end in waits if end > cut),
        arm_at=arm_at and timeline.job.ends_at[timeline.job.number[arm_at]],
        operator_next=None,
        holding=before.holding if before.holding not in {slot.id for slot in slots} else None,
    )
