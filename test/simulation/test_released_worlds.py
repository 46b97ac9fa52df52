"""Worlds as each release wrote them. Only their SDF has been compressed since."""

import gzip
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64
from worlds import commanded, posed, right_hand

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.robot.separation.operator import stance
from cobot_alloc.ros.convert import time_message
from cobot_alloc.simulation.gazebo.puppet import Walker
from cobot_alloc.simulation.gazebo.routes import read_routes
from cobot_alloc.simulation.gazebo.scene import puppet

RELEASED = Path(__file__).parent / "released"


def commands_in(folder):
    return [r.ros_topic for r in read_routes(folder / "bridge.yaml") if r.direction == "ROS_TO_GZ"]


def drives_all_of(ros, folder):
    heard = [ros.collect(Float64, topic) for topic in commands_in(folder)]
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    ros.link.every(0.05, lambda: clock.publish(Clock(clock=time_message(ros.link.now()))))
    ros.start("gazebo_cell", cell=folder / "simulated.yaml", use_sim_time=True)
    ros.until(lambda: all(heard) or ros.processes.ended())
    return not ros.processes.ended()


def test_the_last_releases_world_is_driven_and_its_operator_reaches_the_task(ros):
    folder = RELEASED / "4b672c0"
    assert drives_all_of(ros, folder)
    world = ElementTree.fromstring(gzip.decompress((folder / "harmonic.sdf.gz").read_bytes()))
    cell, model = load_cell(folder / "simulated.yaml"), world.find(".//model[@name='operator']")
    figure = puppet(cell)
    walker = Walker(cell, 0, 0.0, figure.way)
    walker.hear("clamp")
    for _ in range(300):
        walker.step(0.02)
    frames = posed(model, commanded(model, figure.commands(walker.hand, walker.walked)))
    wanted = stance(cell).hands(np.array(cell.task_by_id["clamp"].position))
    assert np.linalg.norm(frames[right_hand(model)][:3, 3] - wanted) < 0.02


def test_the_first_releases_world_is_refused_with_a_command_that_writes_one_that_runs(
    ros, tmp_path
):
    folder = shutil.copytree(RELEASED / "3ee40e7", tmp_path / "it's old")
    ros.start("gazebo_cell", cell=folder / "simulated.yaml", use_sim_time=True)
    ros.until(ros.processes.ended)
    assert ros.processes.children["gazebo_cell"].returncode == 2
    words = shlex.split(ros.processes.output("gazebo_cell").partition("again with: ")[2])
    assert words[0] == "cobot-alloc" and main(words[1:]) == 0
    assert drives_all_of(ros, Path(words[-1]))


def test_it_is_refused_by_its_bridges_topics_where_its_files_are_elsewhere(ros, tmp_path):
    for topic in commands_in(RELEASED / "3ee40e7"):
        ros.collect(Float64, topic)
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    ros.link.every(0.2, lambda: clock.publish(Clock(clock=time_message(1.0))))
    cell = shutil.copy(RELEASED / "3ee40e7" / "simulated.yaml", tmp_path)
    ros.start("gazebo_cell", cell=cell, use_sim_time=True)
    ros.until(ros.processes.ended)
    assert "Write it again with: cobot-alloc world" in ros.processes.output("gazebo_cell")
