"""The monitor's two services for a new reference, and the topics that tell of them."""

import base64
import time
from datetime import datetime

import cv2

from cobot_alloc.arrays import Pixels
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.renewal import LATEST, SOONEST, Renewal
from cobot_alloc.ros.base import NodeHandle
from cobot_alloc.topics.monitor import CameraPicture, ReferencePreview, ReferenceTaken

PERIOD = 0.25
WIDEST = 960


class RenewalServices:
    def __init__(self, ros: NodeHandle, monitor: Monitor) -> None:
        self._ros, self._cameras = ros, list(monitor.feeds)
        self._renewal = Renewal(monitor.cell, monitor.feeds)
        self._tell_preview = ros.json_publisher("monitor/preview")
        self._tell_taken = ros.json_publisher("monitor/reference")
        self._shown: tuple[str, bool] | None = None
        ros.serve("monitor/preview_reference", self._preview)
        ros.serve("monitor/take_reference", self._take)
        ros.every(PERIOD, self._show)

    def _preview(self) -> tuple[bool, str]:
        try:
            self._renewal.preview(self._ros.now(), time.monotonic())
        except InputError as error:
            return False, f"no pictures were taken: {error}"
        finally:
            self._show()
        return True, (
            "look at the pictures on monitor/preview; if nobody is in them, call "
            f"monitor/take_reference between {SOONEST:g} s and {LATEST:g} s from now"
        )

    def _take(self) -> tuple[bool, str]:
        date = datetime.now()
        try:
            backups = list(map(str, self._renewal.take(time.monotonic(), date)))
        except InputError as error:
            return False, f"the reference stays as it was: {error}"
        self._show()
        taken = round(date.timestamp(), 2)
        self._tell_taken(ReferenceTaken(taken=taken, cameras=self._cameras, backups=backups))
        answer = "a new reference was taken"
        answer += f"; the old one is kept as {', '.join(backups)}" if backups else ""
        self._ros.log.warning(answer)
        return True, answer

    def _show(self) -> None:
        steady = time.monotonic()
        preview = self._renewal.pending(steady)
        shown = (preview.id, preview.ready(steady)) if preview else ("", False)
        if shown != self._shown:
            self._shown = shown
            pictures = [
                CameraPicture(camera=name, picture=_data_url(reference.picture))
                for name, reference in (preview.references if preview else {}).items()
            ]
            self._tell_preview(ReferencePreview(id=shown[0], ready=shown[1], pictures=pictures))


def _data_url(picture: Pixels) -> str:
    scale = min(1.0, WIDEST / picture.shape[1])
    small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    data = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
    return f"data:image/jpeg;base64,{base64.b64encode(data).decode()}"
