"""cobot-alloc study: the paper's studies, on a cell or on generated grids."""

import argparse
import csv
from pathlib import Path

from cobot_alloc.cell.limits import MAX_TASKS
from cobot_alloc.cli.common import note, positive, print_json, whole
from cobot_alloc.cli.plan import add_search_arguments

STUDIES = ("times", "tasks", "distance", "surface")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, nargs="?", help="omitted: grids like the paper's")
    parser.add_argument(
        "--only", choices=STUDIES, action="append", help="run this study; may be repeated"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("study"),
        metavar="FOLDER",
        help="for a CSV file and a picture of each study (default: %(default)s)",
    )
    parser.add_argument(
        "--tasks", type=_counts, default=[], metavar="N,N,..", help="the numbers of tasks to try"
    )
    parser.add_argument(
        "--d-s", type=_lengths, default=[], metavar="M,M,..", help="the values of d_s, in metres"
    )
    parser.add_argument(
        "--repeats", type=_count, default=3, metavar="N", help="grids at each point (default: 3)"
    )
    parser.add_argument(
        "--fixed-speed",
        action="store_true",
        help="keep the speed and f_s as d_s changes, although Eq. 9 may not allow that speed",
    )
    add_search_arguments(parser, time_limit=1.0)


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.planning.studies import StudySettings, cases, measure
    from cobot_alloc.safety.law import speed_law
    from cobot_alloc.ui.lettering import save_figure
    from cobot_alloc.ui.study_plots import study_figure
    from cobot_alloc.ui.study_tables import COLUMNS, csv_row, findings, findings_text

    cell = load_cell(args.cell) if args.cell else None
    for caution in speed_law(cell).cautions() if cell else ():
        note(f"warning: {caution}")
    settings = StudySettings(cell, args.tasks, args.d_s, args.repeats, args.fixed_speed, args.seed)
    families = {study: cases(study, settings) for study in args.only or STUDIES}
    args.out.mkdir(parents=True, exist_ok=True)
    report = {}
    for study, family in families.items():
        table, picture, rows = args.out / f"{study}.csv", args.out / f"{study}.png", []
        # Line by line, so that an interrupted study keeps what it has found.
        with table.open("w", buffering=1, encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS)
            for count, case in enumerate(family, 1):
                rows.append(row := measure(case, args.time_limit, args.seed, args.deterministic))
                writer.writerow(csv_row(row))
                note(
                    f"{study} {count}/{len(family)}: {row.tasks} tasks, d_s {row.d_s:.2f} m, "
                    f"makespan {row.makespan:.2f} s, gain {row.gain:.1%}"
                )
        save_figure(study_figure(study, rows, cell.name if cell else "generated grids"), picture)
        report[study] = {**findings(study, rows), "csv": str(table), "plot": str(picture)}
        if not args.json:
            print(f"{findings_text(study, rows)}\n  wrote {table} and {picture}", flush=True)
    if args.json:
        print_json(report)
    return 0


def _count(text: str) -> int:
    if not 1 <= whole(text) <= MAX_TASKS:
        raise argparse.ArgumentTypeError(f"`{text}` is not from 1 to {MAX_TASKS}")
    return int(text)


def _counts(text: str) -> list[int]:
    return [_count(word.strip()) for word in text.split(",")]


def _lengths(text: str) -> list[float]:
    return [positive(word) for word in text.split(",")]
