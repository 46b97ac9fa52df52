"""`cobot-alloc doctor`: look at a live system."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from cobot_alloc.cli.common import add_namespace_argument, note, positive, print_json, require_ros
from cobot_alloc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="the nodes' parameters, which name the driver"
    )
    parser.add_argument(
        "--seconds", type=positive, default=3.0, help="how long to listen (default: %(default)g)"
    )
    parser.add_argument(
        "--move",
        action="store_true",
        help="make a small supervised move that proves scaling and measures the stop",
    )
    parser.add_argument("--yes", action="store_true", help="agree to the move without being asked")
    add_namespace_argument(parser)


def _agrees(what: str, agreed: bool) -> bool:
    note(what)
    if not agreed:
        note("Type yes to make the move.")
    return agreed or sys.stdin.readline().strip().lower() == "yes"


def run(args: argparse.Namespace) -> int:
    require_ros("doctor")
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.commissioning.doctor import Doctor
    from cobot_alloc.ros.commissioning.trial import SupervisedMove
    from cobot_alloc.ros.findings import Finding

    cell = load_cell(args.cell)
    cell.require("doctor", "robot")
    if args.params and not args.params.is_file():
        raise InputError(f"{args.params}: there is no such file")
    ros_args = ["--ros-args", "--params-file", str(args.params)] if args.params else []
    with connected("doctor", args.namespace, ros_args) as ros:
        doctor = Doctor(ros, cell)
        findings = doctor.examine(args.seconds)
        if not args.move:
            text = "only a move shows whether the robot obeys the override: use --move"
            findings.append(Finding("warning", "scaling", text))
        elif others := doctor.in_the_way():
            text = f"not made: end {' and '.join(others)} first, as the move takes their place"
            findings.append(Finding("error", "move", text))
        else:
            findings += SupervisedMove(ros, cell).run(lambda what: _agrees(what, args.yes))
    if args.json:
        print_json([asdict(finding) for finding in findings])
    else:
        for finding in findings:
            print(f"{finding.level:<8}{finding.subject}: {finding.text}")
    return int(any(finding.level == "error" for finding in findings))
