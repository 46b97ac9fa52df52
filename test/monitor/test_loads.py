"""A carried part is a part of the arm."""

import math
from dataclasses import replace

import pytest
from stage import CELL, Stage, limb

from cobot_alloc.monitor.messages import carried

TASKS = (replace(CELL.tasks[0], id="beam", part=(0.8, 0.8, 0.05)), *CELL.tasks[1:])


def separation(stage, task):
    stage.monitor.carry(task, stage.now)
    return stage.step().separation


def test_the_separation_is_from_the_carried_part_and_from_any_part_where_nobody_says_which():
    stage = Stage(tasks=TASKS).started()
    stage.move(limb, (0.5, -0.95), (0.5, -0.45))
    unknown, bare, loaded = stage.step().separation, *(separation(stage, t) for t in ("", "beam"))
    assert math.isfinite(bare) and loaded < bare - 0.3
    assert unknown == pytest.approx(loaded, abs=0.02)
    assert separation(stage, "a task of another cell") == pytest.approx(loaded, abs=0.02)
    assert separation(stage, "") == pytest.approx(bare, abs=0.02)
    assert stage.settle(1.2).separation == pytest.approx(loaded, abs=0.02)


@pytest.mark.parametrize("status", [{}, [], {"cobot": None}, {"cobot": {"carrying": 3}}])
def test_a_status_that_does_not_say_is_no_word_that_the_gripper_is_empty(status):
    assert carried(status) is None
    assert carried({"cobot": {"carrying": ""}}) == ""
