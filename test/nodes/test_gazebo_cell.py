"""`gazebo_cell` on a clock that the test steps, as gz-sim would."""

import numpy as np
import yaml
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from support import EXAMPLE, write_cell
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from cobot_alloc.robot.motion import Motions
from cobot_alloc.ros.convert import time_message
from cobot_alloc.simulation.gazebo.files import write_world
from cobot_alloc.simulation.gazebo.sdf import STEP

TASK = {"id": "lid", "pick": [0.5, 0, 0], "position": [0, 0, 0], "operator": 2}


def test_it_commands_all_that_the_bridge_expects_and_the_arm_at_every_step(ros, tmp_path):
    cell = write_cell(tmp_path, EXAMPLE, tasks=[TASK])
    files, motions = write_world(cell, tmp_path / "world"), Motions(cell)
    entries = yaml.safe_load(files.bridge.read_text())
    topics = [entry["ros_topic_name"] for entry in entries if entry["direction"] == "ROS_TO_GZ"]
    heard = {topic: ros.collect(Float64, topic) for topic in topics}
    clock, speed, paths = (
        ros.node.create_publisher(kind, topic, 1)
        for kind, topic in (
            (Clock, "/clock"),
            (Float64, "robot/speed"),
            (JointTrajectory, "joint_trajectory"),
        )
    )
    ros.start("gazebo_cell", cell=files.cell, use_sim_time=True)
    point = JointTrajectoryPoint(positions=motions.home + 1, velocities=np.zeros(6))
    point.time_from_start.sec = 100
    base, now = heard["gazebo/arm/joint_0"], [1.0]

    def step():
        now[0] += STEP
        clock.publish(Clock(clock=time_message(now[0])))

    def under_way():
        speed.publish(Float64(data=1.0))
        if not base or base[-1].data == motions.home[0]:
            paths.publish(JointTrajectory(joint_names=motions.arm.names, points=[point]))
        step()
        ros.link.wait(lambda: False, 0.05)
        return all(heard.values()) and base[-1].data > motions.home[0] + 1e-4

    ros.until(under_way)
    assert "gazebo/part_0/z" in heard
    for _ in range(10):
        before = base[-1].data
        step()
        ros.until(lambda before=before: base[-1].data > before, 10)
