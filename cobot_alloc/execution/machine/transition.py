"""The one place that changes the states: from the states and an event to the next, and effects."""

import math
from typing import Literal, NamedTuple

from msgspec.structs import replace

from cobot_alloc.cell.model import BOTH, OPERATOR
from cobot_alloc.execution.machine import events as e
from cobot_alloc.execution.machine import records as r
from cobot_alloc.execution.machine import tables
from cobot_alloc.execution.machine.bookkeeping import booked
from cobot_alloc.execution.machine.states import AT_WORK, JOINT, Cobot, Operator, States

RESTARTED = "the executor was restarted"
LET_GO = "its Done was taken back after the cobot had let go"


class Effect(NamedTuple):
    """What the arm is told once the event holds."""

    order: Literal[
        "start", "start_joint", "go_home", "retreat", "stop", "abort", "crawl", "carry", "let_go"
    ]
    task: str | None = None
    came_from: str | None = None


def transition(states: States, event: r.Event) -> tuple[States, list[Effect]]:
    """While the cell is `off`, records are only booked: that is how a journal is replayed."""
    step = _Step(booked(states, event) if isinstance(event, r.Record) else states, event.time)
    if isinstance(event, e.Restart):
        step.restart(event)
    elif states.cell != "off":
        step.act(event, states)
    return step.states, step.effects


class _Step:
    def __init__(self, states: States, now: float) -> None:
        self.states, self._now = states, now
        self.effects: list[Effect] = []

    def act(self, event: r.Event, before: States) -> None:
        cobot, operator = before.cobot, before.operator
        match event:
            case r.Start(task, way):
                self._start(task, way)
            case r.Finish(task):
                if task == operator.task:
                    confirmed_at = (
                        self._now if operator.state == "working" else operator.confirmed_at
                    )
                    self._operator("finish", None, confirmed_at=confirmed_at)
                if task == cobot.task and cobot.state in AT_WORK:
                    self._cobot("finish", None)
            case r.Undo(task) if task == operator.task:
                self._operator("stop", None)
            case r.Reopen(task, ended):
                self._reopen(task, ended is not None)
            case r.Cycle():
                self._set_clock(operator.confirmed_at - before.unit.time)
                if before.unit.state == "scrapped":
                    self.effects.append(Effect("let_go"))
            case r.Complete():
                self._set(units_left=before.units_left - 1)
            case r.Scrap():
                self._scrap()
            case e.Call():
                self._cobot("call", cobot.task)
                self._operator("call", cobot.task, called_at=self._now)
            case e.Confirm():
                self._cobot("confirm", cobot.task)
                self._operator("confirm", cobot.task, confirmed_at=self._now)
            case e.Park(task):
                self._cobot("park", task)
            case e.GoHome():
                self._leave("go_home")
            case e.Arrive():
                self._cobot("arrive", None)
            case e.CutShort():
                self._cut_short(event)
            case e.Decide(keeps_part):
                if not keeps_part:
                    self.effects.append(Effect("let_go"))
                self._leave()
            case e.CarryOn(task):
                self._carry_on(task)
            case e.Recover():
                self.effects.append(Effect("crawl"))
            case e.Run(units):
                self._cell("start")
                self._set(units_left=before.units_left if before.units_left > 0 else units)
                self.effects.append(Effect("stop"))
            case e.Pause():
                self._cell("pause")
            case e.Resume():
                if before.cell == "paused":
                    self._cell("resume")
                self._fault("")
            case e.Rest():
                self._cell("rest")
            case e.ChooseVariant(variant):
                self._set(next_variant=variant)
            case e.Follow(schedule):
                self._unit(schedule=schedule)
            case e.EarlierTimes(earlier):
                sums = dict(before.timings)
                for key, (count, total) in earlier.items():
                    sums[key] = sums.get(key, (0, 0))[0] + count, sums.get(key, (0, 0))[1] + total
                self._set(timings=sums)

    def restart(self, event: e.Restart) -> None:
        """Only what the records say is kept. Whatever was under way is interrupted."""
        unit = self.states.unit
        unit = replace(unit, interrupted=dict.fromkeys(unit.started, RESTARTED), schedule=None)
        self._set(cell=tables.CELL("off", "restart"), units=(unit,), units_left=0.0)
        self._set(cobot=Cobot(), operator=Operator(since=unit.time), next_variant=event.variant)
        self.effects.append(Effect("carry", event.carrying))
        if (task := event.arm_at) is not None:
            in_task = task in unit.started and unit.started[task].resource != OPERATOR
            self._cobot("restart in task" if in_task else "restart away", task)
            self.effects.append(Effect("retreat", task, event.came_from))

    def _start(self, task: str, way: str) -> None:
        trigger = "start joint" if way == BOTH else "start"
        if way in (OPERATOR, BOTH):
            self._operator(trigger, task)
        if way != OPERATOR:
            self._cobot(trigger, task)
            self.effects.append(Effect("start_joint" if way == BOTH else "start", task))

    def _reopen(self, task: str, had_ended: bool) -> None:
        if had_ended:
            self._set_clock(-math.inf)
            self._set(units_left=self.states.units_left + 1)
            if self.states.cell == "idle":
                self._cell("start")
        if self.states.operator.state == "clearing":
            self._cobot("reopen", task)
            self._operator("reopen", task)
        elif self.states.is_joint(task):
            self._unit(interrupted=self.states.unit.interrupted | {task: LET_GO})
        else:
            self._operator("start", task)

    def _scrap(self) -> None:
        """The arm stays where it is until the next start."""
        if self.states.cell != "idle":
            self._cell("rest")
        if self.states.operator.state != "free":
            self._operator("stop", None)
        if self.states.cobot.state != "free":
            self.effects.append(Effect("abort"))
            self._leave()

    def _cut_short(self, event: e.CutShort) -> None:
        cobot = self.states.cobot
        if event.cause == "undo":
            self.effects.append(Effect("abort"))
        if cobot.state in JOINT:
            self._operator("stop", None)
        if cobot.state in AT_WORK:
            self._unit(
                interrupted=self.states.unit.interrupted
                | {cobot.task or "": event.why + event.note}
            )
            self._cobot(event.arm, cobot.task)
            if event.arm != "halt":
                self.effects.append(Effect("retreat"))
        elif cobot.state in ("parked", "returning"):
            self._leave()
        if event.cause == "robot":
            self._fault(event.why)

    def _carry_on(self, task: str) -> None:
        joint, interrupted = self.states.is_joint(task), self.states.unit.interrupted
        self._unit(interrupted={other: why for other, why in interrupted.items() if other != task})
        self._cobot("carry on joint" if joint else "carry on", task)
        self._fault("")
        if joint:
            self._operator("start joint", task)

    def _leave(self, how: Literal["retreat", "go_home"] = "retreat") -> None:
        # A stranded arm has its way home already, which a restart may have had to name.
        if self.states.cobot.state != "stranded":
            self.effects.append(Effect(how))
        self._cobot("leave", self.states.cobot.task)

    def _set_clock(self, confirmed_at: float) -> None:
        self._set(
            operator=replace(self.states.operator, since=self._now, confirmed_at=confirmed_at)
        )

    def _cell(self, trigger: str) -> None:
        self._set(cell=tables.CELL(self.states.cell, trigger))

    def _unit(self, **changes: object) -> None:
        self._set(units=(*self.states.units[:-1], replace(self.states.unit, **changes)))

    def _cobot(self, trigger: str, task: str | None) -> None:
        cobot = self.states.cobot
        self._set(cobot=Cobot(tables.COBOT(cobot.state, trigger), task, cobot.fault))

    def _fault(self, fault: str) -> None:
        self._set(cobot=replace(self.states.cobot, fault=fault))

    def _operator(self, trigger: str, task: str | None, **times: float) -> None:
        operator = self.states.operator
        state = tables.OPERATOR(operator.state, trigger)
        self._set(operator=replace(operator, state=state, task=task, since=self._now, **times))

    def _set(self, **changes: object) -> None:
        self.states = replace(self.states, **changes)
