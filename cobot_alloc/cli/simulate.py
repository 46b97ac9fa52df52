"""cobot-alloc simulate: the spread of a cell's cycle times, beside the alternatives to it."""

import argparse
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cobot_alloc.cli.common import note, positive, print_json, whole
from cobot_alloc.cli.outputs import check_output
from cobot_alloc.cli.plan import PICTURES
from cobot_alloc.errors import InputError

if TYPE_CHECKING:
    from cobot_alloc.simulation.cycles import CycleTimes, Policy, Simulation

MOST_VARIATION = 0.9
PROGRESS_PERIOD = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, help="the cell file")
    parser.add_argument(
        "--runs",
        type=_runs,
        default=20,
        metavar="N",
        help="cycles for each policy, each with another operator (default: %(default)s)",
    )
    parser.add_argument(
        "--variation",
        type=_share,
        metavar="V",
        help="the operator takes 1 ± V times each stated time, and the plan expects that "
        "(default: the cell's `planning.variation`)",
    )
    parser.add_argument("--seed", type=whole, default=0, help="of the operators and the search")
    parser.add_argument(
        "--mode",
        choices=("aware", "blind", "always_slow"),
        help="run this policy alone (default: aware, beside all the others)",
    )
    parser.add_argument("--variant", metavar="NAME", help="of the product (default: the first)")
    parser.add_argument(
        "--journal", type=Path, metavar="FILE", help="take the times that were measured in it"
    )
    parser.add_argument(
        "--replan",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whenever a run drifts from its plan, as a live cell does",
    )
    parser.add_argument(
        "--time-limit",
        type=positive,
        default=2.0,
        metavar="S",
        help="seconds' worth of counted search for each plan (default: %(default)g)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the spreads (.png, .svg, .pdf)"
    )


def _runs(text: str) -> int:
    if whole(text) == 0:
        raise argparse.ArgumentTypeError("at least one run is needed")
    return int(text)


def _share(text: str) -> float:
    try:
        if 0 <= float(text) <= MOST_VARIATION:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"`{text}` is not a share from 0 to {MOST_VARIATION}; write 0.25 for 25%"
    )


class _Progress:
    """One line that is rewritten on a terminal; elsewhere, a line every few seconds."""

    def __init__(self, total: int) -> None:
        self._total, self._done, self._shown = total, 0, time.monotonic()

    def __call__(self, name: str) -> None:
        self._done += 1
        line, last = f"run {self._done} of {self._total}: {name}", self._done == self._total
        if sys.stderr.isatty():
            print(f"\r\x1b[K{'' if last else line}", end="", file=sys.stderr, flush=True)
        elif last or time.monotonic() - self._shown > PROGRESS_PERIOD:
            self._shown = time.monotonic()
            note(line)


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.simulation.cycles import NAMES, POLICIES
    from cobot_alloc.ui.spread_table import spread_data, spread_table

    simulation = _simulation(args)
    policies: list[Policy] = [args.mode] if args.mode else list(POLICIES)
    if simulation.beyond_the_operator and not args.mode:
        policies.remove("operator_alone")
    note("planning")
    progress, spreads = _Progress(args.runs * len(policies)), dict["Policy", "CycleTimes"]()
    for policy in policies:
        spreads[policy] = simulation.spread(
            policy, args.runs, args.replan, partial(progress, NAMES[policy])
        )
    if args.plot:
        from cobot_alloc.ui.lettering import save_figure
        from cobot_alloc.ui.spread_figure import spread_figure

        save_figure(spread_figure(simulation, spreads), args.plot, dpi=110)
    if args.json:
        print_json(spread_data(simulation, spreads, args.mode or "aware"))
    else:
        print(spread_table(simulation, spreads))
    return 0


def _simulation(args: argparse.Namespace) -> "Simulation":
    from cobot_alloc.cell.reader import open_cell
    from cobot_alloc.history.times import measured_times
    from cobot_alloc.simulation.cycles import Simulation, with_measured

    opened = open_cell(args.cell)
    for warning in opened.warnings:
        note(f"warning: {warning}")
    if args.plot:
        check_output(args.plot, [*opened.files, args.journal], PICTURES)
    cell = opened.cell
    cell.require("a simulation", "tasks")
    if args.variation is not None:
        cell = replace(cell, planning=replace(cell.planning, variation=args.variation))
    variant = cell.variant(args.variant)
    measured = measured_times(args.journal, cell) if args.journal else {}
    if args.journal and not measured:
        raise InputError(f"{args.journal}: holds no finished task of {args.cell}")
    simulation = Simulation(
        with_measured(cell, measured), args.seed, args.time_limit, variant, measured
    )
    for caution in simulation.planner.law.cautions():
        note(f"warning: {caution}")
    for task, reason in simulation.planner.impossible.items():
        note(f"warning: `{task}` goes to the operator, since for the cobot {reason}")
    return simulation
