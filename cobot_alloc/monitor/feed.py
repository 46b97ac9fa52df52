"""One camera's messages: pairing, decoding, and the faults that make a frame no evidence."""

from dataclasses import dataclass, replace

import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Camera, Cell, Intrinsics
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.joints import JointHistory
from cobot_alloc.monitor.stream import Stream
from cobot_alloc.perception.background import planes
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.health import Unusable, check_exposure
from cobot_alloc.perception.images import (
    RawImage,
    UnreadableImage,
    decode_colour,
    decode_depth,
    read_picture,
)
from cobot_alloc.perception.palm import PalmDetector
from cobot_alloc.perception.tracking import HandTracker
from cobot_alloc.perception.view import Sighting, View, robot_mask
from cobot_alloc.robot.arm import Arm
from cobot_alloc.safety.geometry import Capsules

STAMP_ERROR = 0.03
"""The robot is masked wherever it was within this time of a frame's stamp."""
STANDING = 1e-3
WIDE_TURN = 0.05
DEPTH_PAIRING = 0.015
DEPTH_PATIENCE = 0.15


@dataclass(frozen=True)
class CameraInfo:
    """The fields of a sensor_msgs/CameraInfo that the monitor uses."""

    width: int
    height: int
    k: tuple[float, ...]
    distortion_model: str = "plumb_bob"
    d: tuple[float, ...] = ()

    def lens(self) -> Intrinsics:
        if not (np.isfinite([*self.k, *self.d]).all() and self.k[0] > 0 and self.k[4] > 0):
            raise Unusable("camera_info", "the camera info holds no calibration")
        known = self.distortion_model in ("plumb_bob", "rational_polynomial")
        if any(self.d) and not (known and len(self.d) in (4, 5, 8)):
            text = f"the distortion model `{self.distortion_model}` is not supported; rectify the image"
            raise Unusable("camera_info", text)
        return Intrinsics(self.k[0], self.k[4], self.k[2], self.k[5], self.d if any(self.d) else ())


def load_reference(cell: Cell, camera: Camera) -> tuple[Pixels, Pixels | None]:
    if camera.reference is None:
        raise InputError(
            f"{cell.path}: camera `{camera.name}` has no `reference`; `cobot-alloc capture` takes one, "
            "and the replay of a simulated run takes --learn-reference"
        )
    return read_picture(camera.reference)


def learning_references(cell: Cell) -> Cell:
    """The cell with every camera taking its first frame as the reference, as in a simulation."""
    return replace(cell, cameras=tuple(replace(c, learn_reference=True) for c in cell.cameras))


def _identical(first: Pixels, second: Pixels) -> bool:
    """A few rows settle it for nearly every frame."""
    return np.array_equal(first[::64], second[::64]) and np.array_equal(first, second)


class CameraFeed:
    def __init__(
        self, cell: Cell, camera: Camera, arm: Arm, joints: JointHistory, palms: PalmDetector | None
    ) -> None:
        self.camera = camera
        self.stream = Stream("frames", "frames", cell.monitor.frame_timeout)
        self.view: View | None = None
        self._cell, self._arm, self._joints, self._palms = cell, arm, joints, palms
        self._reference = None if camera.learn_reference else load_reference(cell, camera)
        self._info: CameraInfo | None = None
        self._standing: tuple[Floats, Capsules] | None = None
        self.frames = 0
        """How many have been judged."""
        self.clear()

    def clear(self) -> None:
        """Forget all but the reference and the calibration."""
        self.stream.clear()
        self.sighting: Sighting | None = None
        self.tracker = HandTracker(self._cell.safety.v_h)
        self._depth_note = "no depth yet"
        self.picture: Pixels | None = None
        self._changed_at = 0.0
        self._depth: RawImage | None = None
        self._waiting: RawImage | None = None
        if self.view is not None:
            self.view.reset()

    def relearn(self) -> None:
        """Take the next frame as the reference."""
        self._reference = self.view = None
        self.clear()

    @property
    def note(self) -> str:
        """What this camera can and cannot tell."""
        notes = [self._depth_note if self.camera.depth else "no depth"]
        if self.view and not self.view.landmarks.enough:
            notes.append("the bench has too little texture to notice a knock")
        return "; ".join(notes)

    def add_info(self, info: CameraInfo) -> None:
        if self.camera.intrinsics is None and info != self._info:
            self._info, self.view = info, None

    def add_image(self, image: RawImage, now: float) -> bool:
        """Returns whether a frame was judged. One waits for its depth only until the next comes."""
        depth, overdue, self._waiting = self._depth, self._waiting, None
        if depth is not None and abs(image.stamp - depth.stamp) <= DEPTH_PAIRING:
            self._judge(image, depth, now)
        elif depth is not None and not overdue and 0 < image.stamp - depth.stamp < DEPTH_PATIENCE:
            self._waiting = image
        else:
            self._judge(image, None, now)
        return self._waiting is None

    def add_depth(self, depth: RawImage, now: float) -> bool:
        self._depth, image = depth, self._waiting
        if image is None or abs(image.stamp - depth.stamp) > DEPTH_PAIRING:
            return False
        self._waiting = None
        self._judge(image, depth, now)
        return True

    def _judge(self, image: RawImage, depth: RawImage | None, now: float) -> None:
        try:
            self.stream.check_stamp(image.stamp, now)
            picture = decode_colour(image)
            if self._repeats(image.stamp, picture):
                return
            robot = self._robot(image.stamp, now)
            view = self._view(picture, robot)
            sighting = view.see(image.stamp, picture, robot, self._decoded(depth, picture))
            self.tracker.update(image.stamp, sighting.positions, sighting.accounted)
        except Unusable as fault:
            self.stream.refuse(fault)
        except UnreadableImage as error:
            self.stream.refuse(Unusable("unreadable", str(error)))
        except Exception as error:  # Whatever went wrong, the frame is no evidence.
            self.stream.refuse(Unusable("exception", f"perception failed: {error!r}"))
        else:
            self.sighting = sighting
            self.frames += 1
            self.stream.accept(image.stamp)

    def _repeats(self, stamp: float, picture: Pixels) -> bool:
        """Whether the frame has nothing new. A live sensor's noise never repeats a frame exactly."""
        # After the clock was stepped back, the last change must not lie in the future.
        self._changed_at = min(self._changed_at, stamp)
        if self.picture is None or not _identical(picture, self.picture):
            self.picture, self._changed_at = picture.copy(), stamp
        elif stamp - self._changed_at > self._cell.monitor.frozen_after:
            check_exposure(planes(picture, (32, 32)))
            raise Unusable(
                "frozen", f"the picture has been frozen for {stamp - self._changed_at:.1f} s"
            )
        return stamp == self.stream.stamp

    def age(self, now: float) -> float:
        """Of the evidence: a repeated picture is as old as its first copy."""
        return max(self.stream.age(now), now - self._changed_at)

    def _robot(self, stamp: float, now: float) -> Capsules:
        if self._joints.stream.fault(now):
            raise Unusable("no_joints", "no frame has come together with joint states yet")
        first, last = (self._joints.at(stamp + shift) for shift in (-STAMP_ERROR, STAMP_ERROR))
        ahead = stamp + STAMP_ERROR - (self._joints.stream.stamp or stamp)
        last = last + np.clip(ahead, 0, 0.1) * self._joints.rates()
        turn = np.abs(last - first).max()
        if turn >= STANDING:
            between = [self._joints.at(stamp)] if turn >= WIDE_TURN else []
            self._standing = None
            return self._arm.capsules(np.array([first, *between, last]))
        # A standing arm keeps its capsules, and so its mask, through its encoders' noise.
        if self._standing is None or np.abs(last - self._standing[0]).max() > STANDING:
            self._standing = last, self._arm.capsules(last)
        return self._standing[1]

    def _view(self, picture: Pixels, robot: Capsules) -> View:
        if self.view is not None:
            return self.view
        height, width = (picture if self._reference is None else self._reference[0]).shape[:2]
        model = CameraModel(self.camera.pose, self._lens(width, height), width, height)
        if self._reference is None:
            check_exposure(planes(picture, (32, 32)))
            self._reference = picture.copy(), robot_mask(model, robot)
        self.view = View(self._cell, model, *self._reference, self._palms)
        return self.view

    def _lens(self, width: int, height: int) -> Intrinsics:
        if self.camera.intrinsics is not None:
            return self.camera.intrinsics
        if self._info is None:
            raise Unusable("camera_info", f"no camera info yet on {self.camera.camera_info}")
        if (self._info.width, self._info.height) != (width, height):
            size = f"{self._info.width}x{self._info.height}"
            raise Unusable(
                "resolution", f"the camera info's resolution is {size}, not {width}x{height}"
            )
        return self._info.lens()

    def _decoded(self, depth: RawImage | None, picture: Pixels) -> Floats | None:
        """Without usable depth a pixel is a whole ray, which is the more cautious reading."""
        try:
            if depth is None:
                raise UnreadableImage("none came with the frame")
            if (depth.height, depth.width) != picture.shape[:2]:
                raise UnreadableImage("its size is not the picture's, so it is not aligned")
            decoded = decode_depth(depth)
        except UnreadableImage as error:
            self._depth_note = f"depth not used: {error}"
            return None
        self._depth_note = "depth in use"
        return decoded
