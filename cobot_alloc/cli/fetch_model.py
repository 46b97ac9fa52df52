"""`cobot-alloc fetch-model`: get the palm model and check its hash."""

import argparse
from pathlib import Path

from cobot_alloc.cli.common import print_json
from cobot_alloc.perception.hands.palm_file import SHA256, fetch_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FILE",
        help="a local mediapipe 0.10.21 wheel or palm_detection_full.tflite, instead of a download",
    )


def run(args: argparse.Namespace) -> int:
    path = fetch_model(args.source)
    if args.json:
        print_json({"path": str(path), "sha256": SHA256})
    else:
        print(f"palm model: {path}")
    return 0
