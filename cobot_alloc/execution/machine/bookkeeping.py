"""What each record does to the units. This half of `transition` is all that a replay needs."""

from msgspec.structs import replace

from cobot_alloc.cell.model import COBOT, OPERATOR, Resource
from cobot_alloc.execution.machine import records as r
from cobot_alloc.execution.machine import tables
from cobot_alloc.execution.machine.states import States, Timings, Unit, UnitState
from cobot_alloc.execution.machine.tally import Rows, added, rows_of, summed


def booked(states: States, record: r.Record) -> States:
    """Raises KeyError for a record that does not fit."""
    earlier, unit = states.units[:-1], states.unit
    match record:
        case r.Start(task, way):
            trail = unit.arm_tasks if way == OPERATOR else (unit.arm_tasks[1], task)
            started = unit.started | {task: r.Work(way, record.time)}
            unit = replace(unit, started=started, arm_tasks=trail)
        case r.Finish(task, took, in_gripper):
            work = r.Work(*unit.started[task][:2], record.time, took)
            unit = replace(_not_started(unit, task), done=unit.done | {task: work})
            part = states.in_gripper if work.resource == OPERATOR else in_gripper
            states = replace(states, timings=_counted(states, task, work, 1), in_gripper=part)
        case r.Undo(task):
            unit = _not_started(unit, task)
        case r.Bar(task):
            unit = replace(unit, barred=unit.barred | {task})
        case r.Assign(tasks):
            unit = replace(unit, assigned=unit.assigned | tasks)
        case r.Cycle():
            earlier = (unit,) if unit.state == "complete" else ()
            unit = Unit(record, tables.UNIT("none", "cycle"))
            states = replace(states, in_gripper=None)
        case r.End():
            state = _ended(states, "scrap" if isinstance(record, r.Scrap) else "complete")
            earlier, unit = (), replace(unit, state=state, started={}, interrupted={})
            if record.number not in (None, unit.opening.number):
                # A power cut has cost the journal this cycle's first record.
                unit = replace(unit, opening=r.Cycle(record.number or 0, record.cell))
            unit = replace(unit, problems=states.problems)
            part = record.in_gripper if isinstance(record, r.Scrap) else states.in_gripper
            states = replace(states, problems=(), in_gripper=part)
        case r.Reopen(task, ended):
            if ended:
                earlier, unit = (), _restored(ended)
                states = replace(states, problems=ended.problems + states.problems)
            unit = replace(unit, reopened=unit.reopened + 1)
            if task in unit.done:
                done = dict(unit.done)
                work = done.pop(task)
                unit = replace(unit, done=done, started=unit.started | {task: r.Work(*work[:2])})
                states = replace(states, timings=_counted(states, task, work, -1))
        case r.Problem(kind, task, text):
            problem = r.Reported(kind, task, text, record.at)
            states = replace(states, problems=(*states.problems, problem))
        case r.Reference(taken):
            states = replace(states, reference_taken=taken)
        case r.Totals(number, rows, taken):
            timings = {(task, way): (count, total) for task, way, count, total in rows}
            states = replace(states, timings=timings, reference_taken=taken)
            if unit.state == "none":
                unit = Unit(r.Cycle(number, ""), "complete")
    tally = added(unit.tally, record.tally) if record.tally else unit.tally
    return replace(states, units=(*earlier, replace(unit, time=record.time, tally=tally)))


def summary(states: States, unwritten: Rows) -> dict[str, object]:
    """The fields that the unit's last record gets."""
    unit, opening = states.unit, states.unit.opening
    return {
        **{key: getattr(opening, key) for key in ("number", "cell", "variant", "planned")},
        **summed(added(unit.tally, unwritten)),
        "simulated": opening.simulated,
        "began": opening.at,
        "took": [(task, w.resource, w.took) for task, w in unit.done.items() if w.took is not None],
        "problems": states.problems,
        "reopened": unit.reopened,
        "replaces": unit.ended_before or None,
    }


def totals(states: States) -> r.Totals:
    rows = [(*key, count, round(total, 3)) for key, (count, total) in states.timings.items()]
    return r.Totals(states.unit.opening.number, rows, states.reference_taken)


def snapshot(unit: Unit) -> r.Ended:
    barred: list[tuple[str, Resource]] = [(task, COBOT) for task in sorted(unit.barred)]
    lost = rows_of(unit.tally)
    return r.Ended(unit.opening, unit.done, barred, lost, unit.time, unit.problems, unit.reopened)


def _restored(ended: r.Ended) -> Unit:
    return Unit(
        ended.opening,
        tables.UNIT("complete", "reopen"),
        done=ended.done,
        barred=frozenset(task for task, _ in ended.barred),
        tally=added({}, ended.lost),
        reopened=ended.reopened,
        ended_before=True,
    )


def _ended(states: States, trigger: str) -> UnitState:
    """A journal may end a cycle twice, as earlier releases did on a full disk."""
    return tables.UNIT("open" if states.cell == "off" else states.unit.state, trigger)


def _not_started(unit: Unit, task: str) -> Unit:
    started, interrupted = dict(unit.started), dict(unit.interrupted)
    started.pop(task, None)
    interrupted.pop(task, None)
    return replace(unit, started=started, interrupted=interrupted)


def _counted(states: States, task: str, work: r.Work, times: int) -> Timings:
    if work.took is None:
        return states.timings
    count, total = states.timings.get((task, work.resource), (0, 0.0))
    return states.timings | {(task, work.resource): (count + times, total + times * work.took)}
