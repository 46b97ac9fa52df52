"""The dispatch state machine: it follows the plan by events, and never by the clock."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, RESOURCES, Resource
from cobot_alloc.errors import InputError
from cobot_alloc.execution.gate import GateState, Speed
from cobot_alloc.execution.journal import Journal
from cobot_alloc.execution.ledger import Ledger
from cobot_alloc.execution.runner import MotionEnd, Runner
from cobot_alloc.execution.schedule import Rules, Schedule
from cobot_alloc.planning.plan import Plan, Slot

STEP_BACK_AFTER = 0.5
CRAWL = 0.1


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


NOTHING_YET = Inputs(0.0, None, Speed(0.0))


class Executor:
    """People act on it through `commands`, and the planner through `replanning`."""

    def __init__(
        self,
        rules: Rules,
        runner: Runner,
        journal: Journal | None = None,
        log: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.rules, self.runner = rules, runner
        self._journal, self._log = journal, log
        self.ledger = journal.ledger if journal else Ledger()
        if journal and self.ledger.open and self.ledger.cell != rules.cell.fingerprint:
            raise InputError(
                f"{journal.path}: holds an unfinished cycle of other tasks than {rules.cell.path} "
                "has; finish it with the earlier cell file, or move the journal away"
            )
        self.state: Literal["idle", "running", "paused"] = "idle"
        self.plan: Plan | None = None
        """For whole cycles. A replan replaces only the schedule."""
        self.schedule: Schedule | None = None
        self.time = self.ledger.time
        self.busy: dict[Resource, str] = {}
        self.interrupted = dict.fromkeys(self.ledger.started, "the executor was restarted")
        self.waits: dict[Resource, str] = {}
        cut_short = (task for task, work in self.ledger.started.items() if work.resource == COBOT)
        self.retreating = next(cut_short, None)
        """The unfinished task from which the arm has yet to go home."""
        self.undecided = self.retreating
        """The task in which the arm may hold a part or be in one, so it waits for the decision."""
        if self.retreating is not None:
            runner.retreat()
        self.cobot_fault = self.notice = ""
        self.cycles_left = 0.0
        self.confirmed_at = -float("inf")
        self.inputs = NOTHING_YET
        self.revision = 0
        """Rises with every change in who does what."""
        self._unblocked_at = 0.0
        self._dispatched: tuple[object, ...] = ()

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
        self.rules.check(plan, self.rules.cell.task_by_id)
        self.plan = plan

    def record(self, event: str, **fields: object) -> None:
        """Write first and act after. Raises OSError, with nothing changed."""
        record = {"event": event, "time": round(self.time, 4), **fields}
        if self._journal:
            self._journal.append(record)
        self.ledger.apply(record)
        self.revision += 1

    def follow(self, schedule: Schedule) -> None:
        for task, resource in self.ledger.barred:
            if task in schedule.slots and task not in self.ledger.done:
                schedule.reassign(task, OPERATOR if resource == COBOT else COBOT)
        self.schedule = schedule
        self.revision += 1

    def open_cycle(self) -> None:
        """Begin a cycle, or take up the one that the journal holds."""
        assert self.plan is not None
        if not self.ledger.open:
            self.confirmed_at -= self.time
            self.time = self._unblocked_at = 0.0
            self.record("cycle", number=self.ledger.cycle + 1, cell=self.rules.cell.fingerprint)
        self.follow(Schedule(self.rules, self.plan))

    def queue(self) -> list[Slot]:
        """What can still be started without a person's decision, in order."""
        if self.schedule is None:
            return []
        held = set(self.interrupted)
        if self.cobot_fault or self.undecided:
            held |= {s.id for s in self.schedule.slots.values() if s.resource == COBOT}
            held -= self.ledger.done.keys() | set(self.busy.values())
        return self.schedule.queue(self.ledger.done.keys() | self.ledger.started.keys(), held)

    def next_task(self, resource: Resource) -> str | None:
        return next((slot.id for slot in self.queue() if slot.resource == resource), None)

    def finish(self, resource: Resource, took: float) -> None:
        self.record("finish", task=self.busy[resource], took=round(took, 3))
        del self.busy[resource]

    def hand_over(self, task: str) -> None:
        """Give a task that is not under way to the operator, for the rest of this cycle."""
        assert self.schedule is not None
        self.record("bar", task=task, resource=COBOT)
        self.record("undo", task=task)
        self.interrupted.pop(task, None)
        self.schedule.reassign(task, OPERATOR)

    def step(self, inputs: Inputs) -> None:
        if self.state == "running" and self.inputs is not NOTHING_YET:
            self.time += max(0.0, inputs.now - self.inputs.now)
        self.inputs = inputs
        try:
            self._drive()
            # Who may start what changes only with these.
            basis = (self.revision, self.state, self.cobot_fault, self.undecided)
            if self.state == "running" and basis != self._dispatched:
                self._dispatch()
            self._dispatched = basis
        except OSError as error:
            self.state = "paused"
            self.tell(f"paused: the journal cannot be written: {error.strerror or error}")
        cobot_has_work = COBOT in self.busy or self.retreating is not None
        # An operator with a fixed station may slow the cobot from there: the plan allows for it.
        enough = 1.0 if self.rules.cell.operator.station is None else CRAWL
        stopped = inputs.speed.value < enough and inputs.operator_near
        if not (
            self.state == "running" and cobot_has_work and stopped and OPERATOR not in self.busy
        ):
            self._unblocked_at = self.time

    def _drive(self) -> None:
        inputs = self.inputs
        if self.undecided not in self.interrupted:
            self.undecided = None
        may_move = self.state == "running" and not (
            self.cobot_fault or self.undecided or inputs.speed.fault or inputs.gate.fault
        )
        runner, asked = self.runner, bool(self.runner.astray)
        result = runner.step(
            inputs.now, inputs.joints, inputs.speed.value, may_move, inputs.allowed, inputs.stamp
        )
        if result is not None:
            self._motion_ended(result)
        if runner.astray and not asked:
            self.tell(runner.astray)
        # An idle cell waits for a person anyway.
        watchful = self.state != "idle" and not self.cobot_fault
        if watchful and (fault := inputs.gate.fault or runner.lost):
            self._motion_ended(runner.fail(fault))

    def _motion_ended(self, result: MotionEnd) -> None:
        task, worked = self.busy.pop(COBOT, None), self.runner.worked
        if result.robot_at_fault:
            self.cobot_fault = result.failure
        self.revision += 1
        if not result.failure:
            self.retreating = None
        else:
            self.retreating = self.retreating or task
            if self.retreating is not None:
                self.runner.retreat()
            self.tell(f"the cobot failed{f' at `{task}`' if task else ''}: {result.failure}")
        if task is None:
            return
        # Until the journal says otherwise, the task waits for a person.
        self.interrupted[task] = result.failure or "its end could not be written to the journal"
        if not result.failure:
            self.record("finish", task=task, took=round(self.runner.scaled_time, 3))
            del self.interrupted[task]
        elif worked:
            self.interrupted[task] += f" (its tool step `{worked}` may have done its work)"
            self.undecided = task if result.tool_busy else None
        elif self.rules.can(OPERATOR, task):
            self.hand_over(task)

    def _dispatch(self) -> None:
        if len(self.ledger.done) == len(self.rules.cell.tasks) and self._at_rest():
            self.record("complete")
            self._log(f"cycle {self.ledger.cycle} took {self.time:.1f} s")
            self.cycles_left -= 1
            if self.cycles_left <= 0:
                self.state, self.waits = "idle", {}
                return
            self.open_cycle()
        assert self.schedule is not None
        queue, self.waits = self.queue(), {}
        heads = [next((s for s in queue if s.resource == r), None) for r in RESOURCES]
        for slot in sorted(filter(None, heads), key=lambda slot: slot.start):
            moving = self._moving()
            if slot.resource in moving:
                continue
            blocker = self.schedule.blocker(slot, queue, self.ledger.done, moving)
            if blocker is not None:
                self.waits[slot.resource] = blocker
            else:
                self._start(slot)
                queue.remove(slot)

    def _at_rest(self) -> bool:
        return self.retreating is None or bool(self.cobot_fault or self.undecided)

    def _moving(self) -> dict[Resource, str]:
        """The task at whose place each resource is active."""
        retreat: dict[Resource, str] = {} if self._at_rest() else {COBOT: str(self.retreating)}
        return self.busy | retreat

    def _start(self, slot: Slot) -> None:
        self.record("start", task=slot.id, resource=slot.resource)
        self.busy[slot.resource] = slot.id
        if slot.resource == COBOT:
            self.runner.begin(self.rules.motions.by_task[slot.id].steps)
            self._drive()
