"""Carries one motion out on a robot, through stops, refusals and tool calls."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Literal

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.execution.driver import MotionDriver, Tools
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import Leg, move, sample
from cobot_alloc.safety.equations import stopping_time

# Radians and seconds.
STILL = 1e-3
ARRIVED = 4e-3
PASSED = 0.02
REST_TIME = 0.1
REFUSALS = 3
RETRY_DELAY = 0.5
CONNECT_TIME = 5.0
TOOL_TIME = 15.0
GRACE = 3.0
OVERRUN = 1.5


@dataclass(frozen=True)
class Result:
    failure: str = ""
    robot_at_fault: bool = False
    """The arm should not move again until a person has looked."""


def _apart(first: Floats, second: Floats) -> float:
    return float(np.abs(first - second).max())


class Runner:
    def __init__(self, motions: Motions, driver: MotionDriver, tools: Tools) -> None:
        self._motions, self.driver, self._tools = motions, driver, tools
        self._state: Literal["ready", "moving", "stopping", "calling"] = "stopping"
        self._q: Floats | None = None
        self._now = self._still_since = self._stopped_since = self._since = 0.0
        self.begin(())

    def begin(self, steps: Iterable[Leg | str]) -> None:
        self._steps = deque(steps)
        self._visited: list[Floats] = [self._motions.home]
        self._fresh, self._retreating = True, False
        self._refusals = 0
        self._retry_at = self._unsent_since = -math.inf
        self._leg_time = self._budget = 0.0
        self.scaled_time = 0.0
        """How long the motion would have taken so far at full speed."""

    @property
    def settling(self) -> bool:
        """A trajectory may be left in the controller, so the speed must stay 0."""
        return self._state == "stopping"

    @property
    def remaining(self) -> float:
        return max(0.0, sum(s.duration for s in self._steps if isinstance(s, Leg)) - self._leg_time)

    def retreat(self) -> None:
        """Go back through the waypoints that the motion has passed, without its dwells and calls.

        A retreat that failed goes on as it was.
        """
        if not self._retreating:
            # A leg that was already on the way back is finished, not undone.
            if self._steps and isinstance(leg := self._steps[0], Leg):
                self._unwind(leg.end)
            self.begin(self._through(self._visited[::-1]))
            self._retreating, self._fresh = True, False
        self._refusals, self._unsent_since = 0, -math.inf

    def stop(self) -> None:
        """Cancel the trajectory. The motion goes on later from where the arm has come to rest."""
        if self._state != "calling":
            self.driver.cancel()
            self._state, self._still_since = "stopping", self._now

    def step(self, now: float, q: Floats | None, speed: float, may_move: bool) -> Result | None:
        """`q` is None while the joint states are stale. Returns how the motion ended, once."""
        elapsed = min(max(now - self._now, 0.0), 0.5)
        self._observe(now, q, speed)
        may_move = may_move and q is not None and (speed > 0 or self.driver.pauses)
        if self._state == "moving" and not may_move:
            self.stop()
        if self._state == "calling":
            return self._await_tool(elapsed)
        if q is None:
            return None
        if self._state == "stopping" and now - self._still_since >= REST_TIME:
            self.driver.hold(q)
            self._state = "ready"
        if self._state == "moving":
            return self._follow(q, speed * elapsed)
        if self._state == "ready" and self._steps and may_move and speed > 0:
            return self._set_off(q)
        return None

    def _observe(self, now: float, q: Floats | None, speed: float) -> None:
        if now < self._now:
            self._still_since = self._stopped_since = self._since = self._retry_at = now
        self._now = now
        if q is None or self._q is None or _apart(q, self._q) > STILL:
            self._q, self._still_since = q, now
        if speed > 0:
            self._stopped_since = now

    def _through(self, stops: list[Floats]) -> list[Leg]:
        """The leg to the first stop is made from wherever the arm stands, on setting off."""
        arm, law = self._motions.arm, self._motions.law
        there = len(stops) > 1 and self._q is not None and _apart(self._q, stops[0]) < PASSED
        return [move(arm, law, a, b) for a, b in pairwise(stops if there else [stops[0], *stops])]

    def _find_way_home(self, q: Floats) -> list[Leg]:
        """For an arm that was left out, as by a restart: along the task's motion on which it stands."""
        stops = [self._motions.home]
        for motion in self._motions.by_task.values():
            legs = [leg for leg in motion.legs if leg.moves]
            on = [index for index, leg in enumerate(legs) if _off(leg, q) < PASSED]
            if on:
                stops = [leg.start for leg in legs[on[0] :: -1]]
                break
        return self._through(stops)

    def _set_off(self, q: Floats) -> Result | None:
        if self._fresh and _apart(q, self._motions.home) > 2 * PASSED:
            way = self._find_way_home(q)
            self._steps.extendleft(reversed(way))
            self._visited = [leg.end for leg in reversed(way)]
        self._fresh = False
        if isinstance(self._steps[0], str):
            self._tools.call(self._steps[0])
            self._state, self._since = "calling", self._now
            return None
        if self._now < self._retry_at:
            return None
        if not self.driver.connected():
            if math.isinf(self._unsent_since):
                self._unsent_since = self._now
            late = self._now - self._unsent_since > CONNECT_TIME
            return self._fail("the robot's controller is not there") if late else None
        first = self._steps[0]
        try:
            if first.moves and _apart(q, first.start) > STILL:
                self._steps[0] = self._motions.leg(q, first.end)
            elif not first.moves:
                self._steps[0] = Leg(
                    first.end, first.end, max(0.05, first.duration - self._leg_time)
                )
                self._steps.appendleft(self._motions.leg(q, first.end))
        except ValueError as error:
            return self._fail(f"from where it stands, {error}")
        legs = self._sent()
        self.driver.send(sample(legs))
        self._state, self._since, self._unsent_since = "moving", self._now, -math.inf
        self._leg_time, self._budget = 0.0, OVERRUN * sum(leg.duration for leg in legs) + GRACE
        return None

    def _sent(self) -> list[Leg]:
        """The legs up to the next call: one trajectory."""
        legs = takewhile(lambda step: isinstance(step, Leg), self._steps)
        return [leg for leg in legs if isinstance(leg, Leg)]

    def _follow(self, q: Floats, scaled: float) -> Result | None:
        self.scaled_time += scaled
        self._leg_time += scaled
        self._budget -= scaled
        legs = self._sent()
        while len(legs) > 1 and self._past(legs[0], legs[1], q):
            self._pass(legs.pop(0))
        outcome = self.driver.outcome()
        if outcome.state == "failed":
            return self._fail(outcome.detail)
        if outcome.state == "rejected":
            self._refusals += 1
            self._state, self._retry_at = "ready", self._now + RETRY_DELAY
            return self._fail(outcome.detail) if self._refusals >= REFUSALS else None
        if outcome.state == "cancelled":
            self.stop()
        elif self._arrived(legs, q, outcome.state):
            for leg in legs:
                self._pass(leg)
            self._state, self._refusals = "ready", 0
            return None if self._steps else Result()
        elif self._budget < 0:
            return self._fail("the arm did not finish its trajectory in time")
        elif self._still_since - self._stopped_since > self._braking_time():
            return self._fail(
                "the arm keeps moving at an override of 0; check the driver's settings"
            )
        return None

    def _braking_time(self) -> float:
        law = self._motions.law
        return law.terms.t_r + stopping_time(law.terms, law.v_r) + 0.5

    def _past(self, leg: Leg, following: Leg, q: Floats) -> bool:
        if not leg.moves:
            return self._leg_time >= leg.duration or _apart(q, leg.end) > 2 * PASSED
        # Sparse joint states can miss a corner: the arm is then off this leg and on the next.
        return _apart(q, leg.end) < PASSED or _off(leg, q) > 2 * PASSED > 2 * _off(following, q)

    def _arrived(self, legs: list[Leg], q: Floats, state: str) -> bool:
        error = _apart(q, legs[-1].end)
        if state == "succeeded":
            return error < 2 * PASSED
        waited = legs[0].moves or self._leg_time >= legs[0].duration
        rests = error < PASSED and self._now - self._still_since > 5 * REST_TIME
        return state == "unreported" and len(legs) == 1 and waited and (error < ARRIVED or rests)

    def _pass(self, leg: Leg) -> None:
        self._steps.popleft()
        self._leg_time = 0.0
        if not self._unwind(leg.end):
            self._visited.append(leg.end)

    def _unwind(self, waypoint: Floats) -> bool:
        """If the waypoint has been visited, forget those after it."""
        for index, earlier in enumerate(self._visited):
            if _apart(earlier, waypoint) < STILL:
                del self._visited[index + 1 :]
                return True
        return False

    def _await_tool(self, elapsed: float) -> Result | None:
        self.scaled_time += elapsed
        outcome, service = self._tools.outcome(), self._steps[0]
        if outcome.state == "pending" and self._now - self._since < TOOL_TIME:
            return None
        self._state = "ready"
        self._steps.popleft()
        if outcome.state == "succeeded":
            return None if self._steps else Result()
        return Result(f"{service}: {outcome.detail or f'no answer in {TOOL_TIME:g} s'}")

    def _fail(self, why: str) -> Result:
        self.stop()
        return Result(why, robot_at_fault=True)


def _off(leg: Leg, q: Floats) -> float:
    way = leg.end - leg.start
    share = np.clip((q - leg.start) @ way / max(way @ way, 1e-12), 0, 1)
    return _apart(q, leg.start + share * way)
