"""`cobot-alloc init`: a commented cell file to start from."""

import argparse
import shlex
from pathlib import Path

from cobot_alloc.cli.common import note, print_json
from cobot_alloc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", default=Path("cell.yaml"), help="default: cell.yaml"
    )
    parser.add_argument("--table", type=Path, help="take the tasks from this CSV or xlsx file")


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.cell.starter import starter

    path: Path = args.file
    if path.suffix.lower() in (".csv", ".xlsx"):
        raise InputError(f"{path}: names the cell file to write; give a table with --table")
    text, invented = starter(path, args.table)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path}: exists already, and init never overwrites; name a new file"
        ) from None
    if invented:
        note(f"warning: {args.table} has no positions; replace the placeholders in {path}")
    try:
        tasks = len(load_cell(path).tasks)
    except InputError as error:
        raise InputError(f"wrote {path}, but it or its table needs changes:\n{error}") from None
    if args.json:
        print_json({"file": str(path), "tasks": tasks, "placeholder_positions": invented})
    else:
        print(
            f"wrote {path} with {tasks} tasks; edit it, then: cobot-alloc check {shlex.quote(str(path))}"
        )
    return 0
