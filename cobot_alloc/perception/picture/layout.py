"""The fixed facts of one camera's picture: where people can come in, and what is ignored."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.cell.model import Camera, Side
from cobot_alloc.perception.picture import masks

EDGE = 3
"""Pixels. The outermost are often dead or dark, or shaken out of the picture."""
SIDES: dict[Side, tuple[slice, slice]] = {
    "left": np.s_[:, :EDGE],
    "right": np.s_[:, -EDGE:],
    "top": np.s_[:EDGE, :],
    "bottom": np.s_[-EDGE:, :],
}


def ignored_mask(camera: Camera, frame_size: tuple[int, int]) -> Mask:
    """The camera's ignored regions, in a picture of this width and height."""
    mask = np.zeros(frame_size[::-1], np.uint8)
    for region in camera.ignore:
        cv2.fillPoly(mask, [np.clip(np.round(region.pixels), 0, 1e5).astype(np.int32)], 1)
    return mask.view(bool)


@dataclass(frozen=True, eq=False)
class Layout:
    pixel: float
    """A working pixel's size on the bench, in metres."""
    ignored: Mask
    entrances: Mask
    """The open sides, and the rim of every ignored region that one can reach from them unseen."""

    @staticmethod
    def of(
        camera: Camera, frame_size: tuple[int, int], size: tuple[int, int], pixel: float
    ) -> "Layout":
        ignored = masks.reduced(ignored_mask(camera, frame_size), size)
        sides = np.zeros_like(ignored)
        for side, strip in SIDES.items():
            sides[strip] |= side not in camera.closed_sides
        return Layout(pixel, ignored, sides | masks.grown(masks.joined_to(ignored, sides), EDGE))

    @cached_property
    def from_entrance(self) -> Floats:
        """In pixels."""
        return masks.distance_to(self.entrances)

    def pixels(self, length: float) -> float:
        return length / self.pixel

    def count(self, area: float) -> float:
        """How many pixels make this area."""
        return area / self.pixel**2

    def nothing(self) -> Mask:
        return np.zeros(self.ignored.shape, bool)
