"""From what counts in a frame to the space in the cell that the operator may occupy."""

import math
from dataclasses import dataclass, replace

from cobot_alloc.arrays import Floats, Mask, Pixels
from cobot_alloc.cell.model import Cell
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.core.occupancy import Occupancy
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.hands.finder import HandFinder, without_shadows
from cobot_alloc.perception.hands.palm_watch import PalmWatch
from cobot_alloc.perception.picture.layout import Layout
from cobot_alloc.perception.space.back_projection import BackProjector
from cobot_alloc.safety.geometry import Capsules

CLEAR_AFTER = 0.25
"""Where a hand vanished, the bench must show for this long before it counts as clear."""
LOCATING = 0.06
"""Seconds between two searches for the hands, on which the separation does not depend."""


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
    located: bool = True
    """Whether the hands were looked for in this very frame."""
    renewed: bool = False
    """A glance showed that an earlier frame's judgement holds for this one."""
    growth: float = 0.0
    """By how much `space` was grown for that."""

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
        self._located = -math.inf, False
        self._pixels: list[Floats] = []
        self._positions: list[Floats] = []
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
                self._projector.standing(occupancy.hidden & self._layout.ignored & occupancy.lost),
                *self._remembered(moment.time, occupancy.vanished),
            ]
        )
        shown, (then, had) = bool(occupancy.operator.any()), self._located
        if located := not (shown and had) or moment.time - then >= LOCATING:
            body = without_shadows(occupancy.operator, moment, self._layout)
            ends = self._hands.find(moment.time, moment.evidence.grey, body)
            hands = self._palms.refine(ends, body)
            self._located = moment.time, shown
            self._pixels = [(hand + 0.5) * self._scale - 0.5 for hand in hands]
            self._positions = self._projector.positions(hands, relief)
        return Observation(
            stamp,
            space,
            self._pixels,
            self._positions,
            occupancy.lost or bool(self._vanished),
            picture,
            moment.blind,
            occupancy,
            located,
        )

    def _lingering(self, time: float, occupancy: Occupancy, people: Capsules) -> Capsules:
        """The last of someone who walks out is too little to show. They count for a moment longer."""
        if occupancy.guarded.any():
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
