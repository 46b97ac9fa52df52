"""Reads a generated world back as Gazebo would, by SDF's rules."""

from xml.etree import ElementTree

import cv2
import numpy as np

from cobot_alloc.cell.model import Pose
from cobot_alloc.safety.geometry import pose_matrix
from cobot_alloc.simulation.gazebo.files import write_world
from cobot_alloc.simulation.gazebo.topics import gz_command


def generate(cell, classic=False, **options):
    files = write_world(cell, cell.path.parent / "out", classic=classic, **options)
    return ElementTree.parse(files.world).find("world"), files


def numbers(element, tag):
    return [float(word) for word in element.findtext(tag).split()]


def pose(element):
    values = numbers(element, "pose")
    return pose_matrix(Pose(values[:3], values[3:]))


def posed(model, positions):
    """Each link's frame by SDF's rules, with the joints at these positions."""
    rest = {link.get("name"): pose(link) for link in model.findall("link")}
    frames = dict(rest)
    for joint in model.findall("joint[axis]"):
        parent, child, motion = joint.findtext("parent"), joint.findtext("child"), np.eye(4)
        travel = np.array(numbers(joint, "axis/xyz")) * positions[joint.get("name")]
        if joint.get("type") == "prismatic":
            motion[:3, 3] = travel
        else:
            motion[:3, :3] = cv2.Rodrigues(travel)[0]
        frames[child] = frames[parent] @ np.linalg.inv(rest[parent]) @ rest[child] @ motion
    return frames


def spheres(model, positions):
    frames = posed(model, positions)
    return [
        ((frames[link.get("name")] @ pose(visual))[:3, 3], numbers(visual, ".//radius")[0])
        for link in model.findall("link")
        for visual in link.findall("visual/geometry/sphere/../..")
    ]


def drives(model):
    return model.findall("plugin[@name='gz::sim::systems::JointPositionController']")


def commanded(model, commands):
    """Where the model's controllers put its joints, once they have heard these commands."""
    heard = {gz_command(channel): value for channel, value in commands.items()}
    return {d.findtext("joint_name"): heard[d.findtext("topic")] for d in drives(model)}


def right_hand(operator):
    """The name of the link whose origin is the middle of that hand."""
    slides = [joint for joint in operator.findall("joint") if "right_reach" in joint.get("name")]
    return slides[-1].findtext("child")
