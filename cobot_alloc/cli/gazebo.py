"""`cobot-alloc gazebo`: the demo, with gz-sim for the robot, the operator and the cameras."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cobot_alloc.cli import demo
from cobot_alloc.cli.common import note, print_json
from cobot_alloc.cli.world import add_rendering_arguments

if TYPE_CHECKING:
    from cobot_alloc.cell.model import Cell
    from cobot_alloc.ros.simulation.demo import Simulator


def add_arguments(parser: argparse.ArgumentParser) -> None:
    demo.add_arguments(parser)
    parser.set_defaults(out=Path("out/gazebo"), video=Path("run.mp4"))
    add_rendering_arguments(parser, 15)
    parser.add_argument("--no-window", action="store_true", help="even where there is a display")
    parser.add_argument(
        "--install-only", action="store_true", help="find or install Gazebo, and run nothing"
    )


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.simulation.gazebo import server
    from cobot_alloc.simulation.gazebo.installation import provide_gazebo, ros_gz_bridge

    if args.install_only:
        gazebo = provide_gazebo(note)
        if args.json:
            print_json({"program": str(gazebo.program), "release": gazebo.release})
        else:
            print(f"gz-sim {gazebo.release}: {gazebo.program}")
        return 0

    def stage(cell: "Cell") -> "tuple[Path, Simulator]":
        from cobot_alloc.ros.simulation.gazebo import InGazebo
        from cobot_alloc.simulation.gazebo.files import write_world
        from cobot_alloc.simulation.gazebo.scene import build_scene, simulated

        # What cannot run is refused before anything is downloaded.
        server.check_engine(args.render_engine)
        build_scene(simulated(cell)[0], args.frame_rate)
        gazebo = provide_gazebo(note)
        files = write_world(
            cell,
            args.out.resolve(),
            frame_rate=args.frame_rate,
            render_engine=args.render_engine,
            shadows=not args.no_shadows,
            release=gazebo.release,
        )
        window = server.has_display() and not args.no_window
        for line in files.notes:
            note(line)
        note(
            f"gz-sim {gazebo.release} ({gazebo.program}), with {'its' if window else 'no'} window and "
            f"{'ros_gz_bridge' if ros_gz_bridge() else 'our own bridge'}"
        )
        return files.cell, InGazebo(gazebo, files, args.render_engine, window)

    return demo.run(args, stage)
