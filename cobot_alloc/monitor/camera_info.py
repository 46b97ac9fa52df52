"""From a sensor_msgs/CameraInfo to the lens of the pictures that really come."""

from dataclasses import dataclass

import cv2
import numpy as np

from cobot_alloc.cell.model import Camera, Intrinsics
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.evidence.health import Unusable


def is_rectified(camera: Camera) -> bool:
    """image_proc, and drivers that follow it, call a rectified topic `image_rect`."""
    return "image_rect" in camera.image if camera.rectified is None else camera.rectified


@dataclass(frozen=True)
class CameraInfo:
    """The fields of a sensor_msgs/CameraInfo that the monitor uses."""

    width: int
    height: int
    """Of the whole sensor, at the calibration's resolution."""
    k: tuple[float, ...]
    distortion_model: str = "plumb_bob"
    d: tuple[float, ...] = ()
    p: tuple[float, ...] = ()
    r: tuple[float, ...] = ()
    binning: tuple[int, int] = (0, 0)
    roi: tuple[int, int, int, int] = (0, 0, 0, 0)
    """x, y, width and height, in unbinned and unrectified pixels. All 0 is the whole sensor."""
    rectify_roi: bool = False

    def model(self, camera: Camera, width: int, height: int) -> CameraModel:
        """For pictures of this size. Raises Unusable where the info does not describe them."""
        rectified = is_rectified(camera)
        lens = self._rectified_lens() if rectified else self._raw_lens()
        across, down = (max(1, factor) for factor in self.binning)
        windows = [self._window()]
        if rectified and self.rectify_roi:
            windows.insert(0, self._rectified_window())
        for x, y, columns, rows in windows:
            if abs(columns // across - width) <= 1 and abs(rows // down - height) <= 1:
                fx, fy = lens.fx / across, lens.fy / down
                cx, cy = (lens.cx - x) / across, (lens.cy - y) / down
                return CameraModel(
                    camera.pose, Intrinsics(fx, fy, cx, cy, lens.distortion), width, height
                )
        size = f"{windows[0][2] // across}x{windows[0][3] // down}"
        raise Unusable(
            "resolution", f"the camera info's resolution is {size}, not {width}x{height}"
        )

    def _raw_lens(self) -> Intrinsics:
        if not (np.isfinite([*self.k, *self.d]).all() and self.k[0] > 0 and self.k[4] > 0):
            raise Unusable("camera_info", "the camera info holds no calibration")
        known = self.distortion_model in ("plumb_bob", "rational_polynomial")
        if any(self.d) and not (known and len(self.d) in (4, 5, 8)):
            text = f"the distortion model `{self.distortion_model}` is not supported; rectify the image"
            raise Unusable("camera_info", text)
        return Intrinsics(self.k[0], self.k[4], self.k[2], self.k[5], self.d if any(self.d) else ())

    def _rectified_lens(self) -> Intrinsics:
        if not any(self.p) and not any(self.d):
            return self._raw_lens()
        if not (len(self.p) == 12 and np.isfinite(self.p).all() and min(self.p[0], self.p[5]) > 0):
            raise Unusable("camera_info", "the camera info has no P, which a rectified image needs")
        return Intrinsics(self.p[0], self.p[5], self.p[2], self.p[6])

    def _window(self) -> tuple[int, int, int, int]:
        return self.roi if self.roi[2] and self.roi[3] else (0, 0, self.width, self.height)

    def _rectified_window(self) -> tuple[int, int, int, int]:
        """The rectified picture's own region, where a driver crops to it."""
        x, y, width, height = self._window()
        corners = np.array(
            [(x, y), (x + width, y), (x, y + height), (x + width, y + height)], float
        )
        turn = np.reshape(self.r, (3, 3)) if any(self.r) else np.eye(3)
        matrices = np.reshape(self.k, (3, 3)), np.array(self._raw_lens().distortion or (0.0,) * 4)
        moved = cv2.undistortPoints(
            corners[:, None], *matrices, R=turn, P=np.reshape(self.p, (3, 4))
        )
        low, high = np.ceil(moved[:, 0].min(axis=0)), np.floor(moved[:, 0].max(axis=0))
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])


def camera_model(camera: Camera, info: CameraInfo | None, width: int, height: int) -> CameraModel:
    """From the cell file's `intrinsics`, or else from the info. Raises Unusable."""
    if camera.intrinsics is not None:
        return CameraModel(camera.pose, camera.intrinsics, width, height)
    if info is None:
        raise Unusable("camera_info", f"no camera info yet on {camera.camera_info}")
    return info.model(camera, width, height)
