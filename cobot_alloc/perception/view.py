"""One camera's frames, turned into the space that the operator may occupy."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Cell
from cobot_alloc.perception import masks
from cobot_alloc.perception.background import Background, Difference, planes
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.hands import HandFinder
from cobot_alloc.perception.health import Landmarks, Unusable, check_exposure
from cobot_alloc.perception.lifting import Lifter, nearest_depth
from cobot_alloc.perception.occupancy import HAND_AREA, SLEEVE_GAP, Occupancy, OccupancyTracker
from cobot_alloc.perception.palm import PalmDetector
from cobot_alloc.perception.palm_watch import PalmWatch
from cobot_alloc.perception.silhouette import silhouette
from cobot_alloc.safety.geometry import Capsules

WORKING_WIDTH = 160
LARGEST_PIXEL = 0.016
ROBOT_MARGIN = 0.015
SHADOW_REACH = 0.4
CLEAR_AFTER = 0.25
"""Where a hand vanished, the bench must show for this long before it counts as clear."""
ADAPTATION_PERIOD = 0.15
SMALLEST_PICTURE = 32


@dataclass(frozen=True, eq=False)
class Sighting:
    stamp: float
    space: Capsules
    """Covers all that may be the operator."""
    pixels: list[Floats]
    positions: list[Floats]
    """Of the hands that show, in the frame's own pixels and in the cell frame."""
    unseen: bool
    """A hand is in `space` that does not show."""
    picture: Pixels
    robot: Pixels
    occupancy: Occupancy

    @property
    def accounted(self) -> bool:
        """Whether `positions` are all the hands that there are."""
        return not self.unseen and bool(self.positions or not len(self.space))


def robot_mask(camera: CameraModel, robot: Capsules) -> Pixels:
    return masks.grown(silhouette(camera, robot, ROBOT_MARGIN), 1)


class View:
    def __init__(
        self,
        cell: Cell,
        camera: CameraModel,
        reference: Pixels,
        unknown: Pixels | None = None,
        palms: PalmDetector | None = None,
    ) -> None:
        """`unknown` marks the reference's pixels in which the robot hid the bench."""
        if min(camera.width, camera.height) < SMALLEST_PICTURE:
            raise Unusable("resolution", f"{camera.width}x{camera.height} is too small a picture")
        self.camera = camera
        self._cell = cell
        self._detector = palms
        self._reference = reference
        factor = min(camera.width / WORKING_WIDTH, LARGEST_PIXEL / camera.pixel_size())
        self._small = camera.shrunk(max(1, int(factor)))
        self._size = (self._small.width, self._small.height)
        self._scale = np.array([camera.width, camera.height]) / self._size
        self._pixel = self._small.pixel_size()
        self._unknown = np.zeros(self._size[::-1], bool)
        if unknown is not None:
            self._unknown = planes(unknown.astype(np.float32), self._size)[0] > 0
        self._lifter = Lifter(self._small, cell.operator.hand_heights)
        self._masked: tuple[Capsules, Pixels] | None = None
        self.reset()

    def reset(self) -> None:
        """Forget all that earlier frames showed."""
        reference = planes(self._reference, self._size)
        shaded = masks.grown(self._unknown, SHADOW_REACH / self._pixel)
        self._background = Background(
            reference, self._cell.monitor, HAND_AREA / 3 / self._pixel**2, shaded
        )
        self.landmarks = Landmarks(self._reference, self._size, self._unknown)
        # A raised hand crosses more pixels than one on the bench.
        nearest = self._small.pixel_size(self._cell.operator.hand_heights[1])
        self._tracker = OccupancyTracker(
            self._unknown, self._pixel, self._cell.safety.v_h / nearest
        )
        self._hands = HandFinder(self._unknown.shape, self._pixel)
        self._palms = PalmWatch(self._detector, self._scale, HAND_AREA / 3 / self._pixel**2)
        self._unlearned = self._unknown.copy()
        self._vanished: list[tuple[float, Capsules]] = []
        self._adapted: float | None = None

    def forget_hidden(self) -> None:
        self._tracker.forget_hidden()

    def see(
        self, stamp: float, picture: Pixels, robot: Capsules, depth: Floats | None = None
    ) -> Sighting:
        """Judge a frame, with the robot as it stood at `stamp`. Raises Unusable."""
        frame = self._prepare(picture)
        if self._masked is None or self._masked[0] is not robot:
            self._masked = robot, robot_mask(self._small, robot)
        arm = self._masked[1]
        # Until it has been learned, the bench behind the reference's robot is as blind as the arm.
        covered = arm | self._unlearned
        seen = self._background.compare(frame, covered)
        self.landmarks.check(seen, covered)
        if depth is not None:
            depth = nearest_depth(depth, self._small)
            raised = seen.changed & self._lifter.raised(depth)
            seen = replace(seen, firm=seen.firm | raised, solid=seen.solid | raised)
        sure = self._palms.look(stamp, picture, seen.changed)
        occupancy = self._tracker.update(stamp, seen, covered, sure)
        self._learn(stamp, frame, seen, arm, occupancy)
        spaces = [
            self._lifter.space(occupancy.operator, depth),
            self._lifter.space(occupancy.hidden),
        ]
        spaces += self._remembered(stamp, occupancy.vanished)
        body = occupancy.operator & (seen.solid | sure)
        hands = self._palms.refine(self._hands.find(stamp, seen.grey, body), body)
        return Sighting(
            stamp,
            Capsules.join(spaces),
            [(hand + 0.5) * self._scale - 0.5 for hand in hands],
            self._lifter.positions(hands, depth),
            occupancy.lost or bool(self._vanished),
            picture,
            covered,
            occupancy,
        )

    def _prepare(self, picture: Pixels) -> Floats:
        height, width = picture.shape[:2]
        if (width, height) != (self.camera.width, self.camera.height):
            known = f"{self.camera.width}x{self.camera.height}"
            raise Unusable(
                "resolution", f"the resolution is {width}x{height}, not the reference's {known}"
            )
        if picture.ndim == 3 and self._reference.ndim == 2:
            picture = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        elif picture.ndim == 2 and self._reference.ndim == 3:
            self._reference = cv2.cvtColor(self._reference, cv2.COLOR_BGR2GRAY)
            self._background.drop_colour()
        frame = planes(picture, self._size)
        check_exposure(frame)
        return frame

    def _learn(
        self, stamp: float, frame: Floats, seen: Difference, robot: Pixels, occupancy: Occupancy
    ) -> None:
        part = masks.grown(occupancy.settled, 1) & ~robot & ~occupancy.operator
        uncovered = self._unlearned & ~robot
        if uncovered.any():
            part |= uncovered & ~masks.grown(
                occupancy.operator | occupancy.hidden, SLEEVE_GAP / self._pixel
            )
        if part.any():
            self._unlearned &= ~part
            self._background.absorb(frame, seen, part, robot)
            self.landmarks.update(seen.grey, part)
        self._background.uncover(frame, seen)
        if self._adapted is None:
            self._adapted = stamp
        elif stamp - self._adapted >= ADAPTATION_PERIOD:
            bench = ~(masks.grown(seen.changed, 1) | masks.grown(occupancy.operator, 4) | robot)
            self._background.adapt(frame, seen.gain, bench, stamp - self._adapted)
            self._adapted = stamp

    def _remembered(self, stamp: float, vanished: Pixels) -> list[Capsules]:
        """Where hands vanished, grown at the operator's speed."""
        if vanished.any():
            self._vanished.append((stamp, self._lifter.space(vanished)))
        self._vanished = [entry for entry in self._vanished if stamp - entry[0] < CLEAR_AFTER]
        speed = self._cell.safety.v_h
        return [
            replace(was, radii=was.radii + speed * abs(stamp - then))
            for then, was in self._vanished
        ]
