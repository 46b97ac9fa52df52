"""A video file that runs at the pace of its pictures' times."""

from pathlib import Path
from typing import Any

import cv2

from cobot_alloc.arrays import Pixels
from cobot_alloc.errors import InputError

RATE = 30
CODECS = {".mp4": "mp4v", ".avi": "MJPG"}
LONGEST_STEP = 1.0


class Video:
    """A longer gap than `LONGEST_STEP` is cut out."""

    def __init__(self, path: Path) -> None:
        self.frames = 0
        self._path = path
        self._writer: Any = None
        self._size = (0, 0)
        self._due = -1e18

    def is_due(self, time: float) -> bool:
        return time >= self._due

    def add(self, picture: Pixels, time: float) -> None:
        if time - self._due > LONGEST_STEP:
            self._due = time
        if self._writer is None:
            self._open(picture.shape[1], picture.shape[0])
        picture = cv2.resize(picture, self._size)
        while self.is_due(time):
            self._writer.write(picture)
            self.frames += 1
            self._due += 1 / RATE

    def close(self) -> None:
        if self._writer is not None:
            self._writer.release()

    def _open(self, width: int, height: int) -> None:
        self._size = width + width % 2, height + height % 2
        codec = cv2.VideoWriter.fourcc(*CODECS[self._path.suffix.lower()])
        self._writer = cv2.VideoWriter(str(self._path.resolve()), codec, RATE, self._size)
        if not self._writer.isOpened():
            raise InputError(f"--video: this OpenCV cannot write {self._path.suffix}; try .avi")
