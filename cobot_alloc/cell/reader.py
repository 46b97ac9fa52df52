"""Reading and writing cell files."""

from dataclasses import replace
from pathlib import Path

import yaml

from cobot_alloc.cell.convert import INVALID, Converter
from cobot_alloc.cell.document import read_document
from cobot_alloc.cell.model import VERSION, Cell, Units
from cobot_alloc.cell.problems import CellError
from cobot_alloc.cell.rules import broken_rules
from cobot_alloc.cell.schema import Key


def load_cell(path: str | Path) -> Cell:
    """Read and validate a cell file. Raises InputError with every problem, by file and line."""
    path = Path(path)
    root, problems = read_document(path)
    converter = Converter(path)
    if isinstance(root.value, dict) and "units" in root.value:
        units = Converter(path).convert(root.value["units"], Units, ("units",), Key(""))
        converter.units = Units() if units is INVALID else units
    cell: Cell = converter.convert(root, Cell, (), Key(""))
    problems += converter.problems
    if cell is not INVALID:
        problems += [converter.problem_at(place, cause) for place, cause in broken_rules(cell)]
        if cell.version != VERSION:
            cause = f"this release reads version {VERSION}, not {cell.version}"
            problems = [converter.problem_at(("version",), cause)]
    if problems:
        raise CellError(problems)
    return replace(cell, name=cell.name or path.stem, units=Units(), path=path)


def save_cell(cell: Cell, path: Path) -> None:
    text = yaml.safe_dump(
        cell.to_data(), sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    path.write_text(text, encoding="utf-8")
