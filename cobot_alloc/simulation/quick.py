"""The loop at hundreds of times real time: long ticks while nothing moves, and no rendering."""

import math
from dataclasses import replace

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, Cell, Robot, Step, Task
from cobot_alloc.execution.executor import Executor
from cobot_alloc.monitor.assessment import Assessment
from cobot_alloc.planning.prediction.speeds import allowed
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import SAMPLE_PERIOD
from cobot_alloc.simulation.ideal_monitor import NOBODY, IdealMonitor
from cobot_alloc.simulation.loop import Loop
from cobot_alloc.simulation.world import World

# Seconds. The runner takes no longer step than the last.
SHORTEST, BETWEEN_STEPS, SHORT, MOVING, STILL = 1e-3, 0.005, 0.025, 0.075, 0.5


class PointMonitor(IdealMonitor):
    """Without a robot, the separation is that of the two tasks under way, as in the paper."""

    def __init__(self, executor: Executor, cap: float, heedless: bool, separations: Floats) -> None:
        super().__init__(executor.rules.cell, cap, heedless)
        self._executor, self._separations = executor, separations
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

    watch: IdealMonitor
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
