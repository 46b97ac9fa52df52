"""`cobot-alloc capture`: the reference picture and depth of the bench without the operator."""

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
    from cobot_alloc.monitor.reference_files import reference_paths, write_references
    from cobot_alloc.monitor.stills import posture
    from cobot_alloc.perception.camera import CameraModel
    from cobot_alloc.perception.capture.reference import GREY, Reference, is_grey
    from cobot_alloc.perception.evidence.health import Unusable
    from cobot_alloc.perception.picture.arm import ArmPicture
    from cobot_alloc.perception.view import View
    from cobot_alloc.robot.loading import load_arm
    from cobot_alloc.ros.commissioning.snapshot import take_snapshot

    cell = load_cell(args.cell)
    cell.require("capture", "robot", "cameras")
    camera, arm = cell.camera(args.camera), load_arm(cell)
    path = args.out or camera.reference
    if path is None or path.suffix.lower() != ".png":
        raise InputError(
            f"{cell.path}: name a .png as camera `{camera.name}`'s `reference`, or give --out"
        )
    paths = reference_paths(cell, camera, path)
    for file in paths:
        if file.exists() and not args.force:
            raise InputError(f"{file}: exists; --force replaces it")
    names = () if args.joints else tuple(arm.names)
    snapshot = take_snapshot(cell, camera, args.namespace, names, with_depth=True)
    robot = arm.capsules(posture(arm, args.joints or [snapshot.joints[name] for name in arm.names]))
    height, width = snapshot.picture.shape[:2]
    model = CameraModel(camera.pose, snapshot.lens, width, height)
    seen = ArmPicture(model, robot)
    try:
        view = View(cell, camera, model, Reference(snapshot.picture, seen.mask))
        view.see(0.0, snapshot.picture, robot)
    except Unusable as fault:
        raise InputError(f"{camera.image}: {fault}") from None
    if not view.scenery.landmarks.enough:
        note(
            "warning: the bench has too little texture to notice a knocked camera; mark it with tape"
        )
    if is_grey(snapshot.picture):
        note(f"warning: {GREY}")
    depth = None if snapshot.depth is None else np.where(seen.mask, 0, snapshot.depth)
    write_references({paths: Reference(snapshot.picture, seen.mask, depth)})
    written = {"reference": str(path)}
    if depth is not None:
        written["depth_reference"] = str(paths[1])
    if args.json:
        print_json(written | {"width": width, "height": height})
    else:
        print(
            f"{' and '.join(written.values())}: {width}x{height}. Look at the picture: nobody may show, "
            "and the robot should be cut out."
        )
    return 0
