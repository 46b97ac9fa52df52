"""A few boxes along the axes that hold a surface, and little of the space beside it."""

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.robot.shape.surface import Surface

MOST_BOXES = 16
CELLS = 12
"""Along each axis, of the grid that cuts the surface into its first boxes."""
KEPT_OFF = 0.02
"""Boxes are weighed as if they were larger by this, since the arm keeps as far off them."""
NEGLIGIBLE = 0.02
"""Two boxes become one in any case if that adds no more than this share to their volume."""


def fit_boxes(surface: Surface) -> list[tuple[Floats, Floats]]:
    """The lowest and the highest corner of each.

    Each cell of a grid gets a box round the surface in it. Then those two boxes become one which
    add the least space by that, again and again.
    """
    boxes = np.array(list(map(_bounds, _cut(surface))))
    costs = np.array([_added(box, boxes) for box in boxes])
    np.fill_diagonal(costs, np.inf)
    alive = np.ones(len(boxes), bool)
    while alive.sum() > 1:
        kept, gone = np.unravel_index(costs.argmin(), costs.shape)
        if (
            alive.sum() <= MOST_BOXES
            and costs[kept, gone] > NEGLIGIBLE * _volumes(boxes[alive]).sum()
        ):
            break
        boxes[kept], alive[gone] = _around(boxes[kept], boxes[gone]), False
        costs[kept] = costs[:, kept] = np.where(alive, _added(boxes[kept], boxes), np.inf)
        costs[gone] = costs[:, gone] = costs[kept, kept] = np.inf
    return [(low, high) for low, high in boxes[alive]]


def above(surface: Surface, normal: Floats, height: float) -> Surface:
    """The part that lies beyond a plane. Triangles that cross it are cut there."""
    heights = surface.triangles @ normal - height
    beyond = (heights > 0).sum(axis=1)
    parts = [surface.only(beyond == 3)]
    for count in (1, 2):
        crossing, own = surface.only(beyond == count), heights[beyond == count]
        # The corner that is alone on its side comes first.
        order = (((own > 0) == (count == 1)).argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(crossing.triangles, order[..., None], axis=1).swapaxes(0, 1)
        at_a, at_b, at_c = np.take_along_axis(own, order, axis=1).T[..., None]
        ab, ac = a + (b - a) * at_a / (at_a - at_b), a + (c - a) * at_a / (at_a - at_c)
        pieces = [(a, ab, ac)] if count == 1 else [(ab, b, c), (ab, c, ac)]
        parts += [Surface(np.stack(piece, axis=1), crossing.padding) for piece in pieces]
    return Surface.join(parts)


def _cut(surface: Surface) -> list[Surface]:
    parts, (low, high) = [surface], _bounds(surface)
    for normal, first, last in zip(np.eye(3), low, high, strict=True):
        cells = int(np.clip((last - first) / KEPT_OFF, 1, CELLS))
        slices = []
        for rest in parts:
            # A face that lies in a plane goes to the side below it.
            for plane in np.linspace(first, last, cells + 1)[1:-1]:
                slices.append(above(rest, -normal, -plane - 1e-9))
                rest = above(rest, normal, plane)
            slices.append(rest)
        parts = [part for part in slices if len(part.padding)]
    return parts


def _bounds(surface: Surface) -> Floats:
    padding = surface.padding[:, None, None]
    low, high = surface.triangles - padding, surface.triangles + padding
    return np.array([low.min(axis=(0, 1)), high.max(axis=(0, 1))])


def _around(box: Floats, others: Floats) -> Floats:
    lows, highs = np.minimum(box[0], others[..., 0, :]), np.maximum(box[1], others[..., 1, :])
    return np.stack([lows, highs], axis=-2)


def _volumes(boxes: Floats) -> Floats:
    return np.asarray((boxes[..., 1, :] - boxes[..., 0, :] + KEPT_OFF).prod(axis=-1))


def _added(box: Floats, others: Floats) -> Floats:
    return np.asarray(_volumes(_around(box, others)) - _volumes(box) - _volumes(others))
