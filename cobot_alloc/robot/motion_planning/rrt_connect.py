"""A way round obstacles, from OMPL's RRT-Connect. It is the same in every process.

For that the library's random numbers are seeded for each search, and a search ends after a number
of checks, never by the clock.

Where a part must stay level, each of the search's states stands for the level posture nearest to it.
Hardly any random posture is level by itself.
"""

import threading
from typing import Any

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.errors import InputError
from cobot_alloc.robot.collision.checker import Collisions
from cobot_alloc.robot.motion_planning.inverse_kinematics import upright

SEED = 1
STRIDE = 0.7
"""The longest step of the search, in radians."""
LEEWAYS = ((0.8, 0.2), (np.pi, 0.8))
"""How far a joint may stray beyond its values at the two ends, and the share of the checks spent on
that. A short way is sought first."""
SHORTCUTS = 40

_one_at_a_time = threading.Lock()


def detour(
    collisions: Collisions, start: Floats, end: Floats, margin: float, checks: int
) -> Floats | None:
    """The corners of a free way, with both ends. None if `checks` straight pieces find none."""
    lower, upper = collisions.arm.bounds
    least, most = np.minimum(start, end), np.maximum(start, end)
    for leeway, share in LEEWAYS:
        bounds = np.clip(lower, least - leeway, least), np.clip(upper, most, most + leeway)
        with _one_at_a_time:
            corners = _search(
                collisions, np.array([start, end]), margin, bounds, int(share * checks)
            )
        if corners is not None:
            return corners
    return None


def _search(
    collisions: Collisions, ends: Floats, margin: float, bounds: tuple[Floats, Floats], checks: int
) -> Floats | None:
    # Most cells never need the library, and it takes a fifth of a second to load.
    try:
        from ompl import base, geometric, util
    except ImportError as error:
        raise InputError(
            f"a path must be searched for, which needs `pip install ompl`: {error}"
        ) from None

    util.noOutputHandler()
    util.RNG.setSeed(SEED)
    joints, made, level = ends.shape[1], 0, collisions.level
    postures = {tuple(end): end for end in ends}

    def posture(state: Any) -> Floats:
        values = tuple(state[0:joints])
        if level and values not in postures:
            postures[values] = upright(collisions.arm, level, np.array([values]))[0]
        return postures[values] if level else np.array(values)

    class Validator(base.MotionValidator):  # type: ignore[misc]
        def checkMotion(self, first: Any, second: Any) -> bool:
            nonlocal made
            made += 1
            return bool(collisions.free(posture(first)[None], posture(second)[None], margin)[0])

    space, box = base.RealVectorStateSpace(joints), base.RealVectorBounds(joints)
    for joint, (low, high) in enumerate(zip(*bounds, strict=True)):
        box.setLow(joint, float(low))
        box.setHigh(joint, float(high))
    space.setBounds(box)
    information = base.SpaceInformation(space)
    validator = Validator(information)
    # The check of a piece covers both its ends.
    information.setStateValidityChecker(lambda _: True)
    information.setMotionValidator(validator)
    information.setup()
    start, goal = information.allocState(), information.allocState()
    start[0:joints], goal[0:joints] = ends.tolist()
    problem = base.ProblemDefinition(information)
    problem.setStartAndGoalStates(start, goal)
    planner = geometric.RRTConnect(information)
    planner.setRange(STRIDE)
    planner.setProblemDefinition(problem)
    planner.setup()
    planner.solve(base.PlannerTerminationCondition(lambda: made >= checks))
    if not problem.hasExactSolution():
        return None
    path, simplifier = problem.getSolutionPath(), geometric.PathSimplifier(information)
    # A short cut begins part of the way along a piece, so from here on a state is its own posture.
    for state in path.getStates():
        state[0:joints] = posture(state).tolist()
    level = None
    simplifier.reduceVertices(path)
    simplifier.partialShortcutPath(path, SHORTCUTS, SHORTCUTS)
    return np.array([state[0:joints] for state in path.getStates()])
