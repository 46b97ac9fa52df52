import os
import sys

import pytest
from std_msgs.msg import Float64

from cobot_alloc.ros.load import OVERLOADED, Load, Usage, symptom

START = Usage(10.0, 1.0, 1.0, 5.0)


@pytest.mark.parametrize(
    ("running", "waiting", "spare", "words"),
    [
        (0.6, 0.1, 1.0, ""),
        (0.6, 1.0, 1.0, "waits for a free core 50%"),
        (1.9, 0.0, 1.0, "takes 95% of a core"),
        (0.1, 0.1, 0.02, "cores are 99% busy"),
    ],
)
def test_each_kind_of_overload_has_its_words(running, waiting, spare, words):
    found = symptom(START, Usage(12.0, 1 + running, 1 + waiting, 5 + spare))
    assert words in found and bool(found) == bool(words)


def test_a_busy_moment_is_no_overload():
    assert not symptom(START, Usage(10.3, 1.3, 1.0, 5.0))


def test_busy_processes_are_named_in_a_reason_and_in_a_nodes_log(ros):
    speeds = ros.collect(Float64, "gate/speed")
    ros.start("speed_gate")
    ros.until(lambda: speeds)
    load = Load()
    assert load.explain("stale frames") == "stale frames"
    # Whatever else runs and however nicely, it is then this node that waits.
    os.setpriority(os.PRIO_PROCESS, ros.processes.children["speed_gate"].pid, 19)
    for number in range(2 * len(os.sched_getaffinity(0))):
        ros.processes.start(f"busy{number}", [sys.executable, "-c", "while True: pass"])

    def crowded():
        sum(range(10**6))  # A niced run counts as spare time, and shows only by waiting.
        return load.explain("stale frames") == f"stale frames; {OVERLOADED}"

    ros.until(crowded)
    assert not load.explain("")
    ros.until(lambda: OVERLOADED in ros.processes.output("speed_gate"))
