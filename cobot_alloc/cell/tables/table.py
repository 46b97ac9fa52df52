"""A table file as data rows under known columns."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from cobot_alloc.cell import scalars
from cobot_alloc.cell.limits import MAX_TASKS, MAX_TEXT
from cobot_alloc.cell.model import Units
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, CellProblem, quoted, refusal, some
from cobot_alloc.cell.schema import Key
from cobot_alloc.cell.tables.csv_file import read_csv
from cobot_alloc.cell.tables.grid import BLANK, Grid, Row, Value
from cobot_alloc.cell.tables.header import (
    CORE,
    HEADER_ROWS,
    HEADINGS,
    QUANTITY,
    Column,
    group_unit,
    header_index,
    match_columns,
    perhaps_meant,
    probably_meant,
    recognised,
    split_heading,
)
from cobot_alloc.cell.tables.options import TaskTable
from cobot_alloc.cell.tables.quantities import UNITS, Numbers
from cobot_alloc.cell.tables.xlsx_file import read_xlsx
from cobot_alloc.cell.text import read_bytes

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_MISSPELT = ("x", "y", "z", "operator", "cobot", "after")
"""A heading that looks like one of these keys, where that is missing, is an error."""
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _read_grid(options: TaskTable, wanted: Collection[str], notes: Notes) -> Grid:
    path = options.file
    data = read_bytes(path)
    if not data.strip():
        raise refusal(path, None, "is empty")
    if data.startswith(_OLD_EXCEL):
        raise refusal(
            path, None, "is an old or a password-protected workbook; save it as xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(path, data, options, wanted)
    return read_csv(path, data, options, notes)


class TaskSheet:
    """Raises CellError where the columns are unclear.

    `wanted` are keys of which it needs one. The `unwanted` are read only if `options` names them.
    """

    def __init__(
        self,
        options: TaskTable,
        wanted: Collection[str],
        units: Units,
        notes: Notes,
        unwanted: Collection[str] = (),
    ) -> None:
        self.file = str(options.file)
        self._options, self._units, self._notes = options, units, notes
        self._grid = grid = _read_grid(options, wanted, notes)
        index = header_index(grid.rows, options.columns, wanted)
        if index is None:
            raise self._no_header(wanted)
        self.header, self.rows = grid.rows[index], grid.rows[index + 1 :]
        self._unwanted = unwanted
        claims = self._claims()
        self.columns = {key: columns[0] for key, columns in claims.items()}
        self._take_units(grid.rows[:index])
        if problems := [self._at_header(cause) for cause in self._unclear(claims)]:
            raise CellError(problems)
        self._drop_other_rows()
        if not 0 < len(self.rows) <= MAX_TASKS:
            many = f"{len(self.rows)} tasks are more than the limit of {MAX_TASKS}"
            raise CellError(
                [self._at_header(many if self.rows else "has no rows below its headings")]
            )
        values = (self.value(row, key) for row in self.rows for key in QUANTITY)
        self._numbers = Numbers(values, options.decimal, grid.usual_decimal)

    @property
    def ignored(self) -> list[str]:
        """The headings that are not in use, apart from those that the cell file passes over."""
        used = {column.index for column in self.columns.values()}
        return [text for index, text in enumerate(self._headings()) if text and index not in used]

    def warn_of_ignored(self) -> None:
        """Names every column that is not read, so that none is lost unawares."""
        missing = [key for key in HEADINGS if key not in self.columns and key not in self._unwanted]
        names = [quoted(heading) for heading in self.ignored]
        names += [f"column {_letters(index)}, which has no heading" for index in self._headless()]
        if not names:
            return
        cause = f"ignores {', '.join(names)}"
        if core := [f"`{key}`" for key in ("operator", "cobot", "after") if key in missing]:
            cause = f"has no {' or '.join(core)} column, and {cause}"
        meant = {perhaps_meant(heading, missing): heading for heading in reversed(self.ignored)}
        guesses = ", ".join(f"{key}: {meant[key][:60]}" for key in missing if key in meant)
        example = f", as in `columns: {{{guesses}}}`" if guesses else ""
        cause += f". To read one, name it in `tasks.columns`{example}"
        if "variants" in self._unwanted and any(
            perhaps_meant(h, ["variants"]) for h in self.ignored
        ):
            cause += ". Variants are read once the cell file lists its `variants`"
        cause += ". To pass one over, list it in `tasks.ignore`"
        self._notes.warnings.append(self._at_header(cause))

    def value(self, row: Row, key: str) -> Value:
        return row.at(self.columns[key].index) if key in self.columns else BLANK

    def text(self, row: Row, key: str) -> str:
        """Raises ValueError with the cause, as `number` does."""
        value = self.value(row, key)
        if value.fault or len(value.text) > MAX_TEXT:
            raise ValueError(value.fault or f"is longer than the limit of {MAX_TEXT:,} characters")
        return value.text

    def number(self, row: Row, key: str) -> tuple[float, float]:
        """As written, and in SI units."""
        if not (text := self.text(row, key)):
            raise ValueError("is empty")
        unit = self.columns[key].unit or getattr(self._units, QUANTITY[key])
        number, scale = self._numbers.read(self.value(row, key), QUANTITY[key], unit)
        return number, scalars.in_si(number, scale, text, Key(""))

    def problem(self, row: Row, key: str, cause: str) -> CellProblem:
        return CellProblem(self.file, row.number, (self.columns[key].heading,), cause)

    def overflows(self, row: Row) -> bool:
        """Whether a delimiter inside a value has pushed the row's values out of their columns."""
        if self._grid.delimiter is None:
            return False
        width = len(self.header.values)
        if any(value.text for value in row.values[width:]):
            return True
        if len(row.values) <= width or len(row.values) == min(
            len(r.values) for r in self.rows[:20]
        ):
            return False
        texts = [self.value(row, key).text for key in QUANTITY]
        return self._grid.delimiter == "," and not any("." in text for text in texts)

    def _headings(self) -> list[str]:
        """Empty for the columns that the cell file passes over."""
        passed = {" ".join(heading.split()).casefold() for heading in self._options.ignore}
        headings = (" ".join(value.text.split()) for value in self.header.values)
        return ["" if heading.casefold() in passed else heading for heading in headings]

    def _headless(self) -> list[int]:
        filled = {i for row in self.rows for i, value in enumerate(row.values) if value.text}
        passed = {name.upper() for name in self._options.ignore}
        return [
            i for i in sorted(filled) if not self.header.at(i).text and _letters(i) not in passed
        ]

    def _claims(self) -> dict[str, list[Column]]:
        """A column of words, such as yes and no under `Wait`, is not taken for one of times."""

        def plausible(key: str, column: Column) -> bool:
            if key in ("x", "y", "z", "operator", "cobot") or key not in (*QUANTITY, "quantity"):
                return True
            texts = "".join(row.at(column.index).text for row in self.rows)
            return bool(re.search(r"\d", texts) or not re.search(r"\w", texts))

        return {
            key: columns
            for key, columns in match_columns(self._headings(), self._options.columns).items()
            if getattr(self._options.columns, key)
            or (key not in self._unwanted and plausible(key, columns[0]))
        }

    def _at_header(self, cause: str) -> CellProblem:
        return CellProblem(self.file, self.header.number, (), cause)

    def _no_header(self, wanted: Collection[str]) -> CellError:
        rows = self._grid.rows[:HEADER_ROWS]
        if not rows:
            return refusal(self.file, None, "is empty")
        texts = {row.number: [value.text for value in row.values if value.text] for row in rows}
        best = max(
            texts, key=lambda n: (recognised(texts[n], self._options.columns), len(texts[n]))
        )
        sheet = f"sheet {quoted(self._grid.sheet)} " if self._grid.sheet else ""
        cause = (
            f"{sheet}has no row of headings with `id` and `{'` or `'.join(wanted)}`; this row has "
            f"{some(texts[best], 8)}. Rename the columns, or name them in `tasks.columns`"
        )
        return refusal(self.file, best, cause)

    def _take_units(self, above: list[Row]) -> None:
        """From a row of units below the headings, or from group headings and titles above them."""
        measured = [key for key in QUANTITY if key in self.columns]
        below = self.rows[0] if self.rows else Row(0, [])
        written = {key: self.value(below, key).text.strip("()[] ").casefold() for key in measured}
        nameless = any(written.values()) and not self.value(below, "id").text
        is_units = nameless or any(unit in UNITS for unit in written.values())
        if is_units and not any(re.search(r"\d", unit) for unit in written.values()):
            self.rows = self.rows[1:]
        else:
            written = {}
        for key in measured:
            column = self.columns[key]
            unit = column.unit or written.get(key, "").strip("-") or _unit_above(above, column, key)
            self.columns[key] = replace(column, unit=unit)
        for quantity in ("length", "time"):
            if any(QUANTITY[key] == quantity and not self.columns[key].unit for key in measured):
                self._heed_titles(above, quantity)

    def _heed_titles(self, above: list[Row], quantity: str) -> None:
        used = getattr(self._units, quantity)
        for row in above:
            words = re.findall(r"[a-z]{2,}", " ".join(v.text for v in row.values).casefold())
            for word in dict.fromkeys(word for word in words if word in UNITS and word != "in"):
                if UNITS[word][0] == quantity and UNITS[word] != UNITS[used]:
                    cause = f"mentions `{word}`, but headings without a unit are read as {used}"
                    self._notes.warnings.append(CellProblem(self.file, row.number, (), cause))

    def _unclear(self, claims: dict[str, list[Column]]) -> Iterator[str]:
        for key in HEADINGS:
            stated, column = getattr(self._options.columns, key), self.columns.get(key)
            if stated and not column:
                yield f"there is no column {quoted(stated)}; not in use are {some(self.ignored, 8)}"
            if len(claims.get(key, ())) > 1:
                names = some([claim.heading for claim in claims[key]])
                yield f"{names} could each be `{key}`; rename one, or set `tasks.columns.{key}`"
            if column and column.unit and key in QUANTITY:
                known = [unit for unit in UNITS if UNITS[unit][0] == QUANTITY[key]]
                if column.unit not in known:
                    short = ", ".join(unit for unit in known if len(unit) < 4)
                    yield f"{quoted(column.heading)}: {quoted(column.unit)} is not a unit among {short}"
        missing = [key for key in _MISSPELT if key not in self.columns]
        unnamed = [key for key in missing if not getattr(self._options.columns, key)]
        for heading in self.ignored:
            if meant := probably_meant(heading, unnamed):
                yield f"{quoted(heading)} looks like `{meant}`; rename it, or set `tasks.columns`"
            elif "after" in missing and split_heading(heading)[0].startswith("successor"):
                yield f"{quoted(heading)}: list each task's predecessors instead"
        if ("x" in missing) != ("y" in missing):
            yield "a position needs both an `x` and a `y` column"
        picks = {"pick_x", "pick_y", "pick_z"} & self.columns.keys()
        if picks and not {"pick_x", "pick_y"} <= picks:
            yield "a pick needs both a `pick x` and a `pick y` column"

    def _drop_other_rows(self) -> None:
        """Rows with nothing in our columns, headings repeated for a new page, and a last total."""
        self.rows = [
            row
            for row in self.rows
            if any(self.value(row, key).text for key in CORE) and row.values != self.header.values
        ]
        if self.rows:
            last = self.rows[-1]
            name = self.value(last, "id").text or next(v.text for v in last.values if v.text)
            if _TOTAL.fullmatch(name) and not self.value(last, "after").text:
                cause = f"{quoted(name)} is taken as a row of totals, not as a task"
                self._notes.warnings.append(
                    CellProblem(self.file, self.rows.pop().number, (), cause)
                )


def _unit_above(above: list[Row], column: Column, key: str) -> str | None:
    """As in `Position (mm)`, over the first of the columns x, y and z."""
    groups = [
        value.text for row in above[-1:] for value in row.values[: column.index + 1] if value.text
    ]
    unit = group_unit(groups[-1]) if groups else None
    return unit if unit in UNITS and UNITS[unit][0] == QUANTITY[key] else None


def _letters(index: int) -> str:
    """A column's name in a spreadsheet."""
    first, last = divmod(index, 26)
    return (chr(ord("A") + first - 1) if first else "") + chr(ord("A") + last)
