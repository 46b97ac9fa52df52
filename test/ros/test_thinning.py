from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from cobot_alloc.monitor.messages import seconds
from cobot_alloc.ros.convert import header
from cobot_alloc.ros.loops.thinning import Thinner

ARM = ["left_a", "left_bb", "left_ccc"]
OTHER_ARM = ["rear_a", "rear_bb", "rear_ccc"]


def state(milliseconds, number, names=ARM, position=0.0):
    message = JointState(
        header=header(100 + milliseconds / 1000, ""),
        name=names,
        **dict.fromkeys(("position", "velocity", "effort"), [position] * len(names)),
    )
    return serialize_message(message), {"publication_sequence_number": number}


def thinned(batch):
    return [deserialize_message(data, JointState) for data in Thinner().thin(batch)]


def times(messages):
    return [round(1000 * (seconds(message.header.stamp) - 100)) for message in messages]


@given(st.integers(1, 128), st.integers(1, 40), st.booleans())
def test_the_newest_is_kept_and_no_long_gap_is_made(count, period, counted):
    kept = times(thinned([state(n * period, n + 1 if counted else None) for n in range(count)]))
    assert kept[-1] == (count - 1) * period
    assert all(0 < b - a <= max(period, 15) for a, b in pairwise(kept))
    assert len(kept) <= 1 + count * period / 7


def test_a_slow_stream_is_kept_whole():
    assert times(thinned([state(20 * n, n + 1) for n in range(4)])) == [0, 20, 40, 60]


def test_another_device_never_hides_the_arm_whoever_publishes_it():
    for numbers in (range(1, 9), [1, 51, 2, 52, 3, 53, 4, 54], [None] * 8):
        batch = [state(n, numbers[n], OTHER_ARM if n % 2 else ARM) for n in range(8)]
        kept = thinned(batch)[-2:]
        assert times(kept) == [6, 7] and [m.name for m in kept] == [ARM, OTHER_ARM]


def test_one_message_of_a_second_publisher_shows_among_many():
    batch = [state(2 * n, 700 + n) for n in range(6)]
    batch.insert(3, state(5, 9, position=1.0))
    assert [m.position[0] for m in thinned(batch)] == [1.0, 0.0]


def test_a_stamp_that_jumps_back_shows():
    assert times(thinned([state(t, n + 1) for n, t in enumerate([0, 2, 4, -50, -48])])) == [4, -48]


@given(st.binary(max_size=40))
def test_bytes_that_are_no_joint_state_cost_no_good_message(junk):
    good = state(0, 1)
    assert good[0] in Thinner().thin(
        [good, (b"\0\1\0\0" + junk, {"publication_sequence_number": 2})]
    )
