"""What the monitor saw during a replay, as a video that runs at the bag's pace."""

from pathlib import Path
from typing import Any

import cv2

from cobot_alloc.errors import InputError
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.monitor.feed import CameraFeed
from cobot_alloc.ui.overlay import annotate

RATE = 30
CODECS = {".mp4": "mp4v", ".avi": "MJPG"}
LONGEST_STEP = 1.0


class ReplayVideo:
    """Through a gap the last picture stays, under the reason for the stop."""

    def __init__(self, path: Path, feed: CameraFeed) -> None:
        self.frames = 0
        self._path, self._feed = path, feed
        self._writer: Any = None
        self._size = (0, 0)
        self._due = -1e18

    def add(self, decision: Decision, time: float) -> None:
        """`time` is the seconds since the replay's start."""
        feed = self._feed
        if feed.picture is None or time < self._due:
            return
        if time - self._due > LONGEST_STEP:
            self._due = time
        observation = None if feed.stream.fault(decision.stamp) else feed.observation
        caption = f"{time:.2f} s  {decision.override:.0%}  {decision.reason}"
        picture = annotate(feed.picture, observation, caption)
        if self._writer is None:
            self._open(picture.shape[1], picture.shape[0])
        picture = cv2.resize(picture, self._size)
        while self._due <= time:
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
