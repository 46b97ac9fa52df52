"""What the monitor sees, drawn over the frame."""

import cv2
import numpy as np

from cobot_alloc.arrays import Pixels
from cobot_alloc.perception.images import as_bgr
from cobot_alloc.perception.view import Sighting

OPERATOR, ROBOT, HIDDEN, WHITE = (0, 140, 255), (255, 170, 40), (200, 0, 200), (255, 255, 255)


def annotate(picture: Pixels, sighting: Sighting | None, caption: str) -> Pixels:
    """Orange is the operator, blue the masked robot, purple where a hand may hide; rings are hands."""
    canvas = as_bgr(picture).copy()
    height, width = canvas.shape[:2]
    if sighting is not None:
        seen = sighting.occupancy
        for small, colour in (
            (sighting.robot, ROBOT),
            (seen.operator, OPERATOR),
            (seen.hidden, HIDDEN),
        ):
            mask = cv2.resize(
                small.view(np.uint8), (width, height), interpolation=cv2.INTER_NEAREST
            )
            outlines = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
            tinted = cv2.drawContours(canvas.copy(), outlines, -1, colour, cv2.FILLED)
            canvas = cv2.addWeighted(canvas, 0.75, tinted, 0.25, 0)
            cv2.drawContours(canvas, outlines, -1, colour, 1)
        for pixel in sighting.pixels:
            centre = pixel.round().astype(int).tolist()
            cv2.circle(canvas, centre, width // 50, (0, 0, 0), 4, cv2.LINE_AA)
            cv2.circle(canvas, centre, width // 50, WHITE, 2, cv2.LINE_AA)
    scale = width / 1400
    canvas[: round(48 * scale)] //= 3
    corner = (round(12 * scale), round(34 * scale))
    cv2.putText(canvas, caption, corner, cv2.FONT_HERSHEY_SIMPLEX, scale, WHITE, 1, cv2.LINE_AA)
    return canvas
