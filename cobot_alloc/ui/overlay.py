"""What the monitor sees, drawn over the frame."""

import base64

import cv2
import numpy as np

from cobot_alloc.arrays import Mask, Pixels
from cobot_alloc.perception.images import as_bgr
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.space.observation import Observation

OPERATOR, ROBOT, HIDDEN, WHITE = (0, 140, 255), (255, 170, 40), (200, 0, 200), (255, 255, 255)
MARK, EXCUSED = (0, 0, 230), (60, 220, 60)
LEAST_NAMED = 0.0015
"""The share of the picture from which an excused region has room for its name."""
PAGE_WIDTH = 480


def annotate(picture: Pixels, observation: Observation | None, caption: str) -> Pixels:
    """Orange is the operator, blue the masked robot, purple where a hand may hide, and green what
    an excuse dismissed, with its name. Rings are hands."""
    canvas = as_bgr(picture).copy()
    width = canvas.shape[1]
    if observation is not None:
        seen = observation.occupancy
        for small, colour in (
            (observation.robot, ROBOT),
            (seen.operator, OPERATOR),
            (seen.hidden, HIDDEN),
        ):
            canvas = _tinted(canvas, small, colour, 1)
        for name, small in seen.excused.items():
            canvas = _named(canvas, small, name)
        for pixel in observation.pixels:
            centre = pixel.round().astype(int).tolist()
            cv2.circle(canvas, centre, width // 50, (0, 0, 0), 4, cv2.LINE_AA)
            cv2.circle(canvas, centre, width // 50, WHITE, 2, cv2.LINE_AA)
    scale = width / 1400
    canvas[: round(48 * scale)] //= 3
    corner = (round(12 * scale), round(34 * scale))
    cv2.putText(canvas, caption, corner, cv2.FONT_HERSHEY_SIMPLEX, scale, WHITE, 1, cv2.LINE_AA)
    return canvas


def marked_picture(picture: Pixels, marked: Mask) -> str:
    """For a web page: a small JPEG as a data URL, with the mask tinted and a frame around it."""
    height = round(picture.shape[0] * PAGE_WIDTH / picture.shape[1])
    canvas = cv2.resize(as_bgr(picture), (PAGE_WIDTH, height), interpolation=cv2.INTER_AREA)
    canvas = _tinted(canvas, marked, MARK, 2)
    x, y, across, down = cv2.boundingRect(
        masks.resized(marked, (PAGE_WIDTH, height)).view(np.uint8)
    )
    # White under red shows on any bench, and to those who cannot tell red.
    for colour, thickness in ((WHITE, 6), (MARK, 2)):
        cv2.rectangle(canvas, (x - 9, y - 9), (x + across + 8, y + down + 8), colour, thickness)
    data = cv2.imencode(".jpg", canvas, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
    return f"data:image/jpeg;base64,{base64.b64encode(data).decode()}"


def _named(canvas: Pixels, small: Mask, name: str) -> Pixels:
    canvas, scale = _tinted(canvas, small, EXCUSED, 1), canvas.shape[1] / small.shape[1]
    font = cv2.FONT_HERSHEY_SIMPLEX, canvas.shape[1] / 1500
    across, down = cv2.getTextSize(name, *font, 1)[0]
    regions = masks.pieces(small, LEAST_NAMED * small.size)
    for region in regions or [max(masks.pieces(small), key=masks.area)]:
        x, y = (masks.centre(region) * scale).tolist()
        corner = (
            round(min(max(x - across / 2, 2), canvas.shape[1] - across)),
            round(max(y, 3 * down)),
        )
        for colour, thickness in (((0, 0, 0), 3), (WHITE, 1)):
            cv2.putText(canvas, name, corner, *font, colour, thickness, cv2.LINE_AA)
    return canvas


def _tinted(canvas: Pixels, small: Mask, colour: tuple[int, int, int], line: int) -> Pixels:
    mask = masks.resized(small, (canvas.shape[1], canvas.shape[0])).view(np.uint8)
    outlines = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    tinted = cv2.drawContours(canvas.copy(), outlines, -1, colour, cv2.FILLED)
    canvas = cv2.addWeighted(canvas, 0.75, tinted, 0.25, 0)
    return np.asarray(cv2.drawContours(canvas, outlines, -1, colour, line))
