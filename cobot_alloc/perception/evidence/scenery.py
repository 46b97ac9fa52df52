"""The cell without people, as one camera knows it: in colour, in depth, and by its landmarks."""

import math

from cobot_alloc.arrays import Floats, Mask
from cobot_alloc.cell.model import Cell
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.capture.reference import Reference
from cobot_alloc.perception.evidence.background import Background
from cobot_alloc.perception.evidence.depth import DepthReference
from cobot_alloc.perception.evidence.health import Landmarks
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import BLACK_LEVEL, planes
from cobot_alloc.perception.evidence.registration import Registration
from cobot_alloc.perception.picture import masks
from cobot_alloc.perception.picture.layout import Layout

MOST_SHAKE = 0.028
"""Metres on the bench. A picture that lies farther off has been knocked."""
ADAPTATION_PERIOD = 0.25
LASTING = 3.0
"""Seconds after which a change of light is no passing shadow."""
SEAM = 0.25
"""Seconds for which the light around a part must have lain still, to be taken in with it."""


class Scenery:
    def __init__(self, cell: Cell, camera: CameraModel, layout: Layout, stored: Reference) -> None:
        """`camera` has the working size."""
        size, self._layout = (camera.width, camera.height), layout
        self.unlearned = (
            layout.nothing() if stored.unknown is None else masks.reduced(stored.unknown, size)
        )
        """Bench that has always been behind the arm."""
        levels, unusable = planes(stored.picture, size), self.unlearned | layout.ignored
        self.colour = Background(levels, self.unlearned, cell.monitor.contrast)
        self.depth = DepthReference(camera, cell.operator.hand_heights, stored.depth)
        self.registration = Registration(levels, unusable, min(3.0, layout.pixels(MOST_SHAKE)))
        self.landmarks = Landmarks(stored.picture, size, unusable)
        self._adapted, self._aim_again = 0.0, math.inf

    def write(
        self, moment: Moment, stirred_at: Floats, settled: Mask, barred: Mask, vouched: Mask
    ) -> None:
        """Take in what has `settled` and follow the light, but not where that is `barred`. Take in
        what is `vouched` for even there. Only the core calls this."""
        evidence, time, free = moment.evidence, moment.time, ~barred
        absorbed = (settled & free) | vouched
        if absorbed.any():
            # With the light that lies on and around it, which would otherwise leave a seam.
            light = evidence.changed & ~evidence.shows & (stirred_at < time - SEAM)
            light &= ~masks.joined_to(evidence.changed, barred & ~masks.grown(vouched, 3))
            absorbed = masks.grown(masks.joined_to(absorbed | light, absorbed), 1)
            absorbed &= (free | masks.grown(vouched, 1)) & ~moment.blind
            self.colour.absorb(time, evidence.frame, absorbed)
        self.colour.restore(free)
        if (bared := self.unlearned & ~moment.arm.mask & free).any():
            self.unlearned = self.unlearned & ~bared
            self.colour.learn(time, evidence.frame, bared)
            absorbed = absorbed | bared
        if moment.relief is not None:
            self.depth.follow(time, moment.relief, absorbed, ~evidence.in_colour, free & ~vouched)
        if absorbed.any():
            self._aim_again = min(self._aim_again, time + 1)
            self.landmarks.update(self.colour.expected.grey, absorbed)
        if (elapsed := time - self._adapted) >= ADAPTATION_PERIOD:
            bench = free & ~(masks.grown(evidence.shows, 2) | moment.blind)
            # A shadow that passes, or a person's, is no change of the light.
            passing = evidence.changed & (stirred_at > time - LASTING)
            bench &= ~masks.grown(passing | masks.joined_to(evidence.changed, barred), 1)
            self.colour.adapt(time, evidence.frame, bench & (stirred_at < self._adapted), elapsed)
            self._adapted = time
        if time >= self._aim_again:
            self._aim_again = math.inf
            levels = self.colour.expected.levels - BLACK_LEVEL
            self.registration.aim_at(levels, self.unlearned | self._layout.ignored)
