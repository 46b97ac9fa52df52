"""MediaPipe's palm detector, without the landmark pass. It only adds hands and refines them."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.perception.hands.palm_file import model_path
from cobot_alloc.perception.images import as_bgr

SIDE = 192
THRESHOLD = 0.3
MOST_PALMS = 4


@dataclass(frozen=True)
class Palm:
    pixel: Floats
    size: float
    score: float


def _anchors() -> Floats:
    """The centre of each of the network's 2016 boxes: two grids, with 2 and 6 boxes a cell."""
    grids = []
    for stride, boxes in ((8, 2), (16, 6)):
        rows, columns = np.indices((SIDE // stride,) * 2).reshape(2, -1)
        grids.append(np.repeat((np.column_stack([columns, rows]) + 0.5) * stride, boxes, axis=0))
    return np.vstack(grids)


class PalmDetector:
    def __init__(self, path: Path) -> None:
        from ai_edge_litert.interpreter import Interpreter

        try:
            self._network = Interpreter(str(path), num_threads=1)
            self._network.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: is not a TensorFlow Lite model: {error}") from None
        self._anchors = _anchors()
        self._input = self._network.get_input_details()[0]["index"]
        outputs = {tuple(o["shape"]): o["index"] for o in self._network.get_output_details()}
        shapes = (1, len(self._anchors), 18), (1, len(self._anchors), 1)
        if not all(shape in outputs for shape in shapes):
            raise InputError(f"{path}: is not MediaPipe's palm detection model")
        self._boxes, self._scores = (outputs[shape] for shape in shapes)

    def find(self, picture: Pixels) -> list[Palm]:
        scale = SIDE / max(picture.shape[:2])
        small = as_bgr(cv2.resize(picture, None, fx=scale, fy=scale))
        corner = (SIDE - np.array(small.shape[1::-1])) // 2
        square = np.zeros((1, SIDE, SIDE, 3), np.float32)
        window = square[0, corner[1] :, corner[0] :][: small.shape[0], : small.shape[1]]
        window[:] = small[..., ::-1] * np.float32(1 / 255)
        self._network.set_tensor(self._input, square)
        self._network.invoke()
        boxes = self._network.get_tensor(self._boxes)[0]
        scores = 1 / (1 + np.exp(-np.clip(self._network.get_tensor(self._scores).ravel(), -30, 30)))
        palms: list[Palm] = []
        for i in sorted(np.flatnonzero(scores > THRESHOLD), key=lambda i: -scores[i]):
            pixel = (self._anchors[i] + boxes[i, :2] - corner) / scale
            if all(np.linalg.norm(pixel - palm.pixel) > 0.7 * palm.size for palm in palms):
                palms.append(Palm(pixel, float(boxes[i, 2] / scale), float(scores[i])))
        return palms[:MOST_PALMS]


def load_palm_detector(cell: Cell) -> tuple[PalmDetector | None, str]:
    """The detector if there is one to be had, and a line that says which it is."""
    named = cell.monitor.palm_model
    path = named or model_path()
    if not path.is_file():
        if named:
            raise InputError(f"{cell.path}: monitor.palm_model: there is no file {named}")
        return None, "no palm model, foreground only; `cobot-alloc fetch-model` gets it"
    try:
        return PalmDetector(path), f"palm model {path.name}"
    except ImportError:
        return None, "no palm model, foreground only; its runtime comes with the extra `hands`"
