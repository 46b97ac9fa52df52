"""`cobot-alloc doctor`: look at a live system."""

import argparse
from dataclasses import asdict
from pathlib import Path

from cobot_alloc.cli.common import add_namespace_argument, positive, print_json, require_ros
from cobot_alloc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="the nodes' parameters, which name the driver"
    )
    parser.add_argument(
        "--seconds", type=positive, default=3.0, help="how long to listen (default: %(default)g)"
    )
    add_namespace_argument(parser)


def run(args: argparse.Namespace) -> int:
    require_ros("doctor")
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.doctor import Doctor

    cell = load_cell(args.cell)
    cell.require("doctor", "robot")
    if args.params and not args.params.is_file():
        raise InputError(f"{args.params}: there is no such file")
    ros_args = ["--ros-args", "--params-file", str(args.params)] if args.params else []
    with connected("doctor", args.namespace, ros_args) as link:
        findings = Doctor(link, cell).examine(args.seconds)
    if args.json:
        print_json([asdict(finding) for finding in findings])
    else:
        for finding in findings:
            print(f"{finding.level:<8}{finding.subject}: {finding.text}")
    return int(any(finding.level == "error" for finding in findings))
