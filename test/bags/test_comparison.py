import pytest
from bagging import header, joints, make, small_cell

from cobot_alloc.bags.comparison import compare_recorded, compare_saved
from cobot_alloc.bags.lateness import LiveLog
from cobot_alloc.bags.trace import Trace
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.core import Monitor

pytestmark = pytest.mark.quick


def trace(*changes, start=0, end=20, stalls=(), separation=0.65):
    """At 50 Hz: 1, but for each (from, until, override). It has no samples within `stalls`."""
    result = Trace()
    for time in (tick / 50 for tick in range(round(start * 50), round(end * 50) + 1)):
        if not any(first < time < last for first, last in stalls):
            values = [value for first, last, value in changes if first <= time < last]
            result.add(time, min(values, default=1.0), separation)
    return result


@pytest.fixture
def compare(tmp_path):
    monitor = Monitor(small_cell(tmp_path))

    def differences(new, recorded, slack=0.25, live=None):
        live = live or LiveLog()
        live.trace = recorded
        found = compare_recorded(new, live, 0.05, slack, monitor).differences
        return [(d.kind, round(d.time, 2)) for d in found]

    return differences


def test_a_shift_within_the_slack_and_a_change_within_the_tolerance_pass(compare):
    assert compare(trace((5, 8, 0.5)), trace((5.2, 8.2, 0.54))) == []


def test_the_first_moment_of_each_kind_is_named(compare):
    new, recorded = trace((3, 4, 0.5), (15, 16, 0.5)), trace((9, 10, 0.5), (12, 13, 0))
    assert compare(new, recorded) == [("slower", 3), ("faster", 9)]


def test_a_stop_shorter_than_the_slack_counts_on_either_side(compare):
    assert compare(trace(), trace((5, 5.02, 0))) == [("faster", 5)]
    assert compare(trace((5, 5.02, 0)), trace()) == [("slower", 5)]


def test_the_start_and_the_end_of_a_live_monitor_are_no_difference(compare):
    assert compare(trace((0, 0.5, 0)), trace((2, 3.4, 0), (18, 19, 0), start=2, end=18)) == []


def test_a_monitor_that_never_lets_the_robot_move_fails(compare):
    assert compare(trace((0, 21, 0)), trace())[0][0] == "slower"
    assert compare(trace(), trace((0, 21, 0)))[0][0] == "faster"


def test_a_short_bag_in_which_neither_moves_passes(compare):
    assert compare(trace((0, 2, 0), end=1), trace((0, 2, 0), end=1)) == []


def test_too_little_overlap_is_no_pass(compare):
    with pytest.raises(InputError, match="too briefly"):
        compare(trace(end=5), trace(start=4.5))


def test_a_stall_excuses_only_the_slowing_that_its_length_explains(compare):
    stall = {"stalls": [(4.92, 5)]}
    assert compare(trace(), trace((5, 5.3, 0.5), **stall)) == []
    assert compare(trace(), trace((5, 5.3, 0.5), **stall), slack=0) == [("faster", 5)]
    assert compare(trace(), trace((5, 5.3, 0), **stall)) == [("faster", 5)]
    assert compare(trace(separation=1.5), trace((5, 5.3, 0.5), **stall)) == [("faster", 5)]
    assert compare(trace(), trace((5, 7, 0.5), **stall))[0][0] == "faster"
    assert compare(trace((5, 5.3, 0.5)), trace(**stall)) == [("slower", 5)]


@pytest.mark.parametrize(("stamp", "found"), [(4.97, []), (4.69, [("faster", 5)])])
def test_a_stop_for_stale_inputs_is_excused_only_if_the_bag_has_fresh_ones(compare, stamp, found):
    live = LiveLog()
    live.hear_input("/joint_states", joints(stamp, [0] * 6))
    live.trace.add(5.0, 0.0)
    live.hear_state(5.0, '{"cause": "stale_joints"}')
    assert compare(trace(), trace((5, 5.25, 0)), live=live) == found


@pytest.mark.parametrize(
    ("age", "found"), [(0.16, []), (0.06, [("faster", 5)]), (2, [("faster", 5)])]
)
def test_the_stamps_of_the_hands_tell_how_old_the_evidence_was(compare, age, found):
    live = LiveLog()
    for now in (5.02 - age, 5.02):
        live.trace.add(now, 1.0)
        live.hear_hands(now, make("geometry_msgs/PoseArray", header(now), []))
    assert compare(trace(), trace((5, 5.15, 0.5)), live=live) == found


def test_a_limit_that_is_only_grazed_may_count_for_either_side(compare):
    dip = (5, 5.4, 0.5)
    assert compare(trace(separation=0.61), trace(dip)) == []
    assert compare(trace(dip, separation=0.595), trace()) == []
    assert compare(trace(separation=0.64), trace(dip)) == [("faster", 5)]
    assert compare(trace(dip, separation=0.58), trace()) == [("slower", 5)]


def test_a_monitor_that_was_late_much_of_the_time_is_not_excused(compare):
    stalls = [(tick / 10 - 0.08, tick / 10) for tick in range(50, 100)]
    assert compare(trace(), trace((5, 10, 0.5), stalls=stalls)) == [("faster", 5)]


def test_a_saved_result_is_compared_from_its_first_sample_to_its_last():
    def kinds(new, saved):
        return [d.kind for d in compare_saved(new, saved, 0.05, 0.025).differences]

    assert kinds(trace((0, 0.2, 0)), trace((0, 0.2, 0))) == []
    assert kinds(trace((0, 0.1, 0)), trace((0, 0.2, 0))) == ["faster"]
    assert kinds(trace(end=10), trace()) == ["ends elsewhere"]
    assert kinds(trace(start=30, end=40), trace()) == ["ends elsewhere", "starts elsewhere"]
