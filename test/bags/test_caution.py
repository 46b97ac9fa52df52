import pytest

from cobot_alloc.bags.caution import caution
from cobot_alloc.bags.comparison import compare_saved
from cobot_alloc.bags.trace import Trace

pytestmark = pytest.mark.quick


def stopping(*spans):
    """Ten seconds at full speed, but for these spans of hundredths."""
    trace = Trace()
    for tick in range(1000):
        trace.add(tick / 100, float(not any(start <= tick < end for start, end in spans)))
    return trace


@pytest.mark.parametrize(
    ("new", "old", "seconds"),
    [
        ([(100, 300)], [(600, 650)], (2, 0.5)),
        ([(100, 300)], [(101, 301)], (0, 0)),
        ([], [(500, 501)], (0, 0.01)),
        ([(500, 501)], [], (0.01, 0)),
    ],
)
def test_each_way_gets_its_seconds_and_a_shift_within_the_slack_gets_none(new, old, seconds):
    comparison = compare_saved(stopping(*new), stopping(*old), 0.05, 0.025)
    found = caution(stopping(*new), comparison)
    assert (found.more, found.less) == pytest.approx(seconds)
    assert bool(comparison.differences) == any(seconds)
