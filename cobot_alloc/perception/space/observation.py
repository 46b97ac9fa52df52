"""From what counts in a frame to the space in the cell that the operator may occupy."""

import math
from dataclasses import dataclass, replace

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.cell.model import Cell
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.core import vouching as holding
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.hands.finder import HandFinder, without_shadows
from cobot_alloc.perception.hands.palm_watch import PalmWatch
from cobot_alloc.perception.occupancy import Occupancy
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.space.back_projection import BackProjector
from cobot_alloc.safety.geometry import Capsules

CLEAR_AFTER = 0.25
"""Where a hand vanished, the bench must show for this long before it counts as clear."""


@dataclass(frozen=True, eq=False)
class Observation:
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


class Surveyor:
    def __init__(
        self, cell: Cell, camera: CameraModel, layout: Layout, scale: Floats, palms: PalmWatch
    ) -> None:
        """`scale` frame pixels make one of the working `camera`'s."""
        self._cell, self._layout, self._scale, self._palms = cell, layout, scale, palms
        self._hands = HandFinder(layout)
        self._vanished: list[tuple[float, Capsules]] = []
        self._last_seen = -math.inf, Capsules.join([])
        self.recalibrate(camera)

    def recalibrate(self, camera: CameraModel) -> None:
        self._projector = BackProjector(camera, self._layout, self._cell.operator)

    def observe(
        self, stamp: float, picture: Pixels, moment: Moment, occupancy: Occupancy, lag: float
    ) -> Observation:
        relief = moment.relief
        space = Capsules.join(
            [
                self._lingering(
                    moment.time, occupancy, self._projector.people(occupancy.operator, relief, lag)
                ),
                self._projector.at_hand_height(occupancy.hidden),
                *self._remembered(moment.time, occupancy.vanished),
            ]
        )
        body = without_shadows(occupancy.operator, moment, self._layout)
        hands = self._palms.refine(self._hands.find(moment.time, moment.evidence.grey, body), body)
        still = holding.lifeless(occupancy.pieces, moment)
        return Observation(
            stamp,
            space,
            [(hand + 0.5) * self._scale - 0.5 for hand in hands],
            self._projector.positions(hands, relief),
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
            self._vanished.append((time, self._projector.at_hand_height(vanished)))
        self._vanished = [entry for entry in self._vanished if time - entry[0] < CLEAR_AFTER]
        speed = self._cell.safety.v_h
        return [
            replace(was, radii=was.radii + speed * (time - then)) for then, was in self._vanished
        ]
