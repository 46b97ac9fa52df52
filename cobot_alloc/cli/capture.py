"""`cobot-alloc capture`: the reference picture of the bench without the operator."""

import argparse
from pathlib import Path

from cobot_alloc.cli.common import (
    add_camera_argument,
    add_namespace_argument,
    note,
    numbers,
    print_json,
    require_ros,
)
from cobot_alloc.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", type=Path)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="a .png (default: the camera's `reference`)"
    )
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    parser.add_argument(
        "--joints", type=numbers, metavar="Q1,..,Q6", help="in place of joint_states"
    )
    add_camera_argument(parser)
    add_namespace_argument(parser)


def run(args: argparse.Namespace) -> int:
    require_ros("capture")
    import numpy as np

    from cobot_alloc.cell.reader import load_cell
    from cobot_alloc.monitor.stills import posture
    from cobot_alloc.perception.camera import CameraModel
    from cobot_alloc.perception.health import Unusable
    from cobot_alloc.perception.images import as_bgr, write_picture
    from cobot_alloc.perception.view import View, robot_mask
    from cobot_alloc.robot.loading import load_arm
    from cobot_alloc.ros.snapshot import take_snapshot

    cell = load_cell(args.cell)
    cell.require("capture", "robot", "cameras")
    camera, arm = cell.camera(args.camera), load_arm(cell)
    path = args.out or camera.reference
    if path is None or path.suffix.lower() != ".png":
        raise InputError(
            f"{cell.path}: name a .png as camera `{camera.name}`'s `reference`, or give --out"
        )
    if path.exists() and not args.force:
        raise InputError(f"{path}: exists; --force replaces it")
    snapshot = take_snapshot(cell, camera, args.namespace, () if args.joints else tuple(arm.names))
    robot = arm.capsules(posture(arm, args.joints or [snapshot.joints[name] for name in arm.names]))
    height, width = snapshot.picture.shape[:2]
    model = CameraModel(camera.pose, snapshot.lens, width, height)
    hidden = robot_mask(model, robot)
    try:
        view = View(cell, model, snapshot.picture, hidden)
        view.see(0.0, snapshot.picture, robot)
    except Unusable as fault:
        raise InputError(f"{camera.image}: {fault}") from None
    if not view.landmarks.enough:
        note(
            "warning: the bench has too little texture to notice a knocked camera; mark it with tape"
        )
    # The monitor learns what lies under the robot once the robot has moved off it.
    alpha = np.where(hidden, 0, 255).astype(np.uint8)
    write_picture(path, np.dstack([as_bgr(snapshot.picture), alpha]))
    if args.json:
        print_json({"reference": str(path), "width": width, "height": height})
    else:
        print(
            f"{path}: {width}x{height}. Look at it: nobody may show, and the robot should be cut out."
        )
    return 0
