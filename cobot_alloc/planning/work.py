"""The work that a cell holds, in seconds, and what is left of it in a running state."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import COBOT, OPERATOR, Cell
from cobot_alloc.errors import InputError
from cobot_alloc.planning.plan import Progress, ProgressError
from cobot_alloc.planning.problem import Problem, Step

LEAST_REMAINING = 1e-3
"""A task under way keeps a slot, however late it is."""


@dataclass(frozen=True, eq=False)
class Work:
    ids: list[str]
    problem: Problem
    """In seconds, with the cobot at full speed in every band."""
    overrides: Floats
    """[task, band]: the speed that the law allows."""
    halted: Floats
    """For each task, how long the cobot stands still before it can go on."""

    def cobot_times(self, slowest: float = 0.0, fastest: float = 1.0) -> Floats:
        """Eq. 3, with the override held between two values."""
        overrides = np.clip(self.overrides, slowest, fastest)
        return np.asarray(self.problem.cobot / overrides + self.halted[:, None])


def remaining_work(cell: Cell, whole: Work, progress: Progress) -> Work:
    """Raises InputError for a state that the cell cannot be in, or cannot finish from."""
    _check(cell, progress)
    left = np.array([k for k, name in enumerate(whole.ids) if name not in progress.done], int)
    ids = [whole.ids[k] for k in left]
    number = {name: index for index, name in enumerate(ids)}
    problem = whole.problem.part(left)
    operator, cobot, halted = problem.operator, problem.cobot, np.zeros(len(ids))
    for name, resource in progress.barred:
        if name in number:
            (cobot if resource == COBOT else operator)[number[name]] = np.inf
    running = []
    for task in sorted(progress.running, key=lambda task: task.resource == COBOT):
        k, seconds = number[task.id], max(task.remaining, LEAST_REMAINING)
        if np.isinf(cobot[k, 0] if task.resource == COBOT else operator[k]):
            raise _impossible(cell, f"the {task.resource} is doing `{task.id}`, but cannot")
        operator[k], cobot[k, :-1] = (
            (np.inf, seconds) if task.resource == COBOT else (seconds, np.inf)
        )
        running.append(Step(k, task.resource == COBOT, False))
    if len(running) == 2 and problem.band[running[0].task, running[1].task] == problem.never:
        # The monitor holds the cobot until the operator has finished.
        problem.band[running[0].task, running[1].task] = 0
        halted[running[1].task] = operator[running[0].task]
    for k in np.flatnonzero(np.isinf(operator) & np.isinf(cobot[:, 0])).tolist():
        raise _impossible(cell, f"nobody can do `{ids[k]}` any more")
    problem = replace(problem, running=tuple(running))
    if progress.operator_next in number:
        problem = _promise(problem, number[progress.operator_next])
    return Work(ids, problem, whole.overrides[left], halted)


def _promise(problem: Problem, task: int) -> Problem:
    """Make `task` the operator's next, unless it must wait for other work of theirs."""
    running = [step.task for step in problem.running]
    earlier = np.setdiff1d(np.flatnonzero(problem.follows[task]), running).astype(int)
    if task in running or np.isinf([problem.operator[task], *problem.cobot[earlier, 0]]).any():
        return problem
    operator, cobot = problem.operator.copy(), problem.cobot.copy()
    operator[earlier] = cobot[task] = np.inf
    return replace(problem, operator=operator, cobot=cobot, operator_next=task)


def _check(cell: Cell, progress: Progress) -> None:
    begun = [*sorted(progress.done), *(task.id for task in progress.running)]
    named = [*begun, *sorted(name for name, _ in progress.barred), progress.operator_next]
    for name in named:
        if name is not None and name not in cell.task_by_id:
            raise _impossible(cell, f"there is no task `{name}`")
    for name, count in Counter(begun).items():
        if count > 1:
            raise _impossible(cell, f"`{name}` is listed twice as done or under way")
        for earlier in cell.task_by_id[name].after:
            if earlier not in progress.done:
                raise _impossible(cell, f"`{name}` has begun, but `{earlier}` is not done")
    for resource in (OPERATOR, COBOT):
        if sum(task.resource == resource for task in progress.running) > 1:
            raise _impossible(cell, f"the {resource} has more than one task under way")
    for task in progress.running:
        if not 0 <= task.remaining < np.inf:
            raise _impossible(cell, f"`{task.id}` cannot have {task.remaining:g} s left")


def _impossible(cell: Cell, cause: str) -> InputError:
    return ProgressError(f"cannot replan: {cause}")
