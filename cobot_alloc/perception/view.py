"""One camera's frames, turned into the space that the operator may occupy."""

import math
from dataclasses import replace

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.perception import glance
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.capture.reference import Reference
from cobot_alloc.perception.core import vouching as holding
from cobot_alloc.perception.core.hiding import Hiding
from cobot_alloc.perception.evidence.background import Background
from cobot_alloc.perception.evidence.colour import Evidence, weigh
from cobot_alloc.perception.evidence.depth import Relief
from cobot_alloc.perception.evidence.depth_evidence import DepthEvidence, DepthFrame
from cobot_alloc.perception.evidence.health import Landmarks, Unusable, check_exposure
from cobot_alloc.perception.evidence.lighting import even_out
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import BLACK_LEVEL, Shrinker, planes
from cobot_alloc.perception.evidence.registration import Registration
from cobot_alloc.perception.evidence.stirring import Stirring
from cobot_alloc.perception.hands.palm_watch import PalmWatch
from cobot_alloc.perception.occupancy import Occupancy, OccupancyTracker
from cobot_alloc.perception.palm import PalmDetector
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.arm import ArmPicture
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.picture.sizes import SLEEVE_GAP
from cobot_alloc.perception.space.observation import Observation, Surveyor
from cobot_alloc.perception.space.open_sides import outside
from cobot_alloc.perception.states import BRIEFLY, State
from cobot_alloc.safety.geometry import Capsules

WORKING_WIDTH = 160
LARGEST_PIXEL = 0.016
SMALLEST_PICTURE = 32
MOST_SHAKE = 0.028
"""Metres on the bench. A picture that lies farther off has been knocked."""
ADAPTATION_PERIOD = 0.25
LASTING = 3.0
LATE_FRAMES = 0.3
"""For this long after the arm has stopped, a late frame may still show it move."""


def _coarse(depth: Floats, size: tuple[int, int]) -> Floats:
    return np.asarray(cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST))


class View:
    def __init__(
        self,
        cell: Cell,
        settings: Camera,
        camera: CameraModel,
        reference: Reference,
        palms: PalmDetector | None = None,
    ) -> None:
        if min(camera.width, camera.height) < SMALLEST_PICTURE:
            raise Unusable("resolution", f"{camera.width}x{camera.height} is too small a picture")
        self.camera = camera
        self.outside = outside(camera, settings, cell.operator)
        self._cell = cell
        self._detector = palms
        self._reference = reference
        factor = min(camera.width / WORKING_WIDTH, LARGEST_PIXEL / camera.pixel_size())
        self._factor = max(1, int(factor))
        self._small = camera.shrunk(self._factor)
        self._size = (self._small.width, self._small.height)
        self._scale = np.array([camera.width, camera.height]) / self._size
        self._layout = Layout.of(
            settings, (camera.width, camera.height), self._size, self._small.pixel_size()
        )
        self._unknown = self._layout.nothing()
        if reference.unknown is not None:
            self._unknown = masks.reduced(reference.unknown, self._size)
        self._largest_part = max((math.hypot(*t.part) for t in cell.tasks if t.part), default=0.0)
        # A raised hand crosses more pixels than one on the bench.
        self._hand_speed = cell.safety.v_h / self._small.pixel_size(cell.operator.hand_heights[1])
        self.reset()

    def reset(self) -> None:
        """Forget all that earlier frames showed."""
        cell, layout, picture = self._cell, self._layout, self._reference.picture
        reference, unusable = planes(picture, self._size), self._unknown | layout.ignored
        self._background = Background(reference, self._unknown, cell.monitor.contrast)
        self.depth = DepthEvidence(cell, self._small, layout, self._reference.depth)
        self._registration = Registration(reference, unusable, min(3.0, layout.pixels(MOST_SHAKE)))
        self.landmarks = Landmarks(picture, self._size, unusable)
        self._stirring = Stirring(cell.monitor.contrast)
        self._tracker = OccupancyTracker(layout, self._unknown)
        self._palms = PalmWatch(self._detector, self._scale, layout.count(sizes.HAND_AREA) / 2)
        self._surveyor = Surveyor(cell, self._small, layout, self._scale, self._palms)
        self._unlearned = self._unknown.copy()
        self._arm: ArmPicture | None = None
        self._moment: Moment | None = None
        self._acceptance: holding.Acceptance | None = None
        self._busy = layout.nothing()
        self._stirred_at = np.zeros(layout.ignored.shape)
        self._stamp: float | None = None
        self._held: tuple[glance.Judged, Observation] | None = None
        self._seen_at = -math.inf
        self._time = self._adapted = 0.0
        self._arm_moved, self._aim_again = -math.inf, math.inf

    @property
    def person_in_view(self) -> bool:
        return any(piece.state >= State.DETACHED for piece in self._tracker.pieces)

    @property
    def hiding(self) -> Hiding:
        return self._tracker.hiding

    @property
    def is_grey(self) -> bool:
        return self._reference.picture.ndim == 2

    def recalibrate(self, camera: CameraModel) -> bool:
        """Take a slightly different lens, and keep all that was seen. False for any other camera."""
        same_size = (camera.width, camera.height) == (self.camera.width, self.camera.height)
        if not (same_size and math.isclose(camera.lens.fx, self.camera.lens.fx, rel_tol=0.1)):
            return False
        self.camera, self._small = camera, camera.shrunk(self._factor)
        self._surveyor.recalibrate(self._small)
        self._arm = replace(self._arm, camera=self._small) if self._arm else None
        self._held = None
        return True

    @property
    def accepting(self) -> bool:
        return self._acceptance is not None

    def things(self) -> Mask:
        """What counts as a person, but lies still and does not have a person's shape."""
        if (moment := self._moment) is None:
            return self._layout.nothing()
        still = holding.lifeless(self._tracker.pieces, moment, holding.STILL_ENOUGH)
        people = [p.mask for p in still if holding.is_like_a_person(p, moment, self._layout)]
        people += [p.mask for p in self._tracker.pieces if p.state.alive and p not in still]
        # A person's hand may show apart from their arm.
        near = masks.grown(masks.union(people, self._busy), self._layout.pixels(sizes.FOREARM))
        return masks.union([p.mask for p in still if not masks.overlap(p.mask, near)], near)

    def accept(self) -> bool:
        """Take a person's word for `things`. Returns whether there are any."""
        if (things := self.things()).any():
            self._acceptance = holding.Acceptance(things, self._time, self._time)
        return bool(things.any())

    def see(
        self, stamp: float, picture: Pixels, robot: Capsules, depth: DepthFrame | None = None
    ) -> Observation:
        """Judge a frame, with the robot as it stood at `stamp`. Raises Unusable."""
        arm, shrinker = self._picture_of(robot), Shrinker(self._fitting(picture), self._size)
        coarse = None if depth is None else _coarse(depth.depth, self._size)
        period, self._seen_at = stamp - self._seen_at, stamp
        if self._held and 0 < stamp - self._held[0].stamp <= glance.LONGEST - period:
            judged, observation = self._held
            if (shift := judged.shift(shrinker.unmoved, coarse, lambda: arm.mask)) is not None:
                radii = observation.space.radii + shift * self._layout.pixel
                space = replace(observation.space, radii=radii)
                return replace(observation, stamp=stamp, picture=picture, space=space, renewed=True)
        self._held = None
        observation = self._judge(stamp, picture, shrinker, arm, depth)
        if self._moment and self._is_plain(observation):
            found = self._moment, observation.occupancy, self._layout, self._cell.monitor
            self._held = glance.Judged(stamp, shrinker.unmoved, coarse, *found), observation
        return observation

    def _is_plain(self, observation: Observation) -> bool:
        """Whether all that counts shows, and lies where the unregistered picture has it."""
        hidden = observation.unseen or observation.occupancy.hidden.any()
        return not hidden and self._registration.offset < 0.5

    def _judge(
        self,
        stamp: float,
        picture: Pixels,
        shrinker: Shrinker,
        arm: ArmPicture,
        depth: DepthFrame | None,
    ) -> Observation:
        # Until it has been learned, the bench behind the reference's robot is as blind as the arm.
        blind = arm.mask | self._unlearned
        evidence = in_colour = self._weigh(shrinker, blind | self._layout.ignored)
        relief, lag = None, self._cell.safety.v_h * depth.lag if depth else 0.0
        if depth is not None:
            relief = self.depth.relief(depth, arm, self._registration, evidence, self._counted())
            evidence = self.depth.added(evidence, relief, lag)
        moment = self._moment = self._moment_of(stamp, picture, evidence, arm, blind, relief)
        occupancy = self._tracker.update(moment)
        self._learn(moment, occupancy, relief)
        if relief is not None:
            self.depth.note(occupancy.operator & ~blind, in_colour, relief)
        return self._surveyor.observe(stamp, picture, moment, occupancy, lag)

    def _picture_of(self, robot: Capsules) -> ArmPicture:
        """A standing arm keeps its capsules, and so its picture."""
        if self._arm is None or self._arm.capsules is not robot:
            return ArmPicture(self._small, robot, self._largest_part)
        return self._arm

    def _fitting(self, picture: Pixels) -> Pixels:
        """The picture, with as many channels as the reference."""
        height, width = picture.shape[:2]
        if (width, height) != (self.camera.width, self.camera.height):
            known = f"{self.camera.width}x{self.camera.height}"
            raise Unusable(
                "resolution", f"the resolution is {width}x{height}, not the reference's {known}"
            )
        if picture.ndim == 3 and self._reference.picture.ndim == 2:
            return np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY))
        if picture.ndim == 2 and self._reference.picture.ndim == 3:
            grey = cv2.cvtColor(self._reference.picture, cv2.COLOR_BGR2GRAY)
            self._reference = replace(self._reference, picture=grey)
            self._background.drop_colour()
        return picture

    def _weigh(self, shrinker: Shrinker, unusable: Mask) -> Evidence:
        busy, counted = self._busy | unusable, self._counted()
        raw = self._registration.aligned(shrinker, counted | unusable)
        check_exposure(raw)
        evened = even_out(raw, self._background.expected.levels, busy, unusable)
        self._background.uncover(self._time, evened.frame, unusable, counted)
        self._stirring.expect_glare(evened.glare)
        unusable = unusable | self._registration.beyond()
        evidence = weigh(evened, self._background.expected, unusable, self._cell.monitor)
        self.landmarks.check(evidence, evened.light, unusable)
        return evidence

    def _moment_of(
        self,
        stamp: float,
        picture: Pixels,
        evidence: Evidence,
        arm: ArmPicture,
        blind: Mask,
        relief: Relief | None,
    ) -> Moment:
        # Where the clock was stepped back, nobody knows how long the last frame is past.
        elapsed = math.inf if self._stamp is None or stamp < self._stamp else stamp - self._stamp
        # Time without frames shows nothing to have lain still.
        self._time += min(elapsed, self._cell.monitor.frame_timeout)
        if self._arm is not None and arm is not self._arm:
            self._arm_moved = self._time
        displaced = (
            self._arm is None and masks.overlap(arm.mask, ~masks.grown(self._unknown, 2)) > 0
        )
        self._stamp, self._arm = stamp, arm
        stirred = self._stirring.update(evidence, relief.raised if relief else None)
        self._stirred_at[stirred] = self._time
        return Moment(
            self._time,
            1 + self._hand_speed * elapsed,
            elapsed > self._cell.monitor.frame_timeout,
            evidence,
            stirred,
            self._stirred_at,
            arm,
            displaced or self._time - self._arm_moved < LATE_FRAMES,
            self._time - self._arm_moved,
            blind,
            relief,
            self._palms.look(self._time, picture, evidence.changed, self._counted()),
        )

    def _counted(self) -> Mask:
        return masks.union([p.mask for p in self._tracker.pieces if p.state.counts], self._busy)

    def _learn(self, moment: Moment, occupancy: Occupancy, relief: Relief | None) -> None:
        evidence, layout = moment.evidence, self._layout
        things = self._accepted(moment, occupancy)
        people = (occupancy.operator & ~masks.grown(things, 3)) | occupancy.hidden
        absorbed = occupancy.settled | things
        if absorbed.any():
            # With the light that lies on and around it, which would otherwise leave a seam.
            light = evidence.changed & ~(evidence.solid | evidence.outlined)
            light &= (moment.stirred_at < moment.time - BRIEFLY) & ~masks.joined_to(
                evidence.changed, people
            )
            absorbed = masks.grown(masks.joined_to(absorbed | light, absorbed), 1) & ~people
            self._background.absorb(moment.time, evidence.frame, absorbed & ~moment.blind)
        if (bared := self._unlearned & ~moment.arm.mask).any():
            bared &= ~masks.grown(people, layout.pixels(SLEEVE_GAP))
            self._unlearned &= ~bared
            self._background.learn(moment.time, evidence.frame, bared)
            absorbed = absorbed | bared
        if absorbed.any():
            self._aim_again = min(self._aim_again, moment.time + 1)
            self.landmarks.update(self._background.expected.grey, absorbed & ~moment.arm.mask)
            if relief is not None:
                self.depth.reference.absorb(relief, absorbed)
        self._busy = masks.grown(evidence.solid | evidence.outlined | people, 2)
        if (elapsed := moment.time - self._adapted) >= ADAPTATION_PERIOD:
            near = masks.grown(people, layout.pixels(SLEEVE_GAP))
            bench = ~(self._busy | near | moment.blind) & (moment.stirred_at < self._adapted)
            # A shadow that passes, or a person's, is no change of the light.
            passing = evidence.changed & (moment.stirred_at > moment.time - LASTING)
            bench &= ~masks.grown(passing | masks.joined_to(evidence.changed, near), 1)
            self._background.adapt(moment.time, evidence.frame, bench, elapsed)
            self._adapted = moment.time
        if moment.time >= self._aim_again:
            self._aim_again = math.inf
            levels = self._background.expected.levels - BLACK_LEVEL
            self._registration.aim_at(levels, self._unlearned | layout.ignored)

    def _accepted(self, moment: Moment, occupancy: Occupancy) -> Mask:
        """The things for which a person's word takes effect now."""
        word = self._acceptance
        if word is not None and word.lapsed(moment, occupancy.pieces):
            self._acceptance = None
        elif word is not None and word.due(moment, occupancy.pieces):
            self._acceptance = None
            self._tracker.drop(word.things)
            return word.things
        return self._layout.nothing()
