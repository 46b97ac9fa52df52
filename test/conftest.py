import os
from collections import defaultdict

import pytest
import rendered  # noqa: F401  It chooses MuJoCo's renderer, before any test imports that.
from hypothesis import settings
from support import claimed_domain

from cobot_alloc.ros.dds import confine, use_control_profile

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Whatever starts ROS without a domain of its own still keeps to loopback.
confine(232)

BY_FIXTURE = {"domain": "live", "browser": "browser"}
BY_FOLDER = dict.fromkeys(("execution", "planning", "robot", "rendered"), "any_ros")
GIVING_WAY = 10


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks the tests, and puts first the files whose tests run in real time."""
    real_time = defaultdict(bool)
    for item in items:
        marks = [BY_FIXTURE.get(name) for name in item.fixturenames]
        for mark in filter(None, [*marks, BY_FOLDER.get(item.path.parent.name)]):
            item.add_marker(mark)
        real_time[item.path] |= any(map(item.get_closest_marker, ("live", "browser", "gazebo")))
        if not item.get_closest_marker("xdist_group"):
            # A file's tests share fixtures and caches, so one worker takes them all.
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
    items.sort(key=lambda item: not real_time[item.path])
    for item in items:
        item.gives_way = not real_time[item.path]


def pytest_runtest_setup(item):
    """A worker that has come to the rest leaves the cores to those that still run nodes."""
    if item.gives_way and hasattr(item.config, "workerinput"):
        os.nice(max(0, GIVING_WAY - os.nice(0)))


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum("browser" in report.keywords for report in skipped):
        terminalreporter.write_line(
            f"The {count} tests of the pages were SKIPPED: they need Chromium and its driver. On "
            "Debian: sudo apt install chromium chromium-driver. On Ubuntu: sudo snap install chromium",
            yellow=True,
            bold=True,
        )


@pytest.fixture
def domain(tmp_path, monkeypatch):
    """For tests whose commands start ROS themselves."""
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "logs"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    with claimed_domain():
        yield


@pytest.fixture
def ros(request, tmp_path, domain):
    from live import Ros

    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.processes import Processes

    processes = Processes(tmp_path / "logs")
    if request.node.get_closest_marker("as_robot"):
        use_control_profile()
    with connected("test") as link, processes:
        ros = Ros(link, processes)
        yield ros
    ros.clean_up()
