"""The world for gz-sim 8 (Harmonic) and later, with stock systems only."""

from xml.etree.ElementTree import Element

from cobot_alloc.simulation.gazebo import sdf, topics
from cobot_alloc.simulation.gazebo.model import Scene

NOISE = 0.08
"""Ogre 2 raises each sample to the power of 2.1, which makes this about two grey levels."""


def harmonic_world(scene: Scene) -> str:
    world = sdf.empty_world()
    timing: sdf.Content = {"max_step_size": sdf.STEP, "real_time_factor": 1}
    sdf.add(world, "physics", timing, name="steps", type="ignored")
    for name in ("physics", "user-commands", "scene-broadcaster"):
        _system(world, name)
    _system(world, "sensors", {"render_engine": "ogre2"})
    sdf.add_model(world, scene.bench)
    for model in (scene.arm, scene.operator):
        element = sdf.add_model(world, model)
        for hinge in model.hinges:
            drive: sdf.Content = {
                "joint_name": hinge.name,
                "topic": topics.gz_command(hinge.channel),
                "use_velocity_commands": "true",
                "cmd_max": hinge.speed,
                "initial_position": hinge.initial,
            }
            _system(element, "joint-position-controller", drive)
        if model is scene.arm:
            states = _system(element, "joint-state-publisher", {"topic": topics.ARM_STATE})
            for hinge in model.hinges:
                sdf.add(states, "joint_name", hinge.name)
    for sensor in scene.sensors:
        # The monitor takes a picture without noise for a frozen one. An RGB-D sensor has one figure
        # for both kinds, and what shows in its colour is centimetres in its depth.
        mount = sdf.add_mount(world, sensor)
        sdf.add_sensor(mount, scene, sensor, "camera", topics.image(sensor), NOISE)
        if sensor.camera.depth:
            sdf.add_sensor(mount, scene, sensor, "rgbd_camera", topics.rgbd(sensor))
    return sdf.document("1.9", world)


def _system(parent: Element, name: str, settings: sdf.Content | None = None) -> Element:
    kind = f"gz::sim::systems::{name.title().replace('-', '')}"
    return sdf.add(parent, "plugin", settings, filename=f"gz-sim-{name}-system", name=kind)
