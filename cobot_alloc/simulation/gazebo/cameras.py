"""A cell's cameras as Gazebo can render them: raw pictures through a centred, undistorted lens."""

import math
from dataclasses import replace

from cobot_alloc.cell.model import Camera, Cell, Intrinsics
from cobot_alloc.errors import InputError
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.view import SMALLEST_PICTURE
from cobot_alloc.simulation.world import DEFAULT_LENS

LARGEST_PICTURE = 4096


def optics(camera: Camera) -> CameraModel:
    """The same focal length and about the same view, which is all that a field of view can say."""
    lens = camera.intrinsics or DEFAULT_LENS
    width, height = (2 * math.ceil(half) for half in (lens.cx, lens.cy * (lens.fx / lens.fy)))
    # Pixel centres are at whole numbers, so the middle of the picture is between two.
    centred = Intrinsics(lens.fx, lens.fx, (width - 1) / 2, (height - 1) / 2)
    return CameraModel(camera.pose, centred, width, height)


def renderable(cell: Cell) -> tuple[Cell, list[str]]:
    """The cell with the cameras that Gazebo will have, and a line for each that is not as given."""
    cameras, notes = [], []
    for index, camera in enumerate(cell.cameras):
        model, given = optics(camera), camera.intrinsics
        if not all(SMALLEST_PICTURE <= n <= LARGEST_PICTURE for n in (model.width, model.height)):
            raise InputError(
                f"{cell.path}: cameras[{index}].intrinsics: they make a picture of {model.width}x"
                f"{model.height}; a side must have {SMALLEST_PICTURE} to {LARGEST_PICTURE} pixels"
            )
        if given and (any(given.distortion) or given.fx != given.fy):
            notes.append(f"camera {camera.name}: simulated with square pixels and no distortion")
        image = camera.image.removesuffix("/compressed")
        if image != camera.image:
            notes.append(f"camera {camera.name}: simulated uncompressed, on {image}")
        lens = model.lens if given else None
        cameras.append(
            replace(camera, image=image, intrinsics=lens, reference=None, learn_reference=True)
        )
    return replace(cell, cameras=tuple(cameras)), notes
