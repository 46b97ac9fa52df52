"""A USB camera or a video file, without a ROS driver."""

import time
from pathlib import Path

import cv2
import numpy as np

from cobot_alloc.arrays import Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.errors import InputError
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.images import read_picture


class Device:
    def __init__(self, cell: Cell, camera: Camera) -> None:
        name = camera.device or ""
        source = int(name) if name.isdecimal() else str(cell.path.parent / name)
        self._is_file = isinstance(source, str) and Path(source).is_file()
        self._capture = cv2.VideoCapture(source)
        if not self._capture.isOpened():
            raise InputError(
                f"{cell.path}: camera `{camera.name}`: cannot open the device `{name}`"
            )
        if not self._is_file:
            self._capture.set(cv2.CAP_PROP_BUFFERSIZE, 1)
            self._ask_for_size(camera)
        self.period = 1 / (self._capture.get(cv2.CAP_PROP_FPS) or 30)
        self._due = time.monotonic()

    def _ask_for_size(self, camera: Camera) -> None:
        if camera.reference and camera.reference.is_file():
            height, width = read_picture(camera.reference)[0].shape[:2]
        elif camera.intrinsics:
            model = CameraModel.centred(camera.pose, camera.intrinsics)
            height, width = model.height, model.width
        else:
            return
        self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, width)
        self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, height)

    def read(self) -> Pixels | None:
        """Wait for the next frame; None once the device has ended. A file plays at its own rate."""
        if self._is_file:
            time.sleep(max(0.0, self._due - time.monotonic()))
            self._due = max(self._due, time.monotonic() - self.period) + self.period
        arrived, picture = self._capture.read()
        return np.asarray(picture) if arrived else None

    def close(self) -> None:
        self._capture.release()
