"""The dispatch rule: given who does what now, which tasks start.

Each resource takes the next task of its lane as soon as the tasks of its gate are done, their waits
are over, and it neither shares a tool with the other's work nor comes within the stop distance of
it. An operator who has waited too long takes other work of theirs that is ready.
"""

from collections.abc import Mapping, Sequence
from math import inf

from cobot_alloc.planning.dispatch.constraints import NONE, Constraints
from cobot_alloc.planning.problem import BY_BOTH, BY_COBOT

PATIENCE = 1.0
"""Beyond a planned wait, the operator stands idle for this long before taking other work."""
SLACK = 1e-7

ByTask = Sequence[int] | Mapping[int, int]


class DispatchRule:
    """A subclass keeps the fields up to date, says where the arm is, and starts the tasks.

    The planner plays this millions of times, so it reads only slots and bits.
    """

    __slots__ = (
        "_cobot", "_cobot_lane", "_done", "_gates", "_operator", "_operator_lane", "_patience",
        "_rank", "_ways", "end", "job", "now", "operator_end",
    )  # fmt: skip

    job: Constraints
    now: float
    end: list[float]
    """Of each task that is done."""
    operator_end: float
    """When the operator last had a task."""
    _done: int
    _operator: int
    _cobot: int
    _operator_lane: list[int]
    _cobot_lane: list[int]
    """The lanes are reversed, so that the next task is the last."""
    _ways: ByTask
    _rank: ByTask
    """Of two tasks that may not overlap, the one with the lower rank goes first."""
    _gates: ByTask
    """For each task, those that the plan ends before it starts."""
    _patience: Sequence[float] | Mapping[int, float] | None
    """How long the operator waits for each task. None: they keep to their lane."""

    def _arm_would_block(self, task: int) -> int:
        """The operator's tasks within the stop distance of the arm's motion for this task."""
        raise NotImplementedError

    def _arm_in_the_way(self, task: int) -> bool:
        """Whether the arm has yet to leave the stop distance of this task of the operator's."""
        raise NotImplementedError

    def _owed(self) -> int:
        """The follower that the operator must do before anything else."""
        raise NotImplementedError

    def _start_cobot(self, task: int) -> None:
        """It is the next of its lane, and of both lanes if it is a joint task."""
        raise NotImplementedError

    def _start_operator(self, task: int) -> None:
        raise NotImplementedError

    def _dispatch(self) -> float:
        """Start what can start. Returns when to look again, if nothing happens before."""
        mine = self._operator_lane[-1] if self._operator == NONE and self._operator_lane else NONE
        its = self._cobot_lane[-1] if self._cobot == NONE and self._cobot_lane else NONE
        if mine == NONE:
            return inf if its == NONE else self._offer_cobot(its, NONE)
        wake = inf
        if its != NONE and self._rank[its] <= self._rank[mine]:
            wake, its = self._offer_cobot(its, mine), NONE
        if self._operator == NONE and (ready := self._offer_operator(mine)) < wake:
            wake = ready
        if its != NONE and (ready := self._offer_cobot(its, NONE)) < wake:
            wake = ready
        return wake

    def _offer_cobot(self, task: int, operators_next: int) -> float:
        if self._ways[task] == BY_BOTH and operators_next != task:
            return inf
        ready = self._cobot_clear_at(task, self._gates[task])
        if ready > self.now + SLACK:
            return ready
        self._start_cobot(task)
        return inf

    def _offer_operator(self, task: int) -> float:
        joint = self._ways[task] == BY_BOTH
        ready = inf if joint else self._operator_clear_at(task, self._gates[task])
        if ready <= self.now + SLACK:
            self._start_operator(task)
            return inf
        if self._patience is None:
            return ready
        impatient = self.operator_end + self._patience[task]
        return min(ready, impatient if impatient > self.now + SLACK else self._offer_other_work())

    def _offer_other_work(self) -> float:
        """Out of the plan's order. A chain that would wait in its middle leaves them just as idle."""
        job, owed, wake = self.job, self._owed(), inf
        for task in reversed(self._operator_lane) if owed == NONE else self._operator_lane[-1:]:
            if self._ways[task] == BY_BOTH:
                continue
            gate, link = job.needs[task], task
            chain = 1 << task
            while owed == NONE and (link := job.follower[link]) != NONE:
                gate, chain = gate | job.needs[link], chain | 1 << link
            ready = self._operator_clear_at(task, gate & ~chain)
            if ready <= self.now + SLACK:
                self._start_operator(task)
                return inf
            wake = min(wake, ready)
        return wake

    def _cobot_clear_at(self, task: int, gate: int) -> float:
        """When the cobot may start a task, if nothing happens before."""
        ready, operator = self._ready_at(task, gate), self._operator
        if ready > self.now + SLACK or operator == NONE:
            return ready
        blocked = (self._arm_would_block(task) | self.job.shares[task]) >> operator & 1
        return inf if blocked else ready

    def _operator_clear_at(self, task: int, gate: int) -> float:
        """The same for the operator."""
        if self._cobot != NONE and self.job.clashes[self._cobot][BY_COBOT] >> task & 1:
            return inf
        return inf if self._arm_in_the_way(task) else self._ready_at(task, gate)

    def _ready_at(self, task: int, gate: int) -> float:
        if gate & ~self._done:
            return inf
        job = self.job
        if not job.timed[task]:
            return 0.0
        return max(job.release[task], *(self.end[k] + job.wait[k] for k in job.before[task]), 0.0)
