"""The nodes of gazebo.launch.py on a cell in real Gazebo Classic."""

import os
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from gazebo.truth import Truth
from live import Ros
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.monitor.messages import seconds
from cobot_alloc.resources import user_folder
from cobot_alloc.ros.base import connected
from cobot_alloc.ros.observer import Observer
from cobot_alloc.ros.processes import Processes
from cobot_alloc.simulation.gazebo.files import write_world
from cobot_alloc.simulation.gazebo.scene import build_scene

HERE = Path(__file__).parent
CACHE = user_folder("XDG_CACHE_HOME", ".cache")
FRAME_RATE = 15
REAL_TIME_FACTOR = "0.5"
"""At most, unless the environment gives another."""
WATCHDOG = 2.0
"""In wall time, and software rendering can keep a node waiting for longer than the usual one."""
PATIENCE = 900


class Running:
    def __init__(self, ros, files):
        self.ros, self.folder = ros, files.world.parent
        self.cell = load_cell(files.cell)
        self.observer = Observer(ros.link)
        self.joints = ros.collect(JointState, "joint_states", 1000)
        self.decisions = []
        ros.link.listen_json(
            "monitor/state", lambda state: self.decisions.append(Decision.from_data(state)), 100
        )
        self.speeds = []
        """What the robot was told, and when by Gazebo's clock."""
        ros.link.listen(Float64, "robot/speed", lambda m: self.speeds.append((self.now, m.data)))

    @property
    def now(self):
        return seconds(self.joints[-1].header.stamp) if self.joints else 0.0

    @property
    def moving(self):
        recent = [message.velocity for message in self.joints[-4:]]
        return any(abs(rate) > 0.2 for rates in recent for rate in rates)

    def until(self, condition):
        ended = self.ros.processes.ended
        before = ended()
        self.ros.until(lambda: condition() or ended() != before, PATIENCE)
        self.ros.until(condition, 0)

    def within(self, simulated_seconds, condition):
        """A limit that holds however slowly Gazebo runs."""
        end = self.now + simulated_seconds
        self.until(lambda: condition() or self.now > end)
        assert condition(), (self.observer.decision, self.observer.status)

    def let_pass(self, simulated_seconds):
        end = self.now + simulated_seconds
        self.until(lambda: self.now >= end)

    def start_cycle(self):
        self.until(lambda: self.observer.ready)
        self.within(2, lambda: self.observer.decision.override == 1)
        answer = self.ros.call("executor/start")
        assert answer.success, answer.message

    def faults(self, after):
        """But for `no_clock`: it is timed by the wall, and rendering can hold the bridge up."""
        return [d for d in self.decisions if d.stamp >= after and d.fault and d.cause != "no_clock"]

    def truth(self):
        return Truth(self.folder / "truth.txt", build_scene(self.cell))


@contextmanager
def in_gazebo(cell, folder):
    files = write_world(cell, folder, classic=True, frame_rate=FRAME_RATE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REAL_TIME_FACTOR", os.environ.get("REAL_TIME_FACTOR", REAL_TIME_FACTOR))
        patch.setenv("ROS_LOG_DIR", str(folder / "logs"))
        with connected("test") as link, Processes(folder / "logs") as processes:
            ros = Ros(link, processes)
            running = Running(ros, files)
            common = {"cell": files.cell, "use_sim_time": True, "watchdog": WATCHDOG}
            bridge = [str(HERE / "bridge.py"), "--ros-args", "-p", f"config_file:={files.bridge}"]
            processes.start("bridge", [sys.executable, *bridge])
            processes.start("gazebo", ["sh", str(HERE / "server.sh"), str(CACHE), str(folder)])
            try:
                ros.start("gazebo_cell", **common)
                ros.start("gazebo_ready", **common)
                running.until(lambda: processes.children["gazebo_ready"].poll() == 0)
                for node in ("planner", "ssm_monitor", "speed_gate"):
                    ros.start(node, **common)
                ros.start("executor", journal="none", **common)
                yield running
            finally:
                processes.children["gazebo"].send_signal(signal.SIGKILL)
