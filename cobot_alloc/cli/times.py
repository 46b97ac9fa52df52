"""`cobot-alloc times`: measured task times against the cell file's."""

import argparse
from pathlib import Path

from cobot_alloc.cli.common import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument("journal", type=Path, help="the executor logs its path at start")


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.execution.journal import read_journal

    rows = read_journal(args.journal)[0].task_times(load_cell(args.cell))
    if args.json:
        print_json(rows)
        return 0
    width = max((len(row["id"]) for row in rows), default=0) + 4
    print(f"{'task':<{width}}{'by':<10}{'times':>6}{'measured':>10}{'stated':>10}")
    for row in rows:
        stated = f"{row['stated']:.1f}" if row["stated"] else "-"
        print(
            f"{row['id']:<{width}}{row['resource']:<10}{row['count']:>6}{row['measured']:>10.1f}{stated:>10}"
        )
    return 0
