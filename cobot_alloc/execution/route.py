"""What is left of a motion, and where on it the arm is."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import takewhile

from cobot_alloc.arrays import Floats
from cobot_alloc.execution.paths import ON_PATH, Crawl, Paths, nearest, off
from cobot_alloc.execution.posture import STILL, apart
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import SAMPLE_PERIOD, Leg

PASSED = ON_PATH / 2


class Route:
    """Methods take the arm's posture as the robot counts it, whatever turn its joints are in."""

    def __init__(
        self,
        motions: Motions,
        paths: Paths,
        steps: Iterable[Leg | str],
        came_by: Sequence[Leg] = (),
    ) -> None:
        """`came_by` is the motion on which the arm most likely stands, if it is not at home."""
        self._motions, self._paths = motions, paths
        self.steps = deque(steps)
        self.whole = came_by or [step for step in self.steps if isinstance(step, Leg)]
        self.leg_time = 0.0
        """Scaled time since the arm passed the last waypoint."""
        self.dwelt = 0.0
        """How long the dwells were that the arm has passed since its last move."""
        self._waypoint = motions.home
        self._begun = False

    @property
    def remaining(self) -> float:
        return max(0.0, sum(s.duration for s in self.steps if isinstance(s, Leg)) - self.leg_time)

    def legs(self) -> list[Leg]:
        """One trajectory: the legs up to the next call, or to the end of a crawl."""
        legs = takewhile(lambda step: type(step) is type(self.steps[0]), self.steps)
        return [leg for leg in legs if isinstance(leg, Leg)]

    def join(self, q: Floats) -> Floats | None:
        """Make the steps begin where the arm is. If it is off the route, the place to bring it to."""
        if isinstance(first := self.steps[0], Crawl) and self._paths.on(first, q):
            return None
        while isinstance(self.steps[0], Crawl):
            self.steps.popleft()
        if not self._begun:
            way = self._paths.way_home(q, self.whole)
            if way is None:
                return self._motions.home
            self.steps.extendleft(reversed(way))
            self._begun = True
        first = self.steps[0]
        here = first if isinstance(first, Leg) else Leg(self._waypoint, self._waypoint, 0.0)
        return None if self._paths.on(here, q) else nearest(here, self._paths.beside(here, q))

    def crawl(self, q: Floats, target: Floats) -> None:
        """Raises ValueError if there is no way."""
        self.steps.extendleft(reversed(self._paths.crawl(q, target)))

    def set_off(self, q: Floats) -> tuple[list[Leg], Floats]:
        """The next trajectory's legs from where the arm stands, and the whole turns to add to them.

        Raises ValueError if there is no way.
        """
        first = self.legs()[0]
        here = self._paths.beside(first, q)
        if not first.moves:
            left = max(SAMPLE_PERIOD, first.duration - self.leg_time)
            self.steps[0] = type(first)(first.end, first.end, left)
            if not isinstance(first, Crawl):
                self.steps.appendleft(self._motions.leg(here, first.end))
        elif apart(here, first.start) > STILL:
            leg = self._motions.leg(here, first.end)
            self.steps[0] = self._paths.slowed(leg) if isinstance(first, Crawl) else leg
        self.leg_time = self.dwelt = 0.0
        return self.legs(), q - here

    def advance(self, q: Floats, scaled: float) -> list[Leg]:
        """Drop the legs that the arm has passed, but never the trajectory's last. Returns the rest."""
        self.leg_time += scaled
        legs = self.legs()
        while len(legs) > 1 and self._past(legs[0], legs[1], q):
            self.pass_leg(legs.pop(0))
        return legs

    def catch_up(self, q: Floats) -> None:
        """The arm has come to rest, perhaps some legs further on than it was last seen."""
        legs = self.legs()
        found = next((index for index, leg in enumerate(legs) if self._paths.on(leg, q)), 0)
        for leg in legs[:found]:
            self.pass_leg(leg)

    def pass_leg(self, leg: Leg) -> None:
        self.steps.popleft()
        self.leg_time = 0.0
        self.dwelt = 0.0 if leg.moves else self.dwelt + leg.duration
        if not isinstance(leg, Crawl):
            self._waypoint = leg.end

    def _past(self, leg: Leg, following: Leg, q: Floats) -> bool:
        if not leg.moves:
            return self.leg_time >= leg.duration or apart(q, leg.end) > ON_PATH
        # Sparse joint states can miss a corner: the arm is then off this leg and on the next.
        return apart(q, leg.end) < PASSED or (off(following, q) < PASSED and off(leg, q) > ON_PATH)
