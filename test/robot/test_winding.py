import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from fetching import with_tasks
from support import write_cell

from cobot_alloc.cell.model import Planning, Task
from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.robot.motion import Motions
from cobot_alloc.robot.trajectory import sample

DIRECT = {"obstacles": (), "planning": Planning(moves="direct")}


def turned(legs, joint=-1):
    return math.degrees(np.abs(np.diff(sample(legs).positions[:, joint])).sum())


def at_yaws(*degrees, chained=True):
    return [
        Task(
            str(n),
            (0.3 + 0.01 * n, 0.3, 0),
            cobot=0.0,
            orientation=(0, 0, math.radians(yaw)),
            after=(str(n - 1),) if n and chained else (),
        )
        for n, yaw in enumerate(degrees)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_wrist_takes_the_short_way_through_a_chain_in_any_order_of_the_file(seed):
    rng = random.Random(seed)
    steps = (
        [rng.choice([-1, 1]) * 90] * 3 if seed < 2 else [rng.uniform(-110, 110) for _ in range(3)]
    )
    tasks = at_yaws(*itertools.accumulate(steps, initial=rng.uniform(-180, 180)))
    motions = Motions(with_tasks(*rng.sample(tasks, len(tasks)), **DIRECT))
    for n, step in enumerate(steps):
        assert turned(motions.move(str(n), str(n + 1)).legs) == pytest.approx(abs(step), abs=3)


def test_tasks_in_any_order_lie_within_one_half_turn_if_they_can():
    # The mean of these yaws lies far from the last.
    motions = Motions(with_tasks(*at_yaws(0, 5, 10, 15, 20, 170, chained=False), **DIRECT))
    pairs = itertools.permutations(motions.by_task, 2)
    assert max(turned(motions.move(*pair).legs) for pair in pairs) < 180


@pytest.mark.parametrize("moves", ["direct", "home"])
def test_a_part_is_turned_the_short_way_whatever_the_other_tasks_need(moves):
    fetch = replace(at_yaws(170)[0], id="fetch", pick=(0.4, 0.3, 0), pick_orientation=(0, 0, -2.9))
    cell = with_tasks(fetch, *at_yaws(0, 0, 0, 0), obstacles=(), planning=Planning(moves=moves))
    assert turned([leg for leg in Motions(cell).motion("fetch").legs if leg.part]) < 45


def test_a_wrist_that_goes_round_and_round_stays_within_its_limits():
    motions = Motions(with_tasks(*at_yaws(*range(0, 1200, 100)), **DIRECT))
    moves = [motions.move(str(n), str(n + 1)).legs for n in range(11)]
    assert sum(turned(legs) > 180 for legs in moves) <= 2
    assert max(np.abs(sample(legs).positions[:, -1]).max() for legs in moves) <= math.tau - 0.0199


def test_the_base_takes_the_short_way_between_two_tasks_behind_it():
    places = [(0, 0.25, 0), (0.25, 1.2, 0), (-0.1, 1.25, 0)]
    tasks = [
        replace(t, position=p, orientation=None)
        for t, p in zip(at_yaws(0, 0, 0), places, strict=True)
    ]
    cell = with_tasks(*tasks, **DIRECT)
    home = (math.pi / 2, -1.9, 2.1, -1.77, -1.57, 0.0)
    motions = Motions(replace(cell, robot=replace(cell.robot, home=home)))
    assert turned(motions.move("1", "2").legs, joint=0) < 60


def test_check_names_a_given_posture_that_lies_on_a_limit(tmp_path):
    home = [1.0, -1.9, 2.1, -1.77, -1.57, 6.283]
    task = {"id": "a", "position": [0, -0.4, 0.3], "cobot": "auto"}
    task["motion"] = [{"joints": [*home[:5], 0]}, {"joints": [*home[:5], -6.28]}]
    write_cell(tmp_path, robot={"model": "ur5e", "home": home}, tasks=[task])
    warnings = inspect_cell(tmp_path / "cell.yaml").warnings
    named = [w.key for w in warnings if "wrist_3_joint within 0.02 rad of its limit" in w.cause]
    assert sorted(named) == ["robot.home", "tasks[0].motion[1]"]
