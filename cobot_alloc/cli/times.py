"""`cobot-alloc times`: measured task times against the cell file's."""

import argparse
from pathlib import Path

from cobot_alloc.cli.common import print_json
from cobot_alloc.ui.table import Table, TableColumn, as_text, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument("journal", type=Path, help="the executor logs its path at start")


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.execution.journal.replay import read_journal
    from cobot_alloc.execution.reporting.status import task_times

    rows = task_times(read_journal(args.journal).states.timings, load_cell(args.cell))
    if args.json:
        print_json(rows)
        return 0
    columns = [
        TableColumn("task"),
        TableColumn("by"),
        number("times", "d"),
        number("measured"),
        number("stated"),
    ]
    values = [
        (r["id"], r["resource"], r["count"], r["measured"], r["stated"] or None) for r in rows
    ]
    print(as_text(Table("Times", columns, values)))
    return 0
