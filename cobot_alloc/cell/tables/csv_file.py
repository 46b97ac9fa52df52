"""Delimited text: its code page, its delimiter and its rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from cobot_alloc.cell.code_pages import is_utf8, looks_western
from cobot_alloc.cell.limits import LAST_ROW, MAX_COLUMNS
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, CellProblem, quoted, refusal
from cobot_alloc.cell.tables.grid import Grid, Row, check_size, text_value
from cobot_alloc.cell.tables.header import HEADER_ROWS, recognised
from cobot_alloc.cell.tables.options import TaskTable
from cobot_alloc.cell.text import decode, evident_encoding

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_ADVICE = "save it as UTF-8, or give `tasks.encoding`, such as cp1250, cp1251, cp1252 or gbk"


def read_csv(path: Path, data: bytes, options: TaskTable, notes: Notes) -> Grid:
    text = _text(path, data, options.encoding, notes).replace("\0", "").removesuffix("\x1a")
    # A code fence, from a table that was pasted, is blanked so that the rows keep their numbers.
    text = re.sub(r"(?m)^```\w*$", "", text)
    stated = re.match(r'"?sep=([,;\t|])"?\n', text, re.IGNORECASE)
    if options.delimiter:
        delimiter = DELIMITERS[options.delimiter]
    elif stated:
        delimiter = stated[1]
    else:
        delimiter = max(DELIMITERS.values(), key=lambda mark: _fit(text, mark, options))
    rows: list[Row] = []
    values = 0
    for number, fields in _records(path, text, delimiter):
        rows.append(Row(number, [text_value(field) for field in fields[:MAX_COLUMNS]]))
        values += len(rows[-1].values)
        check_size(path, number, len(rows), values)
    return Grid(rows, delimiter=delimiter)


def _text(path: Path, data: bytes, stated: str | None, notes: Notes) -> str:
    encoding = evident_encoding(data)
    if not encoding and not stated and not is_utf8(data):
        western = data.decode("cp1252", "replace")
        if looks_western(data):
            word = next(
                word for word in re.findall(r'[^ \t\r\n,;|"]+', western) if not word.isascii()
            )
            cause = f"is not UTF-8, so it was read as cp1252, as in {quoted(word)}; to be sure, "
            notes.warnings.append(CellProblem(str(path), None, (), cause + "give `tasks.encoding`"))
            encoding = "cp1252"
    elif (
        stated
        and "utf" not in stated.lower()
        and not (encoding or data.isascii())
        and is_utf8(data)
    ):
        cause = f"is read as {quoted(stated)}, as `tasks.encoding` says, but it looks like UTF-8"
        notes.warnings.append(CellProblem(str(path), None, (), cause))
    try:
        return decode(path, data, encoding or stated or "utf-8", _ADVICE)
    except CellError:
        raise
    except (LookupError, ValueError):
        raise refusal(
            path, None, f"there is no encoding {quoted(str(stated))}; {_ADVICE}"
        ) from None


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    # Spaces after a closing quote are harmless, but strict reading would refuse them.
    text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n ])" +(?={re.escape(delimiter)}|\n)', '"', text)
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str, options: TaskTable) -> tuple[int, int]:
    """How many headings this delimiter uncovers, and failing that how often it occurs."""
    lines = text[:100_000]
    rows = (fields for fields in _reader(lines, delimiter, strict=False) if any(fields))
    best = (recognised(fields, options.columns) for fields in islice(rows, HEADER_ROWS))
    return max(best, default=0), lines.count(delimiter)


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    number = 0
    try:
        for number, fields in enumerate(_reader(text, delimiter, strict=True), 1):
            if number > LAST_ROW:
                raise refusal(path, number, f"is longer than the limit of {LAST_ROW:,} lines")
            if "".join(fields).strip():
                yield number, fields
    except csv.Error as error:
        cause = f"is not valid CSV ({error}); look for a quote that is not closed"
        raise refusal(path, number + 1, cause) from None
