import pytest
import rendered  # noqa: F401  It chooses MuJoCo's renderer, before any test imports that.
from hypothesis import settings
from support import DOMAINS

from cobot_alloc.ros.dds import confine

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

confine(next(DOMAINS))


@pytest.fixture
def domain(tmp_path, monkeypatch):
    """For tests whose commands start ROS themselves."""
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "logs"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    confine(next(DOMAINS))


@pytest.fixture
def ros(tmp_path, domain):
    from live import Ros

    from cobot_alloc.ros.base import connected
    from cobot_alloc.ros.processes import Processes

    with connected("test") as link, Processes(tmp_path / "logs") as processes:
        ros = Ros(link, processes)
        yield ros
    ros.clean_up()
