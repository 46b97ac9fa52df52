"""From a table's rows to tasks."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from cobot_alloc.cell.model import Task, Units, Vector
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, Problem, quoted, some, suggestion
from cobot_alloc.cell.tables.grid import Row
from cobot_alloc.cell.tables.options import Columns, TaskTable
from cobot_alloc.cell.tables.table import Table

T = TypeVar("T")

NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}", "n/a", "n.a.", "none"}
NOWHERE = (0.0, 0.0, 0.0)
_OVERFLOW = "has more values than headings; put quotes around any value that holds the delimiter"


def open_task_table(options: TaskTable, units: Units, notes: Notes) -> Table:
    return Table(options, ("operator", "cobot"), units, notes)


def read_tasks(options: TaskTable, units: Units, notes: Notes) -> tuple[Task, ...]:
    """The tasks, with stand-ins for what `notes` is told to distrust."""
    try:
        table = open_task_table(options, units, notes)
    except CellError as error:
        notes.add(*error.problems)
        notes.distrust(("tasks",))
        return ()
    if table.ignored and not {"operator", "cobot", "after"} <= table.columns.keys():
        missing = " or ".join(
            f"`{k}`" for k in ("operator", "cobot", "after") if k not in table.columns
        )
        cause = f"has no {missing} column, and ignores {some(table.ignored)}; see `tasks.columns`"
        notes.warnings.append(Problem(table.file, table.header.number, (), cause))
    ids = Ids(table)
    reader = _Rows(table, ids, _given_positions(options, ids, units, notes), notes)
    tasks = tuple(reader.task(index, row) for index, row in enumerate(table.rows))
    if reader.unplaced and notes.sound(("tasks", "positions")):
        cause = (
            f"there is no position for {some(reader.unplaced)} of {options.file.name}; give the table "
            "columns x, y and z, or write `tasks: {file: ..., positions: {ID: [x, y, z], ...}}`"
        )
        notes.add(notes.problem_at(("tasks",), cause))
    return tasks


class Ids:
    """A table's ids. Exports often turn 7 into 7.0, in the ids or where they are referred to."""

    def __init__(self, table: Table) -> None:
        written = [table.value(row, "id").text for row in table.rows]
        exported = all(text != _whole(text) for text in written if text)
        self.in_order = [_whole(text) if exported else text for text in written]
        self.known = dict.fromkeys(filter(None, self.in_order))

    def find(self, text: str) -> str:
        return _whole(text) if text not in self.known and _whole(text) in self.known else text

    def listed(self, text: str) -> Iterable[str]:
        """The ids in a list of predecessors. What is no id is kept, for the rules to report."""
        if text in self.known:
            return [text]
        if text.casefold() in NOTHING or (
            _whole(text) in ("0", "-1") and self.find(text) not in self.known
        ):
            return []
        names: list[str] = []
        for part in re.split(r"[,;|\n]", text.strip("[]{}")):
            part = part.strip(" '\"")
            words = [self.find(word) for word in re.split(r"[ +&/]+", part) if word]
            several = part not in self.known and all(word in self.known for word in words)
            names += words if several else [part]
        return dict.fromkeys(names)


def _whole(text: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _position(table: Table, row: Row, notes: Notes) -> Vector | None:
    found = []
    for key in ("x", "y", "z"):
        try:
            found.append(table.number(row, key)[1] if key in table.columns else 0.0)
        except ValueError as error:
            notes.add(table.problem(row, key, str(error)))
    return (found[0], found[1], found[2]) if len(found) == 3 else None


def _given_positions(
    options: TaskTable, ids: Ids, units: Units, notes: Notes
) -> dict[str, Vector | None]:
    """None stands for a position whose problem has been noted."""
    place = ("tasks", "positions")
    given: dict[str, Vector | None] = {}
    if not isinstance(options.positions, Path):
        for name, position in (options.positions or {}).items():
            given[ids.find(name)] = position if notes.sound(place, name) else None
            if ids.find(name) not in ids.known:
                cause = f"the table has no task {quoted(name)}{suggestion(name, ids.known)}"
                notes.add(notes.problem_at((*place, name), cause))
        return given
    second = replace(options, file=options.positions, sheet=None, delimiter=None, columns=Columns())
    try:
        table = Table(second, ("x", "y"), units, notes)
    except CellError as error:
        notes.add(*error.problems)
        notes.distrust(place)
        return given
    # This table may cover the whole bench, so ids that the tasks lack are no mistake.
    for name, row in zip(map(ids.find, Ids(table).in_order), table.rows, strict=True):
        if name in given or table.overflows(row):
            cause = f"duplicate id {quoted(name)}" if name in given else _OVERFLOW
            notes.add(table.problem(row, "id", cause))
        given[name] = _position(table, row, notes)
    return given


class _Rows:
    def __init__(
        self, table: Table, ids: Ids, given: dict[str, Vector | None], notes: Notes
    ) -> None:
        self._table, self._ids, self._given, self._notes = table, ids, given, notes
        self.unplaced: list[str] = []

    def task(self, index: int, row: Row) -> Task:
        table, notes, name = self._table, self._notes, self._ids.in_order[index]
        place = ("tasks", index)
        notes.rows[place] = table.file, row.number
        if table.overflows(row) or self._spills(row):
            notes.error(place, _OVERFLOW)
            return Task(name, NOWHERE)

        def read(key: str, how: Callable[[Row, str], T], fallback: T) -> T:
            try:
                return how(row, key)
            except ValueError as error:
                notes.add(table.problem(row, key, str(error)))
                notes.distrust((*place, key))
                return fallback

        read("id", table.text, "")
        position = self._place(name, row)
        if position is None:
            notes.distrust((*place, "position"))
        call = read("call", table.text, "")
        return Task(
            name,
            position or NOWHERE,
            read("operator", self._time, None),
            read("cobot", self._time, None),
            tuple(self._ids.listed(read("after", table.text, ""))),
            " ".join(read("label", table.text, "").split()),
            None if call.casefold() in NOTHING else call,
        )

    def _spills(self, row: Row) -> bool:
        """Predecessors without quotes run on into the next column, which has no heading."""
        if "after" not in self._table.columns:
            return False
        beside = self._table.columns["after"].index + 1
        return not self._table.header.at(beside).text and row.at(beside).text in self._ids.known

    def _place(self, name: str, row: Row) -> Vector | None:
        if name in self._given:
            return self._given[name]
        if "x" in self._table.columns:
            return _position(self._table, row, self._notes)
        self.unplaced.append(name)
        return None

    def _time(self, row: Row, key: str) -> float | None:
        text = self._table.text(row, key)
        if text.casefold() in NOTHING:
            return None
        written, seconds = self._table.number(row, key)
        if written != -1 and seconds <= 0:
            raise ValueError(f"must be above 0, not {text}; for `cannot`, write nothing, - or -1")
        return None if written == -1 else seconds
