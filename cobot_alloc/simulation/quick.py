"""The loop at hundreds of times real time: long ticks while nothing moves, and no rendering."""

import math
from dataclasses import replace

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, Cell, Robot, Step, Task
from cobot_alloc.execution.executor import Executor
from cobot_alloc.monitor.assessment import Assessment, Assessor
from cobot_alloc.monitor.decision import CLEAR, NEAR, TOO_NEAR, Decision
from cobot_alloc.monitor.recovery import RecoveryRamp
from cobot_alloc.planning.bands import allowed
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.separation.body import REACH_SPEED, as_seen
from cobot_alloc.robot.trajectory import SAMPLE_PERIOD
from cobot_alloc.safety.law import speed_law
from cobot_alloc.simulation.loop import IDEAL_AGE, Loop
from cobot_alloc.simulation.world import World

# Seconds. The runner takes no longer step than the last.
SHORTEST, BETWEEN_STEPS, SHORT, MOVING, STILL = 1e-3, 0.005, 0.025, 0.075, 0.5
NOBODY = Assessment(math.inf, 1.0, 1.0)


class Law:
    """The monitor's law and ramp, on what the cell's cameras would make of the operator.

    The override stays at or below `cap`. One that is `heedless` never sees anybody.
    """

    def __init__(self, executor: Executor, cap: float = 1.0, heedless: bool = False) -> None:
        self._executor, self._cell = executor, executor.rules.cell
        self._law, self._ramp = speed_law(self._cell), RecoveryRamp(self._cell.monitor)
        self._cap, self._heedless = cap, heedless
        self._found, self._seen, self._clear_until = NOBODY, np.zeros(0), 0.0
        self.steady = False
        """The override stays as it is while nobody moves."""

    def __call__(self, world: World, now: float) -> Decision:
        found = NOBODY if self._heedless else self.assess(world, now)
        most = min(found.allowed, self._cap)
        override = self._ramp.step(now, most, found.with_hysteresis)
        self.steady = override >= min(most, found.with_hysteresis)
        cause = CLEAR if override == self._cap else NEAR if override else TOO_NEAR
        return Decision(now, override, found.separation, cause, "")

    def clear_for(self, now: float) -> float:
        """For so long, nobody can come near enough to slow the arm."""
        return math.inf if self._heedless else self._clear_until - now

    def assess(self, world: World, now: float) -> Assessment:
        state = np.concatenate([world.arm.q, world.arm.rates, world.operator.hand])
        same = len(state) == len(self._seen) and np.abs(state - self._seen).max() < 1e-3
        if not world.operator.present or same or now < self._clear_until:
            return self._found
        law, hysteresis = self._law, self._cell.monitor.hysteresis
        arm = self._executor.rules.motions.loaded(self._executor.runner.carrying)
        assessor = Assessor(arm, law, world.arm.q, world.arm.rates)
        found = assessor.assess(as_seen(self._cell, world.operator.body()), IDEAL_AGE, hysteresis)
        room = found.separation - law.d_s - hysteresis - law.terms.v_h * IDEAL_AGE * law.terms.nu
        self._found, self._seen = found, state
        self._clear_until = now + room / (law.v_r + 1.5 * REACH_SPEED)
        return found


class PointLaw(Law):
    """Without a robot, the separation is that of the two tasks under way, as in the paper."""

    def __init__(self, executor: Executor, cap: float, heedless: bool, separations: Floats) -> None:
        super().__init__(executor, cap, heedless)
        self._separations = separations
        self._number = {task.id: number for number, task in enumerate(self._cell.tasks)}

    def assess(self, world: World, now: float) -> Assessment:
        busy, number = self._executor.busy, self._number
        if len(set(busy.values())) < 2:
            return NOBODY
        separation = float(self._separations[number[busy[OPERATOR]], number[busy[COBOT]]])
        speed = allowed(self._law, separation)
        return Assessment(separation, speed, speed)

    def clear_for(self, now: float) -> float:
        return math.inf


class QuickLoop(Loop):
    """Each tick lasts until something can change."""

    watch: Law
    _revision = -1

    def next_period(self) -> float:
        arm, operator, executor = self.world.arm, self.world.operator, self.executor
        changed, self._revision = executor.revision != self._revision, executor.revision
        if changed:
            return SHORTEST
        runner, stopped = executor.runner, executor.inputs.speed.value == 0
        if runner.processing or runner.settling or operator.finished or not self.watch.steady:
            period = SHORT
        elif arm.idle and COBOT in executor.busy and not runner.holding:
            period = SHORT if stopped else BETWEEN_STEPS
        elif arm.rates.any() or arm.about_to_move or not operator.at_rest:
            period = min(max(MOVING, self.watch.clear_for(self.now)), STILL)
            # The hand's own model is only true in short steps.
            period = period if operator.at_rest else min(period, 4 * MOVING)
        else:
            period = STILL
        # A Done bears the time of the tick before it.
        finishes = operator.next_change - SHORTEST / 2
        waits = (
            wait.until - executor.time for wait in executor.look().waits.values() if wait.until
        )
        return max(SHORTEST, min(period, arm.next_change, finishes, *waits))


def stand_in_motions(cell: Cell) -> Motions:
    """For a cell without a robot: an arm that stands still for as long as each task takes."""

    def standing(task: Task) -> Task:
        dwell = max((task.cobot or 0.0) - task.process - 2 * SAMPLE_PERIOD, 1e-3)
        alone = task.cobot is not None
        return replace(task, pick=None, call=None, motion=(Step(dwell=dwell if alone else 1e-3),))

    tasks = tuple(map(standing, cell.tasks))
    planning = replace(cell.planning, moves="home")
    return Motions(replace(cell, robot=Robot("ur5e"), tasks=tasks, obstacles=(), planning=planning))
