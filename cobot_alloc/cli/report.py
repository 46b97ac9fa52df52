"""`cobot-alloc report`: one HTML file for a plan or a run."""

import argparse
import json
from pathlib import Path

from cobot_alloc.cli.common import add_namespace_argument, note, positive, print_json
from cobot_alloc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--plan", type=Path, metavar="FILE", help="a plan's JSON (default: plan now)"
    )
    source.add_argument("--bag", type=Path, help="a recording, whose last cycle is reported")
    add_namespace_argument(parser)
    parser.add_argument(
        "--time-limit", type=positive, default=5.0, metavar="S", help="for planning now"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("report.html"), metavar="FILE", help="default: %(default)s"
    )


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.bags.bag import open_bag
    from cobot_alloc.bags.runs import recorded_run
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.planning.plan import Plan
    from cobot_alloc.planning.planner import Planner
    from cobot_alloc.ui.report import write_report

    if args.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{args.out}: end the report's name with .html")
    cell = load_cell(args.cell)
    planner = Planner(cell)
    recorded = None
    if args.bag:
        with open_bag(args.bag) as bag:
            for cut in bag.cuts:
                note(cut)
            recorded = recorded_run(bag, args.namespace)
        plan = recorded.plan
    elif args.plan:
        try:
            plan = Plan.from_data(json.loads(args.plan.read_bytes()))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{args.plan}: {error}") from None
    else:
        plan = planner.plan(time_limit=args.time_limit)
    if plan.cell not in ("", cell.fingerprint) or any(
        s.id not in cell.task_by_id for s in plan.tasks
    ):
        raise InputError(f"{args.bag or args.plan}: was made for another cell than {args.cell}")
    write_report(args.out, planner, plan, recorded)
    if args.json:
        print_json({"report": str(args.out)})
    else:
        print(f"report: {args.out}")
    return 0
