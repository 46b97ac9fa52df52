"""A task with a `quantity` becomes that many plain tasks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cobot_alloc.cell.limits import MAX_TASKS
from cobot_alloc.cell.model import Cell, Task, Vector
from cobot_alloc.cell.notes import Notes


def copy_names(task: Task) -> list[str]:
    if task.quantity <= 1:
        return [task.id]
    return [f"{task.id}#{number}" for number in range(1, task.quantity + 1)]


def with_copies(cell: Cell, notes: Notes | None = None) -> Cell:
    """The cell with every quantity written out. `notes` learns the line of each copy."""
    if not len(cell.tasks) < sum(max(task.quantity, 1) for task in cell.tasks) <= MAX_TASKS:
        return cell
    if notes:
        notes.renumber_tasks(origins(cell.tasks))
    return replace(cell, tasks=copies(cell.tasks))


def origins(tasks: Sequence[Task]) -> list[int]:
    """For each of `copies(tasks)`, the index of the task that it is a copy of."""
    return [index for index, task in enumerate(tasks) for _ in copy_names(task)]


def copies(tasks: Sequence[Task]) -> tuple[Task, ...]:
    names = {task.id: copy_names(task) for task in tasks}
    return tuple(copy for task in tasks for copy in _copies(task, names))


def _copies(task: Task, names: Mapping[str, list[str]]) -> Iterator[Task]:
    own = copy_names(task)
    after = tuple(name for earlier in task.after for name in names.get(earlier, [earlier]))
    leaders = names.get(task.follows, [task.follows]) if task.follows else []
    partners = names.get(task.same_as, [task.same_as]) if task.same_as else []
    for number, name in enumerate(own):
        copy = replace(task, id=name, after=after, quantity=1, spacing=None, pick_spacing=None)
        if len(leaders) == len(own):
            copy = replace(copy, follows=leaders[number])
        elif leaders:
            # The copies come in one run, behind the last copy of the task that they follow.
            leader = own[number - 1] if number else leaders[-1]
            copy = replace(copy, follows=leader, after=(*after, *leaders[:-1]))
        if task.same_as == task.id and len(own) > 1:
            copy = replace(copy, same_as=own[0] if number else None)
        elif partners:
            copy = replace(copy, same_as=partners[number if len(partners) == len(own) else 0])
        if len(own) > 1:
            copy = replace(
                copy,
                label=f"{task.label or task.id} ({number + 1}/{len(own)})",
                position=_shifted(task.position, task.spacing, number),
                pick=task.pick and _shifted(task.pick, task.pick_spacing, number),
            )
        yield copy


def _shifted(place: Vector, spacing: Vector | None, times: int) -> Vector:
    if spacing is None:
        return place
    x, y, z = (round(at + times * step, 12) for at, step in zip(place, spacing, strict=True))
    return x, y, z
