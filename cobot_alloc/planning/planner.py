"""From a cell to a plan."""

import math
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, Cell
from cobot_alloc.cell.rules import broken_rules
from cobot_alloc.errors import InputError
from cobot_alloc.planning.bands import allowed, speed_bands
from cobot_alloc.planning.basis import made_for
from cobot_alloc.planning.budget import Budget
from cobot_alloc.planning.plan import Plan, Progress, Slot
from cobot_alloc.planning.problem import Problem
from cobot_alloc.planning.schedule import timed
from cobot_alloc.planning.search import Result, solve
from cobot_alloc.planning.ticks import Ticks
from cobot_alloc.planning.work import Work, remaining_work
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.pacing import paced_separations
from cobot_alloc.robot.separations import task_separations, waiting_separations
from cobot_alloc.safety.law import TOLERANCE, speed_law

Mode = Literal["aware", "always_slow", "blind"]

BASELINE_SHARE = 0.2
LONGEST_TASK = 1e9


class Planner:
    """Works out a cell's geometry once, and then plans and replans it."""

    def __init__(self, cell: Cell) -> None:
        """Raises InputError for a cell that cannot be planned."""
        cell.require("planning", "tasks")
        for _, cause in broken_rules(cell):
            raise InputError(f"{cell.path}: {cause}")
        self.cell = cell
        self.law = speed_law(cell)
        self.motions = Motions(cell) if cell.robot else None
        self.separations = task_separations(cell, self.motions)
        """[operator's task, cobot's task], in the cell's order."""
        self.waiting_separations = waiting_separations(cell, self.motions)
        """From each of the cobot's tasks to the operator who has none."""
        self.impossible = dict(self.motions.impossible) if self.motions else {}
        """Why the cobot cannot do a task, although the cell file gives it a time."""
        self.work = self._whole_work()

    def plan(
        self,
        *,
        time_limit: float = 5.0,
        seed: int = 0,
        deterministic: bool = False,
        progress: Progress | None = None,
        mode: Mode = "aware",
        variant: str | None = None,
    ) -> Plan:
        """The best plan found in `time_limit` seconds, or sooner with a proof.

        `deterministic` counts work in place of reading the clock. "always_slow" gives the
        baseline's own schedule, and "blind" one that expects the cobot never to be slowed. Both
        keep the stop distance, and otherwise take no notice of where the tasks are.
        """
        if not 0 <= time_limit < math.inf:
            raise InputError(f"the time limit must be a number of seconds, not {time_limit}")
        if mode not in get_args(Mode):
            raise InputError(f"the mode must be one of {', '.join(get_args(Mode))}, not `{mode}`")
        budget, seed = Budget(time_limit, deterministic), seed % 2**31
        work = remaining_work(self.cell, self.work, progress) if progress else self.work
        if not work.ids:
            return Plan("optimal", 0.0, 0.0, 0.0, 0.0, 0.0, (), self.cell.fingerprint)
        slow_times = work.cobot_times(fastest=self.law.reduced)
        times = work.cobot_times(slowest=1.0 if mode == "blind" else 0.0)
        operator = work.problem.operator
        durations = np.column_stack([operator, times, slow_times])
        horizon = durations.max(axis=1, where=np.isfinite(durations), initial=0).sum()
        ticks = Ticks.fitting(durations, horizon)
        slow = replace(work.problem, operator=ticks.count(operator), cobot=ticks.count(slow_times))
        if mode == "always_slow":
            result = solve(slow.heedless(), budget, seed)
            return self._as_plan(work, ticks, result, result.schedule.makespan)
        baseline = solve(slow.heedless(), budget.share(BASELINE_SHARE), seed).schedule
        problem = replace(slow, cobot=ticks.count(times))
        result = solve(problem.heedless() if mode == "blind" else problem, budget, seed, baseline)
        # The longer search may have found an order that serves the slow cobot better too.
        slowed = timed(slow, result.schedule.steps()).makespan
        slowed = max(min(baseline.makespan, slowed), result.schedule.makespan)
        return self._as_plan(work, ticks, result, slowed)

    def _as_plan(self, work: Work, ticks: Ticks, result: Result, baseline: float) -> Plan:
        best = result.schedule
        measured = replace(best, problem=work.problem)
        return Plan(
            status="optimal" if result.bound >= best.makespan else "feasible",
            makespan=ticks.seconds(best.makespan),
            lower_bound=ticks.bound(result.bound, len(work.ids)),
            baseline_makespan=ticks.seconds(baseline),
            collaboration_index=sum(shared for _, _, shared in best.overlaps()) / best.makespan,
            time_below_d_s=ticks.seconds(measured.time_near),
            tasks=tuple(
                Slot(
                    work.ids[k],
                    COBOT if best.by_cobot[k] else OPERATOR,
                    ticks.seconds(best.start[k]),
                    ticks.seconds(best.end[k]),
                )
                for k in best.order
            ),
            cell=self.cell.fingerprint,
            made_for=made_for(self.cell),
        )

    def _paced(self) -> Floats:
        """The separations that set the cobot's pace."""
        if self.motions is None or not self.law.continuous:
            return self.separations
        return paced_separations(self.cell, self.motions, self.separations)

    def _whole_work(self) -> Work:
        tasks = self.cell.tasks
        number = {task.id: index for index, task in enumerate(tasks)}
        bands = speed_bands(self.law, self._paced())
        alone = np.array([allowed(self.law, s) for s in self.waiting_separations.tolist()])
        cobot = np.tile(self._cobot_times(alone)[:, None], len(bands.overrides) + 1)
        cobot[:, -1] = np.inf
        problem = Problem(
            operator=np.array([task.operator or np.inf for task in tasks], float),
            cobot=cobot,
            band=bands.of_pair,
            near=self.separations < self.law.d_s - TOLERANCE,
            near_alone=self.waiting_separations < self.law.d_s - TOLERANCE,
            before=tuple(tuple(sorted({number[name] for name in task.after})) for task in tasks),
        )
        overrides = np.minimum([*bands.overrides, 1.0], np.where(alone > 0, alone, 1.0)[:, None])
        return Work(list(number), problem, overrides, np.zeros(len(tasks)))

    def _cobot_times(self, alone: Floats) -> Floats:
        """At full speed, and infinite for the tasks in U_k."""
        times = np.full(len(alone), np.inf)
        for index, task in enumerate(self.cell.tasks):
            place = f"{self.cell.path}: tasks[{index}]"
            if max(task.operator or 0, task.cobot or 0) > LONGEST_TASK:
                raise InputError(f"{place}: `{task.id}` takes more than {LONGEST_TASK:g} s")
            if task.cobot is None:
                continue
            if alone[index] == 0:
                reason = "it would have to stop even for the operator waiting at their station"
                self.impossible.setdefault(task.id, reason)
            if task.id not in self.impossible:
                moving = self.motions.by_task[task.id].duration if self.motions else 0.0
                times[index] = moving if moving > task.cobot + TOLERANCE else task.cobot
            elif task.operator is None:
                raise InputError(
                    f"{place}: nobody can do `{task.id}`: it has no operator time, "
                    f"and for the cobot {self.impossible[task.id]}"
                )
        return times
