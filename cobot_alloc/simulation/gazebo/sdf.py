"""The SDF that both Gazebos read alike. It is built as a tree, so a user's text stays text."""

import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Pose
from cobot_alloc.safety.geometry import MAX_RAY, matrix_pose
from cobot_alloc.simulation.gazebo.model import (
    LAMP,
    Box,
    Cylinder,
    Mesh,
    Scene,
    SdfModel,
    Sensor,
    Visual,
    vector,
)
from cobot_alloc.simulation.renderer import Colour

WORLD = "cell"
STEP = 0.01
"""Each step is a /clock message to every node, so it is as long as smooth motion allows."""
NEAR_CLIP = 0.05
FROM_OPTICAL = np.array([[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]], float)
"""Gazebo's cameras look along x, with z up."""

Value = str | float | tuple[float, ...] | Pose
Content = Value | dict[str, "Content"]


def add(parent: Element, tag: str, content: Content | None = None, /, **attributes: str) -> Element:
    """A child element. A dict becomes its children, and numbers become its text."""
    element = SubElement(parent, tag, attributes)
    if isinstance(content, dict):
        for name, value in content.items():
            add(element, name, value)
    elif content is not None:
        element.text = _text(content)
    return element


def keeps(text: str) -> bool:
    """Whether Gazebo reads this text back as it is. Its parser drops spaces at the ends and in a row."""
    return text.isprintable() and text == " ".join(text.split())


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Pose):
        return _text((*value.xyz, *value.rpy))
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return f"{round(float(value), 9) + 0.0:.10g}"


def document(version: str, world: Element) -> str:
    root = Element("sdf", version=version)
    root.append(world)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def empty_world(scene: Scene) -> Element:
    """Without gravity or contacts: joints follow their commands, as a stiff servo's do."""
    world = Element("world", name=WORLD)
    add(world, "gravity", (0, 0, 0))
    grey, shadows = (0.5, 0.5, 0.5, 1), str(scene.shadows).lower()
    hidden = dict.fromkeys(("grid", "origin_visual"), "false")
    add(world, "scene", {"ambient": grey, "background": grey, "shadows": shadows, **hidden})
    light: Content = {
        "pose": (0, 0, 5, 0, 0, 0),
        "cast_shadows": shadows,
        "diffuse": grey,
        "specular": (0, 0, 0, 1),
        "direction": LAMP,
    }
    add(world, "light", light, name="lamp", type="directional")
    return world


def add_model(world: Element, model: SdfModel) -> Element:
    element, names = add(world, "model", name=model.name), model.link_names
    if model.hinges:
        anchor: Content = {"parent": "world", "child": names[0]}
        add(element, "joint", anchor, name=f"{names[0]}_anchor", type="fixed")
    else:
        add(element, "static", "true")
    for name, link, frame in zip(names, model.links, model.rest_frames(), strict=True):
        inertial: Content = {"mass": 1, "inertia": {"ixx": 0.1, "iyy": 0.1, "izz": 0.1}}
        body = add(element, "link", {"pose": matrix_pose(frame), "inertial": inertial}, name=name)
        solids = [(*solid, visual.colour) for visual in link.visuals for solid in _solids(visual)]
        for index, (pose, geometry, colour) in enumerate(solids):
            look = add(body, "visual", {"pose": pose, "geometry": geometry}, name=f"visual_{index}")
            if colour:
                add(look, "material", _material(colour))
        if hinge := link.hinge:
            # No limits: Gazebo starts every joint at 0, which may lie outside them.
            joint: Content = {
                "parent": names[hinge.parent],
                "child": name,
                "axis": {"xyz": hinge.axis},
            }
            add(element, "joint", joint, name=hinge.name, type=hinge.kind)
    return element


def add_mount(world: Element, sensor: Sensor) -> Element:
    """The link that a camera's sensors go on."""
    pose = matrix_pose(sensor.optics.matrix @ FROM_OPTICAL)
    model = add(world, "model", {"static": "true", "pose": pose}, name=sensor.name)
    return add(model, "link", name="mount")


def add_sensor(
    mount: Element, scene: Scene, sensor: Sensor, kind: str, topic: str, noise: float = 0.0
) -> Element:
    optics = sensor.optics
    camera: dict[str, Content] = {
        "horizontal_fov": 2 * math.atan(optics.width / 2 / optics.lens.fx),
        "image": {"width": optics.width, "height": optics.height, "format": "R8G8B8"},
        "clip": {"near": NEAR_CLIP, "far": MAX_RAY + float(optics.origin[2])},
    }
    if noise:
        camera["noise"] = {"type": "gaussian", "mean": 0, "stddev": noise}
    content: Content = {
        "always_on": "true",
        "update_rate": scene.frame_rate,
        "topic": topic,
        "camera": camera,
    }
    return add(mount, "sensor", content, name=f"{sensor.name}_{kind}", type=kind)


def _material(colour: Colour) -> Content:
    rgba = (*(level / 255 for level in reversed(colour)), 1)
    return {"ambient": rgba, "diffuse": rgba}


def _solids(visual: Visual) -> list[tuple[Pose, Content]]:
    """Classic has no capsule, so one is a cylinder between two spheres."""
    if isinstance(visual, Box):
        low, high = np.array([visual.low, visual.high])
        return [(Pose(vector((low + high) / 2), visual.rpy), {"box": {"size": vector(high - low)}})]
    if isinstance(visual, Cylinder):
        return [(visual.pose, {"cylinder": {"radius": visual.radius, "length": visual.length}})]
    if isinstance(visual, Mesh):
        return [(visual.pose, {"mesh": {"uri": str(visual.file), "scale": visual.scale}})]
    sphere: Content = {"sphere": {"radius": visual.radius}}
    start, end = np.array([visual.start, visual.end])
    length = float(np.linalg.norm(end - start))
    if length < 1e-6:
        return [(Pose(visual.start), sphere)]
    cylinder: Content = {"cylinder": {"radius": visual.radius, "length": length}}
    middle = Pose(vector((start + end) / 2), vector(_turning_z_to(end - start)))
    return [(Pose(visual.start), sphere), (Pose(visual.end), sphere), (middle, cylinder)]


def _turning_z_to(direction: Floats) -> Floats:
    x, y, z = direction
    return np.array([0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)])
