"""Runs the states against the world: turns what happens into events, and carries their effects out.

Only the clock is kept here. All else changes in `commit`, by way of `transition`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import COBOT, OPERATOR, Resource
from cobot_alloc.errors import InputError
from cobot_alloc.execution.dispatcher import Dispatcher
from cobot_alloc.execution.following.runner import MotionEnd, Runner
from cobot_alloc.execution.inputs import NOTHING_YET, Inputs
from cobot_alloc.execution.journal.file import Journal
from cobot_alloc.execution.losses import losses
from cobot_alloc.execution.machine import events as e
from cobot_alloc.execution.machine import records as r
from cobot_alloc.execution.machine.bookkeeping import summary, totals
from cobot_alloc.execution.machine.interruptions import cut_short, restart, untouched
from cobot_alloc.execution.machine.requests import Requests
from cobot_alloc.execution.machine.states import AT_WORK, CellState, States, Unit
from cobot_alloc.execution.machine.tally import Loss, rows_of
from cobot_alloc.execution.machine.transition import Effect, transition
from cobot_alloc.execution.scheduling.rules import Rules
from cobot_alloc.planning.plan import Plan
from cobot_alloc.topics.monitor import ReferenceTaken

STEP_BACK_AFTER = 0.5
CRAWL = 0.1
TIME_DIGITS = 4
POWER_CUT = "a power cut has cost the journal some records; check which tasks are done"


def unwritable(error: OSError) -> str:
    return f"the journal cannot be written: {error.strerror or error}"


class Executor:
    """People act on it through `commands`, and the planner through `replanning`."""

    def __init__(
        self,
        rules: Rules,
        runner: Runner,
        journal: Journal | None = None,
        log: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.rules, self.runner, self.journal, self._log = rules, runner, journal, log
        self.states = journal.replayed if journal else States()
        self.simulated = bool(journal and journal.simulated)
        self.plans: dict[str | None, Plan] = {}
        """For whole cycles, by variant. A replan replaces only the unit's schedule."""
        self.inputs, self.notice = NOTHING_YET, ""
        self.revision = 0
        """Rises with every event."""
        self.time, self._in_the_way_for = self.unit.time, 0.0
        self._lost: defaultdict[Loss, float] = defaultdict(float)
        self._unwritten: list[r.Record] = []
        """What has happened all the same, while the journal could not be written."""
        self._look: tuple[States, str | None, Dispatcher] | None = None
        if journal:
            self._check(journal)
        self.commit([restart(rules, self.states)])

    @property
    def state(self) -> CellState:
        return self.states.cell

    @property
    def unit(self) -> Unit:
        return self.states.unit

    @property
    def busy(self) -> dict[Resource, str]:
        return self.states.busy

    @property
    def links(self) -> Links:
        return self.rules.links(self.states.variant)

    @property
    def plan(self) -> Plan | None:
        return self.plans.get(self.states.variant)

    @property
    def ready(self) -> bool:
        """There is a plan for the cycle that a start would run."""
        states = self.states
        return (states.variant if self.unit.state == "open" else states.next_variant) in self.plans

    @property
    def permit(self) -> bool:
        """Whether the gate may let the robot move."""
        return self.state == "running" and not self.states.cobot.fault and not self.runner.settling

    @property
    def step_back(self) -> bool:
        return self._in_the_way_for > STEP_BACK_AFTER

    def tell(self, notice: str) -> None:
        self.notice = notice
        self._log(notice)

    def offer(self, plan: Plan) -> None:
        """Take a plan for the cycles to come. Raises InputError, and keeps the one it has."""
        self.rules.check(plan)
        if self.state == "idle":
            self.rules.prepare(plan)
        self.plans[self.rules.cell.variant(plan.variant)] = plan

    def hear_reference(self, taken: ReferenceTaken) -> None:
        """The monitor's message is latched, so an executor that restarts hears it again."""
        if taken["taken"] != self.states.reference_taken:
            self.tell("a new reference was taken")
            self.commit([r.Reference(**taken)], regardless=True)

    def requests(self, units: int = 1) -> Requests:
        return Requests(self.rules, self.states, self.runner.report(), self.time, self.plans, units)

    def look(self) -> Dispatcher:
        """Who may start what changes only with the states, as the arm leaves, and as waits end."""
        states, leaving, last = self.states, self.runner.leaving, self._look
        if not (last and last[0] is states and last[1] == leaving) or (
            self.time >= last[2].look_again_at
        ):
            now = round(self.time, TIME_DIGITS)
            last = self._look = states, leaving, Dispatcher(self.rules, states, leaving, now)
        return last[2]

    def commit(self, events: Sequence[r.Event], regardless: bool = False) -> None:
        """Write first and act after. Raises OSError, with nothing changed.

        What has happened already, or must, holds `regardless`: its records are written later.
        """
        states, time = self.states, self.time
        effects: list[Effect] = []
        records: list[r.Record] = []
        wants_totals = self.journal and self.journal.wants_totals and not states.problems
        if wants_totals and any(isinstance(event, r.Cycle) for event in events):
            events = [totals(states), *events]
        for event in events:
            if isinstance(event, r.Cycle) or (isinstance(event, r.Reopen) and event.ended_cycle):
                time = event.time
            event = replace(event, time=round(time, TIME_DIGITS))
            if isinstance(event, r.Record):
                records.append(event := self._filled_in(event, states, first=not records))
            states, more = transition(states, event)
            effects += more
        self._write(records, regardless)
        self.states, self.time = states, time
        self.revision += 1
        if records:
            self._lost.clear()
        for effect in effects:
            self._carry_out(effect)

    def step(self, inputs: Inputs) -> None:
        elapsed = 0.0 if self.inputs is NOTHING_YET else max(0.0, inputs.now - self.inputs.now)
        self._pass_time(elapsed)
        self.inputs = inputs
        if self.journal and (earlier := self.journal.catch_up()):
            self.commit([e.EarlierTimes(earlier)], regardless=True)
        try:
            self._drive()
            self._write([], regardless=False)
            while self.state == "running" and (events := self._next_events()):
                self.commit(events)
                if isinstance(events[0], r.Start) and events[0].resource != OPERATOR:
                    self._drive()
        except OSError as error:
            if self.state == "running":
                self.commit([e.Pause()], regardless=True)
                self.tell(f"paused: {unwritable(error)}")
        self._in_the_way_for = (
            self._in_the_way_for + elapsed if self._operator_in_the_way() else 0.0
        )

    def _check(self, journal: Journal) -> None:
        cell, opening = self.rules.cell, self.unit.opening
        fits = opening.cell == cell.fingerprint and opening.variant in (cell.variants or [None])
        if self.unit.state == "open" and not (
            fits and self.unit.begun.keys() <= self.links.tasks.keys()
        ):
            raise InputError(
                f"{journal.path}: holds an unfinished cycle of other tasks than {cell.path} "
                "has; finish it with the earlier cell file, or move the journal away"
            )
        if journal.power_cut:
            self.tell(POWER_CUT)

    def _filled_in(self, record: r.Record, states: States, first: bool) -> r.Record:
        rows = rows_of(self._lost) if first else []
        at = self.journal.date(self.inputs.now) if self.journal else None
        if isinstance(record, r.Cycle):
            record = replace(record, simulated=self.simulated)
        elif isinstance(record, r.End):
            record = replace(record, **summary(states, rows))
        return replace(record, at=at, tally=rows or None)

    def _write(self, records: list[r.Record], regardless: bool) -> None:
        if self.journal and (records or self._unwritten):
            try:
                self.journal.append(*self._unwritten, *records)
                self._unwritten = []
            except OSError as error:
                if not regardless:
                    raise
                self._unwritten += records
                self.tell(unwritable(error))

    def _carry_out(self, effect: Effect) -> None:
        runner, (order, task, came_from) = self.runner, effect
        match order:
            case "start" | "start_joint":
                runner.start(task or "", joint=order == "start_joint")
            case "go_home":
                runner.go_home()
            case "retreat":
                runner.retreat(task, came_from)
            case "stop":
                runner.stop()
            case "abort":
                runner.fail("")
            case "crawl":
                runner.agree()
            case "carry":
                runner.carrying = task or ""
            case "let_go":
                runner.let_go()

    def _pass_time(self, elapsed: float) -> None:
        has_more = self.state == "running" and self.look().cobot_has_more
        for loss, share in losses(self.states, self.runner, self.inputs, has_more):
            self._lost[loss] += share * elapsed
        if self.state == "running":
            self.time += elapsed

    def _operator_in_the_way(self) -> bool:
        # An operator with a fixed station may slow the cobot from there: the plan allows for it.
        enough = 1.0 if self.rules.cell.operator.station is None else CRAWL
        held_up = self.inputs.speed.value < enough and self.inputs.operator_near
        has_work = self.states.cobot.state != "free"
        return held_up and has_work and self.state == "running" and OPERATOR not in self.busy

    def _drive(self) -> None:
        inputs, runner, cobot = self.inputs, self.runner, self.states.cobot
        blocked = cobot.held or inputs.speed.fault or inputs.gate.fault
        may_move = self.state == "running" and not blocked
        # Until the gripper may open, a mistaken Done can still be taken back.
        may_let_go = may_move and (inputs.speed.value > 0 or not runner.carrying)
        if cobot.state == "releasing" and runner.holding and may_let_go:
            runner.release()
        asked = bool(runner.astray)
        end = runner.step(
            inputs.now, inputs.joints, inputs.speed.value, may_move, inputs.allowed, inputs.stamp
        )
        if end is not None:
            self._motion_ended(end)
        if runner.astray and not asked:
            self.tell(runner.astray)
        # An idle cell waits for a person anyway.
        watchful = self.state != "idle" and not self.states.cobot.fault
        if watchful and (fault := inputs.gate.fault or runner.lost):
            self._motion_ended(runner.fail(fault))
        if self.states.cobot.state == "arriving" and runner.holding and may_move:
            self.commit([e.Call()], regardless=True)

    def _motion_ended(self, end: MotionEnd) -> None:
        if end.failure:
            self._failed(end)
            return
        cobot, operator, runner = self.states.cobot, self.states.operator, self.runner
        events: list[r.Event] = [e.Arrive()]
        if cobot.task and cobot.state in AT_WORK:
            took = {
                "working": round(runner.scaled_time, 3),
                "releasing": round(operator.confirmed_at - operator.called_at, 3),
            }
            events = [r.Finish(cobot.task, took.get(cobot.state), runner.carrying or None)]
            events += [e.Park(runner.at)] if runner.at else []
        self.commit(events, regardless=True)

    def _failed(self, end: MotionEnd) -> None:
        task, event = self.busy.get(COBOT), cut_short(self.states, self.runner.report(), end)
        self.tell(f"the cobot failed{f' at `{task}`' if task else ''}: {end.failure}")
        self.commit([event, r.Fault(end.failure, task)], regardless=True)
        alone = task and untouched(event) and self.unit.sure.isdisjoint(self.links.group[task])
        if task and alone and not end.part_missing and (events := self.requests().hand_over(task)):
            self.commit(events, regardless=True)

    def _next_events(self) -> list[r.Event]:
        """What the running cell does of its own accord, if anything."""
        states, unit, cobot = self.states, self.unit, self.states.cobot
        if unit.state != "open":
            if states.units_left > 0 and self.ready:
                return self.requests().next_unit(states.next_variant)
            if states.units_left > 0:
                self.tell(f"there is no plan for the variant {states.next_variant} yet")
            return [e.Rest()]
        if len(unit.done) == len(self.links.tasks) and (cobot.state == "free" or cobot.held):
            self._log(f"cycle {unit.opening.number} took {self.time:.1f} s")
            return [r.Complete()]
        if slot := self.look().next_start:
            return [r.Start(slot.id, slot.resource)]
        return [e.GoHome()] if cobot.state == "parked" and not cobot.held else []
