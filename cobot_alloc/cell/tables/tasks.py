"""From a table's rows to tasks."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from cobot_alloc.cell import scalars
from cobot_alloc.cell.limits import MAX_TASKS
from cobot_alloc.cell.model import AUTO, Task, Units, Vector
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, quoted, some, suggestion
from cobot_alloc.cell.tables.grid import Row
from cobot_alloc.cell.tables.header import HEADINGS
from cobot_alloc.cell.tables.options import Columns, TaskTable
from cobot_alloc.cell.tables.table import TaskSheet

T = TypeVar("T")

NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}", "n/a", "n.a.", "none"}
NOWHERE = (0.0, 0.0, 0.0)
_PICK = ("pick_x", "pick_y", "pick_z")
_OVERFLOW = "has more values than headings; put quotes around any value that holds the delimiter"


def open_task_table(
    options: TaskTable, units: Units, notes: Notes, variants: Collection[str] = ()
) -> TaskSheet:
    return TaskSheet(
        options, ("operator", "cobot"), units, notes, () if variants else ("variants",)
    )


def read_tasks(
    options: TaskTable, units: Units, notes: Notes, variants: Collection[str] = ()
) -> tuple[Task, ...]:
    """The tasks, with stand-ins for what `notes` is told to distrust. `variants` are the cell's."""
    try:
        table = open_task_table(options, units, notes, variants)
    except CellError as error:
        notes.add(*error.problems)
        notes.distrust(("tasks",))
        return ()
    table.warn_of_ignored()
    ids = Ids(table)
    given = _given_positions(options, ids, units, notes)
    reader = _Rows(table, ids, given, variants, notes)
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

    def __init__(self, table: TaskSheet) -> None:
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


class _Places(NamedTuple):
    position: Vector | None
    """None where its problem has been noted."""
    pick: Vector | None = None


def _pick(table: TaskSheet, row: Row, notes: Notes) -> Vector | None:
    """A z of 0 may be filled down the whole column, so x and y say whether there is a pick."""
    given = any(table.value(row, key).text.casefold() not in NOTHING for key in _PICK[:2])
    return _position(table, row, notes, _PICK) if given else None


def _position(
    table: TaskSheet, row: Row, notes: Notes, keys: Iterable[str] = ("x", "y", "z")
) -> Vector | None:
    found = []
    for key in keys:
        try:
            found.append(table.number(row, key)[1] if key in table.columns else 0.0)
        except ValueError as error:
            notes.add(table.problem(row, key, str(error)))
    return (found[0], found[1], found[2]) if len(found) == 3 else None


def _given_positions(
    options: TaskTable, ids: Ids, units: Units, notes: Notes
) -> dict[str, _Places]:
    place = ("tasks", "positions")
    given: dict[str, _Places] = {}
    if not isinstance(options.positions, Path):
        for name, position in (options.positions or {}).items():
            given[ids.find(name)] = _Places(position if notes.sound(place, name) else None)
            if ids.find(name) not in ids.known:
                cause = f"the table has no task {quoted(name)}{suggestion(name, ids.known)}"
                notes.add(notes.problem_at((*place, name), cause))
        return given
    second = replace(options, file=options.positions, sheet=None, delimiter=None, columns=Columns())
    try:
        table = TaskSheet(
            second, ("x", "y"), units, notes, HEADINGS.keys() - {"id", *"xyz", *_PICK}
        )
    except CellError as error:
        notes.add(*error.problems)
        notes.distrust(place)
        return given
    table.warn_of_ignored()
    # This table may cover the whole bench, so ids that the tasks lack are no mistake.
    for name, row in zip(map(ids.find, Ids(table).in_order), table.rows, strict=True):
        if name in given or table.overflows(row):
            cause = f"duplicate id {quoted(name)}" if name in given else _OVERFLOW
            notes.add(table.problem(row, "id", cause))
        given[name] = _Places(_position(table, row, notes), _pick(table, row, notes))
    return given


class _Rows:
    def __init__(
        self,
        table: TaskSheet,
        ids: Ids,
        given: dict[str, _Places],
        variants: Collection[str],
        notes: Notes,
    ) -> None:
        self._variants = variants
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
        given_pick = self._given[name].pick if name in self._given else None
        return Task(
            name,
            position or NOWHERE,
            read("operator", self._time, None),
            read("cobot", self._time, None),
            tuple(self._ids.listed(read("after", table.text, ""))),
            " ".join(read("label", table.text, "").split()),
            read("call", self._word, None),
            pick=given_pick or _pick(table, row, notes),
            together=read("together", self._time, None),
            follows=read("follows", self._one_task, None),
            same_as=read("same_as", self._one_task, None),
            wait=read("wait", self._pause, 0.0),
            uses=read("uses", self._names, ()),
            process=read("process", self._pause, 0.0),
            quantity=read("quantity", self._count, 1),
            variants=read("variants", self._of_variants, ()),
            picture=read("picture", self._file, None),
            text=read("text", self._word, None) or "",
        )

    def _spills(self, row: Row) -> bool:
        """Predecessors without quotes run on into the next column, which has no heading."""
        if "after" not in self._table.columns:
            return False
        beside = self._table.columns["after"].index + 1
        return not self._table.header.at(beside).text and row.at(beside).text in self._ids.known

    def _place(self, name: str, row: Row) -> Vector | None:
        if name in self._given:
            return self._given[name].position
        if "x" in self._table.columns:
            return _position(self._table, row, self._notes)
        self.unplaced.append(name)
        return None

    def _time(self, row: Row, key: str) -> float | None:
        text = self._table.text(row, key)
        if text.casefold() in NOTHING:
            return None
        if key == "cobot" and text.casefold() == AUTO:
            return 0.0
        written, seconds = self._table.number(row, key)
        if written != -1 and seconds <= 0:
            raise ValueError(f"must be above 0, not {text}; for `cannot`, write nothing, - or -1")
        return None if written == -1 else seconds

    def _pause(self, row: Row, key: str) -> float:
        if self._word(row, key) is None:
            return 0.0
        written, seconds = self._table.number(row, key)
        if written != -1 and seconds < 0:
            raise ValueError(f"must be at least 0, not {self._table.text(row, key)}")
        return max(seconds, 0.0)

    def _word(self, row: Row, key: str) -> str | None:
        text = self._table.text(row, key)
        return None if text.casefold() in NOTHING else text

    def _one_task(self, row: Row, key: str) -> str | None:
        names = list(self._ids.listed(self._table.text(row, key)))
        if len(names) > 1:
            raise ValueError(f"names {some(names)}; it takes one task")
        return names[0] if names else None

    def _names(self, row: Row, key: str) -> tuple[str, ...]:
        parts = (scalars.name(part) for part in re.split(r"[,;|\n]", self._word(row, key) or ""))
        return tuple(dict.fromkeys(filter(None, parts)))

    def _of_variants(self, row: Row, key: str) -> tuple[str, ...]:
        """Blank, or `all`, for a task of every variant."""
        names: list[str] = []
        for name in map(_whole, self._names(row, key)):
            words = re.split(r"[ +&/]+", name)
            several = name not in self._variants and all(word in self._variants for word in words)
            names += words if several else [name]
        everyone = [name.casefold() for name in names] == ["all"] and names[0] not in self._variants
        return () if everyone else tuple(names)

    def _count(self, row: Row, key: str) -> int:
        text = self._word(row, key) or "1"
        # Three zeros may be thousands as well as decimals.
        count = re.fullmatch(r"(\d{1,9})(?:[.,]0{1,2})? ?(?:x|\xd7|pcs?\.?)?", text, re.IGNORECASE)
        if not count or not 1 <= int(count[1]) <= MAX_TASKS:
            raise ValueError(f"{quoted(text)} is not a whole number from 1 to {MAX_TASKS}")
        return int(count[1])

    def _file(self, row: Row, key: str) -> Path | None:
        text = self._word(row, key)
        return None if text is None else scalars.path(text, Path(self._table.file).parent)
