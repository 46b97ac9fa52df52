"""cobot-alloc plan: allocate and schedule a cell's tasks."""

import argparse
import json
from pathlib import Path

from cobot_alloc.cli.common import note, positive, print_json, whole
from cobot_alloc.errors import InputError
from cobot_alloc.planning.plan import Progress

TITLES = {"aware": "distance-aware", "always_slow": "always slow", "blind": "never slowed"}
PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, help="the cell file")
    add_search_arguments(parser, time_limit=5.0)
    parser.add_argument(
        "--mode",
        choices=TITLES,
        default="aware",
        help="always_slow gives the baseline; blind expects the cobot never to be slowed",
    )
    parser.add_argument(
        "--progress", type=Path, metavar="FILE", help="replan from the running state in this JSON"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="also write the plan's JSON here")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"draw the Gantt chart and the bench, beside the baseline's ({', '.join(PICTURES)})",
    )


def add_search_arguments(parser: argparse.ArgumentParser, time_limit: float) -> None:
    parser.add_argument(
        "--time-limit",
        type=positive,
        default=time_limit,
        metavar="S",
        help="seconds of solving for a plan (default: %(default)g)",
    )
    parser.add_argument("--seed", type=whole, default=0, help="for all random choices")
    parser.add_argument(
        "--deterministic",
        action="store_true",
        help="count work in place of time, for the same plan on every run",
    )


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.planning.planner import BASELINE_SHARE, Planner
    from cobot_alloc.ui.plan_table import plan_table

    _check_outputs(args)
    planner = Planner(load_cell(args.cell))
    progress = _read_progress(args.progress) if args.progress else None
    for caution in planner.law.cautions():
        note(f"warning: {caution}")
    for task, reason in planner.impossible.items():
        note(f"warning: `{task}` goes to the operator, since for the cobot {reason}")
    options = {"seed": args.seed, "deterministic": args.deterministic, "progress": progress}
    plan = planner.plan(time_limit=args.time_limit, mode=args.mode, **options)
    if args.out:
        args.out.write_text(json.dumps(plan.to_data(), indent=1) + "\n", encoding="utf-8")
    if args.plot:
        from cobot_alloc.ui.plan_figure import plan_figure

        plans = {TITLES[args.mode]: plan}
        if args.mode != "always_slow":
            limit = BASELINE_SHARE * args.time_limit
            baseline = planner.plan(time_limit=limit, mode="always_slow", **options)
            plans = {TITLES["always_slow"]: baseline, **plans}
        plan_figure(planner, plans).savefig(args.plot)
    if args.json:
        print_json(plan.to_data())
    else:
        print(plan_table(planner, plan))
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the search, so that a slip does not cost its time."""
    if args.plot and args.plot.suffix.lower() not in PICTURES:
        raise InputError(f"{args.plot}: --plot needs a name that ends in {', '.join(PICTURES)}")
    inputs = [path.resolve() for path in (args.cell, args.progress) if path]
    for path in filter(None, (args.out, args.plot)):
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if path.resolve() in inputs:
            raise InputError(f"{path}: is an input, and would be overwritten")


def _read_progress(path: Path) -> Progress:
    try:
        return Progress.from_data(json.loads(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
