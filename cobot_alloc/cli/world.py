"""`cobot-alloc world`: a cell as a Gazebo world, with its bridge to ROS."""

import argparse
from pathlib import Path

from cobot_alloc.cli.common import note, positive, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path, help="the cell file")
    parser.add_argument(
        "--out", type=Path, default=Path("out/world"), help="the folder (default: %(default)s)"
    )
    parser.add_argument(
        "--classic", action="store_true", help="for Gazebo Classic 11 in place of gz-sim"
    )
    parser.add_argument(
        "--gz-sim",
        type=int,
        choices=(8, 9, 10),
        default=8,
        help="the release to write it for; later ones run it too, with a warning (default: 8)",
    )
    add_rendering_arguments(parser, 30)


def add_rendering_arguments(parser: argparse.ArgumentParser, frame_rate: float) -> None:
    parser.add_argument(
        "--frame-rate",
        type=positive,
        default=frame_rate,
        metavar="HZ",
        help="of the cameras (default: %(default)s)",
    )
    parser.add_argument(
        "--render-engine",
        choices=("ogre2", "ogre"),
        default="ogre2",
        help="of gz-sim; ogre needs an X display (default: %(default)s)",
    )
    parser.add_argument("--no-shadows", action="store_true", help="render faster, without shadows")


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.simulation.gazebo.files import write_world

    files = write_world(
        load_cell(args.cell),
        args.out,
        classic=args.classic,
        frame_rate=args.frame_rate,
        render_engine=args.render_engine,
        shadows=not args.no_shadows,
        release=args.gz_sim,
    )
    for line in files.notes:
        note(line)
    if args.json:
        paths = {"world": files.world, "bridge": files.bridge, "cell": files.cell}
        print_json({name: str(path) for name, path in paths.items()} | {"notes": files.notes})
    else:
        print(f"{files.world}: the world")
        print(f"{files.bridge}: the config_file of ros_gz_bridge")
        print(f"{files.cell}: the cell file for the nodes")
    return 0
