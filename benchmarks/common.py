"""What the monitor's and the executor's benchmarks share."""

import os
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
UPRIGHT = [0, -1.5708, 0, -1.5708, 0, 0]

# The tests' rigs and stand-in robots serve here too.
sys.path.append(str(ROOT / "test"))


@cache
def _noise(shape):
    return np.random.default_rng(0).integers(0, 2, (16, *shape), np.uint8)


def noisy(picture, tick):
    """With a live sensor's noise. A picture that repeats exactly counts as frozen."""
    return picture ^ _noise(picture.shape)[tick % 16]


@contextmanager
def live_ros(as_robot=False):
    """The tests' handle on real nodes, on loopback and in a domain of its own, and a scratch folder.

    `as_robot` gives this process the DDS profile that docs/install.md asks for a robot's driver.
    """
    from live import Ros
    from support import claimed_domain

    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.dds import use_control_profile
    from cobot_alloc.ros.processes import Processes

    with claimed_domain(), tempfile.TemporaryDirectory() as folder:
        os.environ["ROS_LOG_DIR"] = folder
        processes = Processes(Path(folder))
        if as_robot:
            use_control_profile()
        with connected("benchmark") as link, processes:
            ros = Ros(link, processes)
            yield ros, Path(folder)
        ros.clean_up()
