"""`cobot-alloc pin`: keep what a cell takes from TF and topics, for the commands without ROS."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cobot_alloc.cli.common import add_namespace_argument, note, positive, print_json, require_ros
from cobot_alloc.errors import InputError

if TYPE_CHECKING:
    from cobot_alloc.cell.model import Cell
    from cobot_alloc.cell.published import Published


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument("--bag", type=Path, help="read a recording, not the running system")
    add_namespace_argument(parser)
    parser.add_argument(
        "--timeout", type=positive, default=10.0, metavar="S", help="default: %(default)g"
    )


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.pinned import write_pinned
    from cobot_alloc.cell.published import awaited
    from cobot_alloc.cell.reader import load_as_written

    cell = load_as_written(args.cell)
    if not awaited(cell):
        raise InputError(f"{args.cell}: names no `frame` and no `description`, so it needs no pin")
    path = write_pinned(cell, _recorded(cell, args) if args.bag else _live(cell, args))
    if args.json:
        print_json({"file": str(path)})
    else:
        print(f"pinned: {path}")
    return 0


def _live(cell: "Cell", args: argparse.Namespace) -> "Published":
    require_ros("pinning from the running system")
    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.published import Listener

    with connected("pin", args.namespace or None) as ros:
        listener = Listener(ros, cell)
        listener.wait(args.timeout)
        return listener.published


def _recorded(cell: "Cell", args: argparse.Namespace) -> "Published":
    from cobot_alloc.bags.bag import open_bag
    from cobot_alloc.bags.decoding import decode
    from cobot_alloc.bags.topics import TopicMap
    from cobot_alloc.cell.problems import CellError, CellProblem
    from cobot_alloc.cell.published import Published, published_topics

    published, kinds = Published(), published_topics(cell)
    with open_bag(args.bag) as bag:
        topics = TopicMap.locate(bag, kinds, args.namespace, {})
        found = [topics.require(name, kind, "record it too") for name, kind in kinds.items()]
        for message in bag.messages(found):
            for cause in published.hear(decode(bag, message)):
                note(f"warning: {cause}")
    if missing := published.applied(cell)[1]:
        raise CellError(CellProblem(str(args.bag), None, *item) for item in missing.items())
    return published
