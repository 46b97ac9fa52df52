"""The nodes of `cobot-alloc gazebo` on a cell in the real gz-sim, with its default engine."""

import os
import re
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from gazebo.truth import Truth, instrument
from live import Ros
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from support import claimed_domain

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.messages import seconds
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.ros.base import connected
from cobot_alloc.ros.processes import Processes
from cobot_alloc.ros.simulation.gazebo import InGazebo
from cobot_alloc.ros.simulation.observer import Observer
from cobot_alloc.simulation.gazebo.files import write_world
from cobot_alloc.simulation.gazebo.installation import required_gazebo

FRAME_RATE = 12.5
PATIENCE = 600


class Running:
    def __init__(self, ros, simulator):
        self.ros, self.simulator, self.folder = ros, simulator, simulator.files.world.parent
        self.cell = load_cell(simulator.files.cell)
        self.observer = Observer(ros.link)
        self.decisions = self.observer.log.decisions
        self.joints = ros.collect(JointState, "joint_states", 1000)
        self.speeds = []
        """What the robot was told, and when by Gazebo's clock."""
        ros.link.listen(Float64, "robot/speed", lambda m: self.speeds.append((self.now, m.data)))
        self._environment = simulator.gazebo.environment | simulator.private
        self._models = instrument(simulator.files.world)

    def start(self):
        ros, cell = self.ros, {"cell": self.simulator.files.cell}
        for model in self._models:
            echo = ["gz", "topic", "--echo", "--json-output", "--topic", f"/model/{model}/pose"]
            ros.processes.start(f"poses of {model}", echo, self._environment)
        assert self.simulator.start(ros.processes, self.observer, cell), ros.logs("gazebo")
        for node in ("planner", "ssm_monitor", "speed_gate", "executor"):
            more = {"journal": "none"} if node == "executor" else {}
            ros.start(node, **cell, **more, **self.simulator.parameters(node))
        self.until(lambda: self.observer.ready)
        self.within(2, lambda: self.observer.decision.override == 1)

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
        self.ros.link.wait(lambda: condition() or ended() != before, PATIENCE)
        assert condition(), self.ros.logs("gazebo", *(set(ended()) - set(before)))

    def within(self, simulated_seconds, condition):
        """A limit that holds however slowly Gazebo runs."""
        end = self.now + simulated_seconds
        self.until(lambda: condition() or self.now > end)
        assert condition(), (self.observer.decision, self.observer.status)

    def let_pass(self, simulated_seconds):
        end = self.now + simulated_seconds
        self.until(lambda: self.now >= end)

    def start_cycle(self):
        answer = self.ros.call("executor/start")
        assert answer.success, answer.message

    def pause(self, paused):
        """As the button in Gazebo's window does."""
        words = ["gz", "service", "-s", "/world/cell/control", "--req", f"pause: {paused}"]
        words += ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
        with subprocess.Popen(
            [*words, "--timeout", "60000"],
            env=os.environ | self._environment,
            stdout=subprocess.PIPE,
            text=True,
        ) as request:
            self.until(lambda: request.poll() is not None)
            assert "true" in request.stdout.read()

    def faults(self, after):
        return [
            decision for decision in self.decisions if decision.stamp >= after and decision.fault
        ]

    def warnings(self):
        said = self.ros.processes.output("gazebo") + self.ros.processes.output("gazebo_bridge")
        lines = re.findall(r"(?im)^.*(?:warn|\bwrn\b|\berr|deprecated).*$", said)
        # Rendering in software keeps every core busy, which each of our nodes may remark on.
        return [line for line in lines if "this machine is overloaded" not in line]

    def truth(self):
        logs = {model: self.ros.processes.output(f"poses of {model}") for model in self._models}
        return Truth(self.simulator.files.world, logs)

    def kinematic_error(self, truth, after):
        """How far Gazebo's links were from where our kinematics puts them for its joint states."""
        arm = load_arm(self.cell)
        assert all(state.name == arm.names for state in self.joints)
        return max(
            np.abs(truth.arm.frames(stamp) - arm.frames(state.position)[:, :3]).max()
            for state in self.joints
            if after < (stamp := seconds(state.header.stamp)) <= truth.end
        )


@contextmanager
def in_gazebo(cell, folder):
    gazebo = required_gazebo()
    files = write_world(cell, folder, frame_rate=FRAME_RATE, release=gazebo.release)
    with pytest.MonkeyPatch.context() as patch, claimed_domain():
        patch.setenv("ROS_LOG_DIR", str(folder / "logs"))
        patch.delenv("GZ_PARTITION", raising=False)
        with connected("test") as link, Processes(folder / "logs") as processes:
            running = Running(ros := Ros(link, processes), InGazebo(gazebo, files, "ogre2"))
            running.start()
            yield running
        ros.clean_up()
