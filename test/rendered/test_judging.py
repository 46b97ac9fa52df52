"""The rendered cells ask what they should of a monitor, and the judge notices a bad one."""

import numpy as np
import pytest

from cobot_alloc import Monitor, load_cell
from rendered.approach import Approaches
from rendered.clips import replay
from rendered.cycle import Cycle
from rendered.judge import score
from rendered.layout import random_layout

RATE = 5


@pytest.fixture(scope="module")
def ideal():
    cycle = Cycle(random_layout(3), ideal=True, rate=RATE)
    return cycle.cell, cycle.run()


def test_each_cell_of_the_benchmark_has_a_camera_that_sees_the_arms_work():
    for layout in map(random_layout, range(20)):
        places = [task.position for task in layout.cell().tasks if task.cobot]
        assert layout.eye.sees(np.array(places)).all()


def test_a_cycle_has_someone_near_the_arm_and_a_stretch_with_nobody(ideal):
    cell, log = ideal
    result = score(cell, log)
    assert result.ended and not log["in_view"][: 2 * RATE].any()
    assert log["separation"].min() < 0.25 and result.nobody_in_view > 5 * RATE
    assert result.above_truth == result.slowed_nobody_near == result.slowed_nobody_in_view == 0


def test_a_monitor_that_is_a_centimetre_too_bold_is_above_the_truth(ideal):
    cell, log = ideal
    result = score(cell, log | {"reported": log["separation"] + 0.01})
    assert result.above_truth == result.in_view > 0


def test_a_monitor_that_never_lets_go_is_slowed_for_nobody(ideal):
    cell, log = ideal
    result = score(cell, log | {"override": np.full(len(log["stamps"]), 0.99)})
    assert result.slowed_nobody_near == result.nobody_near > 0
    assert result.slowed_nobody_in_view == result.nobody_in_view > 0


def test_a_stored_run_gives_the_same_decisions_again(tmp_path):
    cycle = Cycle(random_layout(9, width=320), record=True, rate=RATE)
    log = cycle.run(time_limit=7)
    cycle.save(tmp_path)
    again = replay(tmp_path, Monitor(load_cell(tmp_path / "cell.yaml")))
    assert np.isfinite(log["reported"][RATE:]).any() and not log["ended"]
    assert again["reported"].tolist() == log["reported"].tolist()


@pytest.mark.parametrize("cell", [0, 6, 8], ids=["hand", "head", "torso"])
def test_without_a_monitor_approaches_meet_an_arm_that_moves_toward_them(cell):
    approaches = Approaches(cell)
    assert any(approaches.trial(seed, watched=False).speed > 0.05 for seed in range(20))
