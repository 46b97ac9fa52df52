"""`cobot-alloc detect`: the monitor's verdict on still pictures."""

import argparse
import math
from pathlib import Path

from cobot_alloc.cli.common import add_camera_argument, note, numbers, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument("images", type=Path, nargs="+", metavar="IMAGE")
    parser.add_argument(
        "--joints",
        type=numbers,
        required=True,
        metavar="Q1,..,Q6",
        help="the arm's posture, radians",
    )
    add_camera_argument(parser)
    parser.add_argument("--draw", type=Path, metavar="FOLDER", help="write annotated pictures here")
    parser.add_argument("--no-palm", action="store_true", help="do without the palm model")


def run(args: argparse.Namespace) -> int:
    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.monitor.stills import StillJudge
    from cobot_alloc.perception.images import read_picture, write_picture
    from cobot_alloc.perception.palm import load_palm_detector
    from cobot_alloc.ui.overlay import annotate

    cell = load_cell(args.cell)
    cell.require("detect", "robot", "cameras")
    palms, which = (None, "no palm model") if args.no_palm else load_palm_detector(cell)
    judge = StillJudge(cell, cell.camera(args.camera), args.joints, palms)
    note(which)
    results = []
    for path in args.images:
        picture = read_picture(path)[0]
        verdict = judge.judge(picture)
        seen = verdict.observation
        hands = [
            {"pixel": pixel.round(1).tolist(), "position": position.round(4).tolist()}
            for pixel, position in (zip(seen.pixels, seen.positions, strict=True) if seen else ())
        ]
        results.append(
            {
                "image": str(path),
                "hands": hands,
                "separation": None if math.isinf(verdict.separation) else verdict.separation,
                "override": verdict.override,
                "reason": verdict.reason,
            }
        )
        caption = f"override {verdict.override:.2f}, hands {len(hands)}, {verdict.reason}"
        if args.draw:
            write_picture(args.draw / f"{path.stem}.seen.png", annotate(picture, seen, caption))
        if not args.json:
            print(f"{path}: {caption}")
    if args.json:
        print_json(results)
    return 0
