"""The stored pictures of a bench with nobody there."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.errors import InputError
from cobot_alloc.perception.images import read_depth, read_picture

GREY = "the picture is grey, so a hand as bright as a blank bench may go unseen without depth"


@dataclass(frozen=True, eq=False)
class Reference:
    picture: Pixels
    unknown: Mask | None = None
    """Where the robot hid the bench."""
    depth: Floats | None = None
    """Metres, and 0 in the holes and on the robot."""


def depth_path(camera: Camera, picture: Path) -> Path:
    """Where the depth reference lies that goes with this reference picture."""
    named = camera.depth_reference if picture == camera.reference else None
    return named or picture.with_suffix(".depth.png")


def load_reference(cell: Cell, camera: Camera) -> Reference:
    if camera.reference is None:
        raise InputError(
            f"{cell.path}: camera `{camera.name}` has no `reference`; `cobot-alloc capture` takes one, "
            "and the replay of a simulated run takes --learn-reference"
        )
    picture, unknown = read_picture(camera.reference)
    return Reference(picture, unknown, load_depth(camera, camera.reference, picture.shape[:2]))


def load_depth(camera: Camera, picture: Path, shape: tuple[int, ...]) -> Floats | None:
    """The depth that goes with a reference picture of this shape, if there is one."""
    path = depth_path(camera, picture)
    if not (camera.depth and (camera.depth_reference or path.is_file())):
        return None
    depth = read_depth(path)
    if depth.shape != shape:
        raise InputError(f"{path}: is not the size of {picture.name}; capture both again")
    return depth


def is_grey(picture: Pixels) -> bool:
    """Drivers and files often give a grey picture three equal channels."""
    few = picture[::8, ::8]
    return picture.ndim == 2 or int(np.ptp(few, axis=2).max()) <= 2 < int(np.ptp(few))
