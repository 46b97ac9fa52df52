"""The dispatch state machine: it follows the plan by events, and never by the clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, Resource
from cobot_alloc.execution import interruptions
from cobot_alloc.execution.chains import Chains
from cobot_alloc.execution.dispatch_list import DispatchList
from cobot_alloc.execution.dispatching import Dispatcher, Situation, Wait
from cobot_alloc.execution.journal import Journal
from cobot_alloc.execution.ledger import Ledger, Record
from cobot_alloc.execution.losses import losses
from cobot_alloc.execution.runner import MotionEnd, Runner
from cobot_alloc.execution.schedule import Rules
from cobot_alloc.execution.speed.gate import GateState, Speed
from cobot_alloc.execution.tally import Tally
from cobot_alloc.planning.plan import Plan, Slot

STEP_BACK_AFTER = 0.5
CRAWL = 0.1
TIME_DIGITS = 4


@dataclass(frozen=True)
class Inputs:
    now: float
    joints: Floats | None
    """None while the joint states are stale."""
    speed: Speed
    """What is in force at the robot, as far as that is known."""
    operator_near: bool = False
    """The operator, and not a fault, is why the speed is what it is."""
    allowed: float | None = None
    """The override that the arm is held to. Omitted: the speed."""
    stamp: float | None = None
    """Of the joints; omitted, it is now. Without joints, it says that unusable ones do come."""
    gate: GateState = field(default_factory=GateState)
    cause: str = ""
    """The monitor's code for its decision."""


NOTHING_YET = Inputs(0.0, None, Speed(0.0))


@dataclass
class JointTask:
    """Both are taken up by it, from the arm's setting off until it has let go."""

    id: str
    called_at: float | None = None
    """When the arm held still, and the operator was called in."""
    took: float | None = None
    """From then until the operator's Done."""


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
        self.ledger = journal.ledger if journal else Ledger()
        self.simulated = bool(journal and journal.simulated)
        self.state: Literal["idle", "running", "paused"] = "idle"
        self.plans: dict[str | None, Plan] = {}
        """For whole cycles, by variant. A replan replaces only the schedule."""
        known = self.ledger.variant in rules.cell.variants
        self.next_variant = rules.cell.variant(self.ledger.variant if known else None)
        self.schedule: DispatchList | None = None
        self.time = self.ledger.time
        self.busy: dict[Resource, str] = {}
        self.joint: JointTask | None = None
        self.interrupted = dict.fromkeys(self.ledger.started, "the executor was restarted")
        self.waits: dict[Resource, Wait] = {}
        self.retreating: str | None = None
        """The task from which the arm has yet to go home."""
        self.undecided: str | None = None
        """The task in which the arm may hold a part or be in one, so it waits for the decision."""
        self.can_carry_on = False
        """The motion of the undecided task can go on from where it was cut short."""
        self.ended_cycle: Record | None = None
        """The last complete cycle, for as long as its last Done may prove to be a mistake."""
        self.cobot_fault = self.notice = ""
        self.cobot_has_more = False
        self.cycles_left = 0.0
        self.confirmed_at = -math.inf
        self.inputs = NOTHING_YET
        self.revision = 0
        """Rises with every change in who does what."""
        self._unblocked_at = self._idle_since = self.time
        self._unwritten = Tally()
        self._dispatched: tuple[object, ...] = ()
        self._look_again_at = math.inf
        runner.carrying = self.ledger.in_gripper or ""
        if journal and self.ledger.open:
            interruptions.check_cell(self, journal)
        interruptions.find_the_arm(self)

    @property
    def variant(self) -> str | None:
        """That of the cycle under way or just ended; before the first, the one chosen."""
        current = self.ledger.open or self.schedule is not None
        return self.ledger.variant if current else self.next_variant

    @property
    def links(self) -> Links:
        return self.rules.links(self.variant)

    @property
    def plan(self) -> Plan | None:
        return self.plans.get(self.variant)

    @property
    def ready(self) -> bool:
        """There is a plan for the cycle that a start would run."""
        return (self.variant if self.ledger.open else self.next_variant) in self.plans

    @property
    def permit(self) -> bool:
        """Whether the gate may let the robot move."""
        return self.state == "running" and not self.cobot_fault and not self.runner.settling

    @property
    def step_back(self) -> bool:
        return self.time - self._unblocked_at > STEP_BACK_AFTER

    def tell(self, notice: str) -> None:
        self.notice = notice
        self._log(notice)

    def offer(self, plan: Plan) -> None:
        """Take a plan for the cycles to come. Raises InputError, and keeps the one it has."""
        self.rules.check(plan)
        if self.state == "idle":
            self.rules.prepare(plan)
        self.plans[self.rules.cell.variant(plan.variant)] = plan

    def record(self, event: str, **fields: object) -> None:
        """Write first and act after. Raises OSError, with nothing changed."""
        record: Record = {"event": event, "time": round(self.time, TIME_DIGITS)}
        if self.journal:
            record["at"] = self.journal.date(self.inputs.now)
        record |= fields
        if event in ("complete", "scrap"):
            record |= self.ledger.summary(self._unwritten)
        elif rows := self._unwritten.rows():
            record["tally"] = rows
        if self.journal:
            self.journal.append(record)
        self.ledger.apply(record)
        self._unwritten = Tally()
        self.revision += 1

    def follow(self, plan: Plan, offset: float = 0.0) -> None:
        """Dispatch by this plan from now on. Raises OSError, with nothing changed."""
        schedule = DispatchList(self.links, plan, offset)
        self._keep_decisions(schedule)
        ways = {task: slot.resource for task, slot in schedule.slots.items()}
        # After a restart, another plan's assignment might not fit the chains that have begun.
        if self.links.follower and not ways.items() <= self.ledger.assigned.items():
            self.record("assign", tasks=ways)
        self.schedule = schedule
        self.revision += 1

    def open_cycle(self) -> None:
        """Begin a cycle, or take up the one that the journal holds."""
        if not self.ledger.open:
            scrapped = self.ledger.scrapped
            self.record(
                "cycle",
                time=0.0,
                number=self.ledger.cycle + 1,
                cell=self.rules.cell.fingerprint,
                variant=self.next_variant,
                planned=self.plans[self.next_variant].makespan,
                simulated=self.simulated,
            )
            self.set_clock(0.0)
            if scrapped:
                self.runner.let_go()
        plan, assigned = self.plans[self.variant], self.ledger.assigned
        slots = (replace(s, resource=assigned.get(s.id, s.resource)) for s in plan.tasks)
        self.follow(replace(plan, tasks=tuple(slots)))

    def set_clock(self, time: float) -> None:
        self.confirmed_at += time - self.time
        self.time = self._unblocked_at = self._idle_since = time

    def queue(self) -> list[Slot]:
        """What can still be started without a person's decision, in order."""
        if self.schedule is None or not self.ledger.open:
            return []
        begun, held = self.ledger.begun, set(self.interrupted)
        if self.cobot_fault or self.undecided:
            slots = self.schedule.slots.values()
            held |= {s.id for s in slots if s.resource != OPERATOR and s.id not in begun}
        return self.schedule.queue(begun, held)

    def next_task(self, resource: Resource) -> str | None:
        slot = self._dispatcher().head(resource) if self.schedule else None
        return slot.id if slot else None

    def finish(self, task: str, took: float | None, in_gripper: str = "") -> None:
        fields = {
            "took": None if took is None else round(took, 3),
            "in_gripper": in_gripper or None,
        }
        self.record("finish", task=task, **{k: v for k, v in fields.items() if v is not None})

    def handed_with(self, task: str) -> list[str]:
        """What goes to the operator with a task: its group. Empty if they cannot take that on."""
        sure = self.ledger.begun.keys() - self.interrupted.keys()
        group = [member for member in self.links.group[task] if member not in sure]
        able = task not in sure and all(self.rules.can(OPERATOR, member) for member in group)
        return group if able and self.chains_allow(group) else []

    def chains_allow(self, tasks: list[str]) -> bool:
        """Whether every chain could be finished if the operator did what is left of these tasks."""
        assert self.schedule is not None
        begun = self.ledger.begun
        sure = begun.keys() - self.interrupted.keys()
        planned = {task: slot.resource for task, slot in self.schedule.slots.items()}
        moved: dict[str, Resource] = {task: OPERATOR for task in tasks if task not in sure}
        chains = Chains(self.links, planned | begun | moved)
        return chains.completable(sure, chains.owed(sure, self.interrupted.keys() - moved.keys()))

    def hand_over(self, tasks: list[str]) -> None:
        """Give tasks that are not under way to the operator, for the rest of this cycle."""
        assert self.schedule is not None
        for task in tasks:
            self.record("bar", task=task, resource=COBOT)
            self.schedule.reassign(task, OPERATOR)
            self.record("undo", task=task)
            self.decide(task, keeps_part=False)

    def decide(self, task: str, keeps_part: bool) -> None:
        """The journal holds a person's decision about an interrupted task: the arm may leave."""
        self.interrupted.pop(task, None)
        if task != self.undecided:
            return
        if not keeps_part:
            self.runner.let_go()
        if self.can_carry_on:
            self.runner.retreat()
        self.undecided, self.can_carry_on = None, False

    def carry_on(self) -> None:
        task = self.undecided
        assert task is not None
        del self.interrupted[task]
        self.undecided, self.can_carry_on, self.retreating = None, False, None
        self.busy[COBOT] = task
        self.joint = JointTask(task) if self.ledger.started[task].resource == BOTH else None

    def recall(self, why: str) -> None:
        """Cut the cobot's task short, through no fault of its own."""
        if COBOT in self.busy and (
            untouched := interruptions.cut_short(self, self.runner.fail(why))
        ):
            self.take_back(untouched)

    def take_back(self, task: str) -> None:
        """A task that has begun is to be started afresh."""
        resource = self.ledger.started[task].resource
        self.record("undo", task=task)
        self.interrupted.pop(task, None)
        if self.schedule:
            self.schedule.reassign(task, resource)

    def step(self, inputs: Inputs) -> None:
        if self.inputs is not NOTHING_YET:
            self._pass_time(max(0.0, inputs.now - self.inputs.now))
        self.inputs = inputs
        if self.journal:
            self.journal.catch_up()
        try:
            self._drive()
            # Who may start what changes only with these, and as waits run out.
            basis = self.revision, self.state, self.cobot_fault, self.undecided, self.runner.leaving
            due = basis != self._dispatched or self.time >= self._look_again_at
            if self.state == "running" and due:
                self._dispatch()
            self._dispatched = basis
        except OSError as error:
            self.state = "paused"
            self.tell(f"paused: the journal cannot be written: {error.strerror or error}")
        if not self._operator_in_the_way():
            self._unblocked_at = self.time

    def _keep_decisions(self, schedule: DispatchList) -> None:
        """Whatever the plan says, a begun group stays with its resource, unless it was handed over."""
        begun, barred = self.ledger.begun, self.ledger.barred
        for task in schedule.slots.keys() - self.ledger.done.keys():
            if (task, COBOT) in barred:
                schedule.reassign(task, OPERATOR)
            elif len(self.links.group[task]) > 1 and (way := self.links.bound_to(task, begun)):
                schedule.reassign(task, way)

    def _pass_time(self, elapsed: float) -> None:
        for loss, share in losses(self):
            self._unwritten.add(loss, share * elapsed)
        if self.state == "running":
            self.time += elapsed
        if OPERATOR in self.busy or self.joint:
            self._idle_since = self.time

    def _operator_in_the_way(self) -> bool:
        cobot_has_work = COBOT in self.busy or self.retreating is not None
        # An operator with a fixed station may slow the cobot from there: the plan allows for it.
        enough = 1.0 if self.rules.cell.operator.station is None else CRAWL
        held_up = self.inputs.speed.value < enough and self.inputs.operator_near
        return self.state == "running" and cobot_has_work and held_up and OPERATOR not in self.busy

    def _drive(self) -> None:
        inputs, runner = self.inputs, self.runner
        may_move = self.state == "running" and not (
            self.cobot_fault or self.undecided or inputs.speed.fault or inputs.gate.fault
        )
        # Until the gripper may open, a mistaken Done can still be taken back.
        may_let_go = may_move and (inputs.speed.value > 0 or not runner.carrying)
        if self.joint and self.joint.took is not None and runner.holding and may_let_go:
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
        watchful = self.state != "idle" and not self.cobot_fault
        if watchful and (fault := inputs.gate.fault or runner.lost):
            self._motion_ended(runner.fail(fault))
        if self.joint and self.joint.called_at is None and runner.holding and may_move:
            self.joint.called_at, self.busy[OPERATOR] = self.time, self.joint.id
            self.revision += 1

    def _motion_ended(self, end: MotionEnd) -> None:
        self.revision += 1
        if end.failure:
            interruptions.failed(self, end)
            return
        task, joint = self.busy.pop(COBOT, None), self.joint
        self.retreating = self.joint = None
        if task is not None:
            # Until the journal says otherwise, the task waits for a person.
            self.interrupted[task] = "its end could not be written to the journal"
            took = joint.took if joint else self.runner.scaled_time
            self.finish(task, took, self.runner.carrying)
            del self.interrupted[task]

    def _dispatch(self) -> None:
        if len(self.ledger.done) == len(self.links.tasks) and self._at_home_or_held():
            self._complete()
            if self.state == "idle":
                return
        while slot := (dispatcher := self._dispatcher()).next_start():
            self._start(slot)
        self.waits, self._look_again_at = dispatcher.waits, dispatcher.look_again_at
        self.cobot_has_more = any(slot.resource != OPERATOR for slot in self.queue())
        if self.runner.at is not None and not self._arm_held():
            self.retreating = self.runner.at
            self.runner.go_home()
            self.revision += 1

    def _complete(self) -> None:
        ended = self.ledger.snapshot(self._unwritten)
        self.record("complete")
        self._log(f"cycle {self.ledger.cycle} took {self.time:.1f} s")
        self.ended_cycle = ended
        self.cycles_left -= 1
        self.state, self.waits = "idle", {}
        if self.cycles_left > 0 and not self.ready:
            self.tell(f"there is no plan for the variant {self.next_variant} yet")
        elif self.cycles_left > 0:
            self.open_cycle()
            self.state = "running"

    def _arm_held(self) -> bool:
        """It stays where it is until a person acts, so nobody waits for it to leave."""
        return bool(self.cobot_fault or self.undecided)

    def _at_home_or_held(self) -> bool:
        return (self.retreating is None and self.runner.at is None) or self._arm_held()

    def _dispatcher(self) -> Dispatcher:
        assert self.schedule is not None
        active, arm_from = dict(self.busy), None
        for task, work in self.ledger.started.items():
            if work.resource == BOTH and task in (self.busy.get(COBOT), self.undecided):
                active.setdefault(OPERATOR, task)
        if self.retreating is not None and not self._arm_held():
            active[COBOT] = self.retreating
        elif not self._arm_held():
            arm_from = self.runner.at or self.runner.leaving
        now = round(self.time, TIME_DIGITS)
        situation = Situation(
            now, self.ledger, self.queue(), active, self.interrupted, arm_from, self._idle_since
        )
        return Dispatcher(self.rules, self.links, self.schedule, situation)

    def _start(self, slot: Slot) -> None:
        self.record("start", task=slot.id, resource=slot.resource)
        if slot.resource == OPERATOR:
            self.busy[OPERATOR] = slot.id
            return
        self.busy[COBOT] = slot.id
        self.joint = JointTask(slot.id) if slot.resource == BOTH else None
        self.runner.start(slot.id, joint=slot.resource == BOTH)
        self._drive()
