from dataclasses import replace

import numpy as np
import pytest
from fetching import CELL, motions_of, with_tasks

from cobot_alloc.cell.model import Operator, Task
from cobot_alloc.robot.sampling import sampled
from cobot_alloc.robot.separation.distances import Distances, LatticeDistances
from cobot_alloc.robot.separation.pairs import move_separations, operator_as_seen, task_separations
from cobot_alloc.safety.geometry import Capsules, gaps

BY_HAND = (
    Task("left", (-0.9, -0.3, 0), operator=5),
    Task("fetch", (0.0, -0.4, 0), operator=5, pick=(0.9, 0.0, 0)),
)
RAIL = Task("rail", (-0.3, 0.25, 0), cobot=0.0, pick=(-0.5, 0.5, 0), part=(0.5, 0.03, 0.03))
SHARED = with_tasks(*BY_HAND, *CELL.tasks[:3], RAIL, obstacles=CELL.obstacles[:1])


def nearest(cell, motions, motion):
    """To each of the operator's tasks, from closely spaced moments of the motion."""
    rows = sampled(motions, motion, period=0.01)
    swept = Capsules(*rows.ends.reshape(-1, 2, 3).swapaxes(0, 1), rows.radii.ravel())
    bodies = [operator_as_seen(cell, np.array(task.places)) for task in BY_HAND]
    return np.array([gaps(swept, body).distance.min() for body in bodies])


@pytest.mark.parametrize("moves", ["direct", "home"])
def test_separations_cover_both_places_the_part_and_the_moves_between_tasks(moves):
    cell = replace(SHARED, planning=replace(SHARED.planning, moves=moves))
    motions = motions_of(cell)
    planned = task_separations(cell, motions)[:2, 2:].T
    true = [nearest(cell, motions, motions.by_task[task.id]) for task in cell.tasks[2:]]
    for pair in [("lid", "pin"), ("pin", "screw"), ("rail", None)] if motions.direct else []:
        planned = np.vstack([planned, move_separations(cell, motions, *pair)[:2]])
        true.append(nearest(cell, motions, motions.move(*pair)))
    assert (planned <= np.array(true) + 1e-4).all() and (planned > np.array(true) - 0.05).all()


def test_a_long_part_and_the_operators_pick_each_bring_the_two_nearer():
    def apart(by_hand, rail):
        cell = with_tasks(by_hand, rail, obstacles=(), operator=Operator((0, -0.8, 0.35)))
        return task_separations(cell, motions_of(cell))[0, 1]

    left = BY_HAND[0]
    assert apart(left, RAIL) < apart(left, replace(RAIL, part=None)) - 0.08
    assert apart(replace(left, pick=(-0.9, 0.3, 0)), RAIL) < apart(left, RAIL) - 0.2


def test_without_a_robot_the_nearest_two_places_count():
    cell = with_tasks(*BY_HAND, Task("c", (0.9, 0.4, 0), cobot=1, pick=(-0.9, 0.2, 0)), robot=None)
    assert task_separations(cell, None)[:, 2] == pytest.approx([0.5, 0.4, 0])


def test_the_lattice_never_overstates_a_distance_and_is_close():
    random = np.random.default_rng(0)
    operator = operator_as_seen(SHARED, random.uniform((-1, -0.4, 0), (1, 0.4, 0.1), (30, 3)))
    groups = random.uniform(-0.55, 0.55, (400, 3, 3)) + np.array([0, 0.75, 0])
    lattice = LatticeDistances(operator, 30, np.array([0, 0.75, 0]), 1.0)
    rough = np.vstack([lattice.squared(half) for half in (groups[:200], groups[200:])])
    exact = Distances(operator, 30).squared(groups)
    assert (rough <= exact + 1e-5).all()
    assert np.abs(np.sqrt(rough[exact > 0.04]) - np.sqrt(exact[exact > 0.04])).max() < 0.01


def test_samples_add_up_to_the_motion_and_tell_what_the_override_stretches():
    motions = motions_of(CELL)
    motion = motions.motion("lid", "screw")
    rows = sampled(motions, motion)
    assert rows.durations.sum() == pytest.approx(motion.duration)
    assert rows.durations[~rows.stretched].tolist() == [0.5, 0.5]
    carried = np.flatnonzero(rows.radii[:, -1])
    assert carried[0] == np.flatnonzero(~rows.stretched)[0] + 1 and carried[-1] == len(rows.q) - 1
    assert sampled(motions, motions.motion("frame", joint=True)).holds.sum() == 1
