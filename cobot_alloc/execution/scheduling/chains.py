"""Tasks that follow one another tie their resource up. This tells when that would never end."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import combinations

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import Resource, occupied

Owed = dict[Resource, str]
"""The task that the operator, or the cobot, must do before anything else."""


def finishable(
    links: Links, ways: Mapping[str, Resource], sure: Collection[str], interrupted: Collection[str]
) -> bool:
    """Whether the chains can be finished if each `interrupted` task is retried or marked done."""
    return _finishable(links, frozenset(ways.items()), frozenset(sure), frozenset(interrupted))


@lru_cache(maxsize=64)
def _finishable(
    links: Links,
    ways: frozenset[tuple[str, Resource]],
    sure: frozenset[str],
    interrupted: frozenset[str],
) -> bool:
    """Outside a chain, a task that counts as done never does harm."""
    chains, tasks = Chains(links, dict(ways)), links.tasks
    tied = [task for task in interrupted if task in links.follower or tasks[task].follows]
    for retried in (some for count in range(len(tied) + 1) for some in combinations(tied, count)):
        done, others = set(sure), interrupted.difference(retried)
        while more := {task for task in others - done if done.issuperset(tasks[task].before)}:
            done |= more
        if chains.completable(done):
            return True
    return False


@lru_cache(maxsize=16)
def _in_order(links: Links) -> list[str]:
    """One pass through these mostly suffices, which keeps a large cell's status quick."""
    graph = {name: task.before for name, task in links.tasks.items()}
    return list(TopologicalSorter(graph).static_order())


class Chains:
    """`ways` says who has done, or is to do, each task. `done` includes the tasks under way."""

    def __init__(self, links: Links, ways: Mapping[str, Resource]) -> None:
        self._links, self._ways = links, ways
        # A person may have handed the rest of a chain over, which parts it there.
        self._follower = {a: b for a, b in links.follower.items() if ways[a] == ways[b]}

    def owed(self, done: Collection[str], interrupted: Collection[str] = ()) -> Owed:
        """An interrupted leader may yet count as done, so it ties its resource up as well.

        Where corrections have left a resource two, the one that waits for a decision comes first.
        """
        tasks = [b for a, b in self._follower.items() if a in done and b not in done]
        tasks += [task for task in interrupted if task in self._follower]
        tasks.sort(key=interrupted.__contains__)
        return {resource: task for task in tasks for resource in occupied(self._ways[task])}

    def may_start(self, task: str, done: Collection[str], owed: Owed) -> bool:
        """Whether every chain can still be finished once `task` has begun."""
        if task not in self._follower or task in owed.values():
            return True
        return self._through(task, done, owed) is not None

    def completable(self, done: Collection[str]) -> bool:
        """Whether some order of the remaining tasks keeps every chain unbroken."""
        if not self._follower:
            return True
        owed = self.owed(done)
        open_chains = [b for a, b in self._follower.items() if a in done and b not in done]
        if len(owed) < sum(len(occupied(self._ways[task])) for task in open_chains):
            return False
        reached = self._close(set(done), owed)
        while reached is not None and len(reached) < len(self._links.tasks):
            before = len(reached)
            for task in _in_order(self._links):
                if task in reached or not self._ready(task, reached, {}):
                    continue
                chain = self._chain(task)
                needed = {earlier for link in chain for earlier in self._links.tasks[link].before}
                if reached.issuperset(needed.difference(chain)):
                    reached.update(chain)
                else:
                    reached = self._through(task, reached, {}) or reached
            if len(reached) == before:
                return False
        return reached is not None

    def _chain(self, task: str) -> list[str]:
        chain = [task]
        while chain[-1] in self._follower:
            chain.append(self._follower[chain[-1]])
        return chain

    def _through(self, task: str, done: Collection[str], owed: Owed) -> set[str] | None:
        done, owed = set(done), dict(owed)
        self._do(task, done, owed)
        return self._close(done, owed)

    def _close(self, done: set[str], owed: Owed) -> set[str] | None:
        """Do what the open chains need until none is open. None if that is not possible."""
        while owed:
            for resource, task in owed.items():
                first = self._needed_first(task, done)
                if any(resource in occupied(self._ways[other]) for other in first):
                    return None
            needed = self._needed(owed.values(), done)
            ready = sorted(task for task in needed if self._ready(task, done, owed))
            harmless = (t for t in ready if t in owed.values() or not self._needed_first(t, done))
            if (next_task := next(harmless, None)) is None:
                return next(filter(None, (self._through(t, done, owed) for t in ready)), None)
            self._do(next_task, done, owed)
        return done

    def _needed_first(self, task: str, done: Collection[str]) -> set[str]:
        """The unfinished tasks, outside the chain from `task` on, that the chain comes after."""
        chain = self._chain(task)
        found, unvisited = set(chain), list(chain)
        while unvisited:
            earlier = {t for t in self._links.tasks[unvisited.pop()].before if t not in done}
            unvisited += earlier - found
            found |= earlier
        return found - set(chain)

    def _needed(self, tasks: Iterable[str], done: Collection[str]) -> set[str]:
        """These, and all that must be done for them and for any chain that this would open."""
        found, unvisited = set(), list(tasks)
        while unvisited:
            if (task := unvisited.pop()) not in found and task not in done:
                found.add(task)
                unvisited += [*self._links.tasks[task].before, self._follower.get(task, task)]
        return found

    def _ready(self, task: str, done: Collection[str], owed: Owed) -> bool:
        free = all(owed.get(resource, task) == task for resource in occupied(self._ways[task]))
        return free and all(earlier in done for earlier in self._links.tasks[task].before)

    def _do(self, task: str, done: set[str], owed: Owed) -> None:
        done.add(task)
        for resource in occupied(self._ways[task]):
            owed.pop(resource, None)
            if task in self._follower:
                owed[resource] = self._follower[task]
