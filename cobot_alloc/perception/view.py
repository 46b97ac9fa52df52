"""One camera's frames, turned into the space that the operator may occupy."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.perception import glance, holding, masks, shapes, sizes
from cobot_alloc.perception.arm_picture import ArmPicture
from cobot_alloc.perception.background import Background
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.depth import DepthReference, Relief, smoothed
from cobot_alloc.perception.evidence import Evidence, weigh
from cobot_alloc.perception.hands import HandFinder, without_shadows
from cobot_alloc.perception.health import Landmarks, Unusable, check_exposure
from cobot_alloc.perception.hiding import Hiding
from cobot_alloc.perception.layout import Layout
from cobot_alloc.perception.lifting import Lifter
from cobot_alloc.perception.lighting import even_out
from cobot_alloc.perception.moment import Moment
from cobot_alloc.perception.occupancy import Occupancy, OccupancyTracker
from cobot_alloc.perception.palm import PalmDetector
from cobot_alloc.perception.palm_watch import PalmWatch
from cobot_alloc.perception.planes import BLACK_LEVEL, Shrinker, planes
from cobot_alloc.perception.reference import Reference
from cobot_alloc.perception.registration import Registration
from cobot_alloc.perception.sizes import SLEEVE_GAP
from cobot_alloc.perception.states import BRIEFLY, State
from cobot_alloc.perception.stirring import Stirring
from cobot_alloc.safety.geometry import Capsules

WORKING_WIDTH = 160
LARGEST_PIXEL = 0.016
SMALLEST_PICTURE = 32
MOST_SHAKE = 0.028
"""Metres on the bench. A picture that lies farther off has been knocked."""
CLEAR_AFTER = 0.25
"""Where a hand vanished, the bench must show for this long before it counts as clear."""
ADAPTATION_PERIOD = 0.25
LASTING = 3.0
LATE_FRAMES = 0.3
"""For this long after the arm has stopped, a late frame may still show it move."""


@dataclass(frozen=True, eq=False)
class DepthFrame:
    stamp: float
    depth: Floats
    """Metres along the optical axis, aligned with the picture, and 0 in the holes."""
    robot: Capsules
    """The arm at this frame's own stamp."""
    lag: float = 0.0
    """Seconds between this and the colour frame."""
    is_new: bool = True
    """False where it repeats an earlier frame, and so cannot show that a place is clear."""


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
    robot: Mask
    occupancy: Occupancy
    lifeless: Mask
    """What counts as the operator, and has not moved for a while."""
    renewed: bool = False
    """A glance showed that an earlier frame's judgement holds for this one."""

    @property
    def only_lifeless(self) -> bool:
        counted = [piece.mask for piece in self.occupancy.pieces if piece.state.counts]
        return bool(counted) and all(masks.overlap(mask, self.lifeless) for mask in counted)

    @property
    def accounted(self) -> bool:
        """Whether `positions` are all the hands that there are."""
        return not self.unseen and bool(self.positions or not len(self.space))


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
        self._lifter = Lifter(self._small, self._layout, cell.operator)
        # A raised hand crosses more pixels than one on the bench.
        self._hand_speed = cell.safety.v_h / self._small.pixel_size(cell.operator.hand_heights[1])
        self.reset()

    def reset(self) -> None:
        """Forget all that earlier frames showed."""
        cell, layout, picture = self._cell, self._layout, self._reference.picture
        reference, unusable = planes(picture, self._size), self._unknown | layout.ignored
        self._background = Background(reference, self._unknown, cell.monitor.contrast)
        self._depth = DepthReference(self._small, cell.operator.hand_heights, self._reference.depth)
        self._registration = Registration(reference, unusable, min(3.0, layout.pixels(MOST_SHAKE)))
        self.landmarks = Landmarks(picture, self._size, unusable)
        self._stirring = Stirring(cell.monitor.contrast)
        self._tracker = OccupancyTracker(layout, self._unknown)
        self._hands = HandFinder(layout)
        self._palms = PalmWatch(self._detector, self._scale, layout.count(sizes.HAND_AREA) / 2)
        self._unlearned = self._unknown.copy()
        self._vanished: list[tuple[float, Capsules]] = []
        self._last_seen = -math.inf, Capsules.join([])
        self._arm: ArmPicture | None = None
        self._relief: Relief | None = None
        self._clear_in_depth = layout.nothing(), layout.nothing()
        self._moment: Moment | None = None
        self._acceptance: holding.Acceptance | None = None
        self._busy = layout.nothing()
        self._stirred_at = np.zeros(layout.ignored.shape)
        self._stamp: float | None = None
        self._held: tuple[glance.Judged, Sighting] | None = None
        self._seen_at = -math.inf
        self._time = self._adapted = 0.0
        self._arm_moved, self._aim_again = -math.inf, math.inf
        self.needs_depth = False
        """A hand or more of a person showed in the last depth frame only."""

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
        self._lifter = Lifter(self._small, self._layout, self._cell.operator)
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
    ) -> Sighting:
        """Judge a frame, with the robot as it stood at `stamp`. Raises Unusable."""
        arm, shrinker = self._picture_of(robot), Shrinker(self._fitting(picture), self._size)
        coarse = None if depth is None else _coarse(depth.depth, self._size)
        period, self._seen_at = stamp - self._seen_at, stamp
        if self._held and 0 < stamp - self._held[0].stamp <= glance.LONGEST - period:
            judged, sighting = self._held
            if (shift := judged.shift(shrinker.unmoved, coarse, lambda: arm.mask)) is not None:
                radii = sighting.space.radii + shift * self._layout.pixel
                space = replace(sighting.space, radii=radii)
                return replace(sighting, stamp=stamp, picture=picture, space=space, renewed=True)
        self._held = None
        sighting = self._judge(stamp, picture, shrinker, arm, depth)
        if self._moment and self._is_plain(sighting):
            found = self._moment, sighting.occupancy, self._layout, self._cell.monitor
            self._held = glance.Judged(stamp, shrinker.unmoved, coarse, *found), sighting
        return sighting

    def _is_plain(self, sighting: Sighting) -> bool:
        """Whether all that counts shows, and lies where the unregistered picture has it."""
        hidden = sighting.unseen or sighting.occupancy.hidden.any()
        return not hidden and self._registration.offset < 0.5

    def _judge(
        self,
        stamp: float,
        picture: Pixels,
        shrinker: Shrinker,
        arm: ArmPicture,
        depth: DepthFrame | None,
    ) -> Sighting:
        # Until it has been learned, the bench behind the reference's robot is as blind as the arm.
        blind = arm.mask | self._unlearned
        evidence = in_colour = self._weigh(shrinker, blind | self._layout.ignored)
        relief = self._relief_of(depth, arm, evidence) if depth else None
        lag = self._cell.safety.v_h * depth.lag if depth else 0.0
        if relief is not None:
            evidence = self._with_depth(evidence, relief, lag)
        moment = self._moment = self._moment_of(stamp, picture, evidence, arm, blind, relief)
        occupancy = self._tracker.update(moment)
        self._learn(moment, occupancy, relief)
        if relief is not None:
            only_in_depth = occupancy.operator & ~(in_colour.solid | in_colour.outlined | blind)
            self.needs_depth = shapes.bulk(only_in_depth & relief.raised, self._layout) is not None
        return self._sighting(stamp, picture, moment, occupancy, relief, lag)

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
        busy = self._busy | unusable
        raw = self._registration.aligned(shrinker, self._counted() | unusable)
        check_exposure(raw)
        evened = even_out(raw, self._background.expected.levels, busy, unusable)
        self._background.uncover(evened.frame, unusable)
        unusable = unusable | self._registration.beyond()
        evidence = weigh(evened, self._background.expected, unusable, self._cell.monitor)
        self.landmarks.check(evidence, evened.light, unusable)
        return evidence

    def _relief_of(self, frame: DepthFrame, arm: ArmPicture, colour: Evidence) -> Relief:
        if self._relief is None or self._relief.stamp != frame.stamp:
            then = arm if frame.robot is arm.capsules else ArmPicture(self._small, frame.robot)
            surface, nearest = map(self._registration.moved, smoothed(frame.depth, self._small))
            if not self._depth.known:
                objects = masks.grown(colour.solid | colour.outlined | self._counted(), 2)
                self._depth.learn(surface, then, objects)
            relief = self._depth.compare(frame.stamp, surface, nearest, then, self._layout.ignored)
            # A repeat vouches only for what has not moved in colour since it was new.
            if frame.is_new or self._relief is None:
                self._clear_in_depth = ~(colour.solid | colour.outlined), relief.level
            else:
                plain, level = self._clear_in_depth
                arrived = masks.grown(plain & (colour.solid | colour.outlined), 1)
                relief = replace(relief, level=level & ~arrived)
            self._relief = relief
        return self._relief

    def _with_depth(self, evidence: Evidence, relief: Relief, lag: float) -> Evidence:
        """What is raised is solid. What is level is light, unless it may be a limb's flat end."""
        solid = evidence.solid | relief.raised
        near = masks.grown(solid, self._layout.pixels(sizes.HAND_LENGTH / 2 + lag))
        if lag:
            near |= self._layout.from_entrance <= self._layout.pixels(lag)
        outlined = evidence.outlined & ~solid & (near | ~relief.level)
        return replace(evidence, changed=evidence.changed | solid, solid=solid, outlined=outlined)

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
            self.landmarks.update(evidence.grey, absorbed & ~moment.arm.mask)
            if relief is not None:
                self._depth.absorb(relief, absorbed)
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

    def _sighting(
        self,
        stamp: float,
        picture: Pixels,
        moment: Moment,
        occupancy: Occupancy,
        relief: Relief | None,
        lag: float,
    ) -> Sighting:
        space = Capsules.join(
            [
                self._lingering(
                    moment.time, occupancy, self._lifter.people(occupancy.operator, relief, lag)
                ),
                self._lifter.at_hand_height(occupancy.hidden),
                *self._remembered(moment.time, occupancy.vanished),
            ]
        )
        body = without_shadows(occupancy.operator, moment, self._layout)
        hands = self._palms.refine(self._hands.find(moment.time, moment.evidence.grey, body), body)
        still = holding.lifeless(occupancy.pieces, moment)
        return Sighting(
            stamp,
            space,
            [(hand + 0.5) * self._scale - 0.5 for hand in hands],
            self._lifter.positions(hands, relief),
            occupancy.lost or bool(self._vanished),
            picture,
            moment.blind,
            occupancy,
            masks.union([piece.mask for piece in still], body),
        )

    def _lingering(self, time: float, occupancy: Occupancy, people: Capsules) -> Capsules:
        """The last of someone who walks out is too little to show. They count for a moment longer."""
        if any(piece.from_person for piece in occupancy.pieces if piece.state.counts):
            self._last_seen = time, people
        elif time - self._last_seen[0] < CLEAR_AFTER:
            return Capsules.join([people, self._last_seen[1]])
        return people

    def _remembered(self, time: float, vanished: Mask) -> list[Capsules]:
        """Where hands vanished, grown at the operator's speed."""
        if vanished.any():
            self._vanished.append((time, self._lifter.at_hand_height(vanished)))
        self._vanished = [entry for entry in self._vanished if time - entry[0] < CLEAR_AFTER]
        speed = self._cell.safety.v_h
        return [
            replace(was, radii=was.radii + speed * (time - then)) for then, was in self._vanished
        ]
