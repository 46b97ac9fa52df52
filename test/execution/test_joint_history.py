import math

import pytest

from cobot_alloc.monitor.joints import KEPT, JointHistory

NAMES = ["a", "b"]


def causes(rival, seconds=1.0, history=None, began=0.0):
    """With a driver at 100 Hz and a second publisher at 10 Hz, which sends a stamp and positions."""
    history, found = history or JointHistory(NAMES, 0.3), []
    for step in range(round(seconds * 100)):
        now = began + step / 100
        history.add(now, NAMES, [1 + now, 2], now)
        if rival and step % 10 == 5:
            stamp, q = rival(now)
            history.add(stamp, NAMES[::-1], q[::-1], now)
        found.append(getattr(history.stream.fault(now), "cause", None))
    return found


@pytest.mark.parametrize("lag", [-0.002, 0, 0.004, 0.2, 5])
def test_a_second_publisher_that_agrees_changes_nothing(lag):
    assert set(causes(lambda now: (now - lag, [1 + now - lag, 2]))) == {None}


@pytest.mark.parametrize("lag", [-0.002, 0, 0.004])
def test_a_second_publisher_that_disagrees_is_named_until_it_has_gone(lag):
    history = JointHistory(NAMES, 0.3)
    assert set(causes(lambda now: (now - lag, [0, 0]), 3, history)[7:]) == {"rival_joints"}
    assert causes(None, 2.1, history, began=3)[-1] is None


def test_one_jump_is_no_second_publisher():
    history = JointHistory(NAMES, 0.3)
    for step, angle in enumerate([0, 0, 2, 2, 2]):
        history.add(step / 100, NAMES, [angle, 0], step / 100)
        assert history.stream.fault(step / 100) is None


def test_a_joint_that_wraps_is_interpolated_the_short_way():
    history = JointHistory(NAMES, 0.3)
    for step, angle in enumerate([3.10, 3.13, 3.16 - math.tau, 3.13, 3.16 - math.tau]):
        history.add(step * 0.03, NAMES, [angle, 0], step * 0.03)
    assert history.stream.fault(0.12) is None
    assert history.at(0.04)[0] % math.tau == pytest.approx(3.14)
    assert history.rates() == pytest.approx([1, 0])


def test_the_recent_past_is_kept_however_long_it_runs():
    history = JointHistory(NAMES, 0.3)
    for step in range(5 * KEPT):
        history.add(step / 500, NAMES, [step / 5000, 0], step / 500)
    end = (5 * KEPT - 1) / 500
    assert history.at(end - 3.001)[0] == pytest.approx((end - 3.001) / 10)
    assert history.at(0)[0] > 0
