"""Some order and assignment in which the tasks can be done at all, whatever they take.

`follows` ties tasks into chains, and a chain keeps its resource from first to last. Mostly each
chain can be put after all that it needs. Where it cannot, the other resource must work in the
middle of it. Those chains form a knot, which CP-SAT unties or proves to be a deadlock.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from cobot_alloc.cell.model import RESOURCES, Resource, occupied

MOST_TO_NARROW = 40
"""Chains in a deadlock, above which it is not worth finding out which of them cause it."""
EFFORT = 5.0
"""In CP-SAT's deterministic time."""

Sequenced = list[tuple[int, Resource]]


class DeadlockError(Exception):
    def __init__(self, tasks: list[int]) -> None:
        super().__init__("no order keeps every link")
        self.tasks = tasks
        """Enough to cause it."""


@dataclass(frozen=True)
class Ordering:
    """Tasks are numbered from 0. Their precedences have no cycle."""

    before: Sequence[Collection[int]]
    follower: Mapping[int, int]
    group: Sequence[int]
    """For each task, a number that it shares with those that go to the same resource."""
    ways: Sequence[Sequence[Resource]]
    """Those open to each task's whole group, the preferred one first."""
    first: Mapping[Resource, int] = field(default_factory=dict)
    """What the operator, or the cobot, must do before anything else."""

    @cached_property
    def chains(self) -> dict[int, list[int]]:
        """By their first task. A task without links is a chain of one."""
        followers = set(self.follower.values())
        chains = {task: [task] for task in range(len(self.before)) if task not in followers}
        for chain in chains.values():
            while chain[-1] in self.follower:
                chain.append(self.follower[chain[-1]])
        return chains

    @cached_property
    def head(self) -> dict[int, int]:
        return {task: head for head, chain in self.chains.items() for task in chain}

    @cached_property
    def parts(self) -> tuple[list[int], list[int], list[int]]:
        """The chains that can go before the knot, in order; the knot; and those that go after."""
        needs = {head: self._needs(head) for head in self.chains}
        early = _peeled(needs)
        rest = sorted(needs.keys() - set(early))
        needed_by: dict[int, set[int]] = {head: set() for head in rest}
        for head in rest:
            for other in needs[head] & needed_by.keys():
                needed_by[other].add(head)
        late = _peeled(needed_by)[::-1]
        return early, sorted(set(rest) - set(late)), late

    def sequence(self) -> Sequenced:
        """Each task with its resource, in an order in which they can start, or DeadlockError."""
        early, knot, late = self.parts
        untied = self._untied(knot) if knot else []
        if untied is None:
            raise DeadlockError(
                [task for head in self._narrowed(knot) for task in self.chains[head]]
            )
        chosen = {self.group[task]: way for task, way in untied}

        def plainly(heads: list[int]) -> Sequenced:
            tasks = (task for head in heads for task in self.chains[head])
            return [(task, chosen.get(self.group[task], self.ways[task][0])) for task in tasks]

        return [*plainly(early), *untied, *plainly(late)]

    def _needs(self, head: int) -> set[int]:
        """The chains that must be through for this one to run without a pause."""
        needs = {self.head[other] for task in self.chains[head] for other in self.before[task]}
        for resource, task in self.first.items():
            if any(resource in occupied(way) for way in self.ways[head]):
                needs.add(self.head[task])
        return needs - {head}

    def _narrowed(self, knot: list[int]) -> list[int]:
        for head in knot if len(knot) <= MOST_TO_NARROW else ():
            without = [other for other in knot if other != head]
            knot = without if self._untied(without) is None else knot
        return knot

    def _untied(self, knot: list[int]) -> Sequenced | None:
        """As a schedule in which every task takes one step."""
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        tasks = [task for head in knot for task in self.chains[head]]
        step = {task: model.new_int_var(0, len(tasks), "") for task in tasks}
        options = {self.group[head]: self.ways[head] for head in knot}
        chosen = {g: {way: model.new_bool_var("") for way in ways} for g, ways in options.items()}
        for ways in chosen.values():
            model.add_exactly_one(ways.values())
        for task in tasks:
            for other in step.keys() & self.before[task]:
                model.add(step[other] < step[task])
        spans: dict[Resource, list[cp_model.IntervalVar]] = {resource: [] for resource in RESOURCES}
        for head in knot:
            chain = self.chains[head]
            for leader, follower in pairwise(chain):
                model.add(step[leader] < step[follower])
            length = model.new_int_var(1, len(tasks) + 1, "")
            for way, taken in chosen[self.group[head]].items():
                end = step[chain[-1]] + 1
                span = model.new_optional_interval_var(step[head], length, end, taken, "")
                for resource in occupied(way):
                    spans[resource].append(span)
                    if (first := self.first.get(resource, head)) != head and first in step:
                        model.add(step[first] < step[head]).only_enforce_if(taken)
        for of_resource in spans.values():
            model.add_no_overlap(of_resource)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.symmetry_level = 0
        solver.parameters.max_deterministic_time = EFFORT
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        way_of = {g: way for g in chosen for way, taken in chosen[g].items() if solver.value(taken)}
        tasks.sort(key=lambda task: solver.value(step[task]))
        return [(task, way_of[self.group[self.head[task]]]) for task in tasks]


def _peeled(needs: Mapping[int, set[int]]) -> list[int]:
    """Each after all that it needs, leaving out those on a cycle and behind one."""
    blockers = {node: len(needed) for node, needed in needs.items()}
    unblocks: dict[int, list[int]] = {node: [] for node in needs}
    for node, needed in needs.items():
        for other in needed:
            unblocks[other].append(node)
    order = [node for node, count in blockers.items() if not count]
    for node in order:
        for other in unblocks[node]:
            blockers[other] -= 1
            if not blockers[other]:
                order.append(other)
    return order
