"""The world for gz-sim 8 (Harmonic) and later, with stock systems only."""

from xml.etree.ElementTree import Element

from cobot_alloc.simulation.gazebo import sdf, topics
from cobot_alloc.simulation.gazebo.model import Scene, Sensor

NOISE = {"ogre2": 0.08, "ogre": 0.008}
"""About two grey levels in each render engine. Ogre 2 raises each sample to the power of 2.1."""
ENGINES = tuple(NOISE)
"""The first is gz-sim's default."""


def harmonic_world(scene: Scene, engine: str = ENGINES[0]) -> str:
    world = sdf.empty_world(scene)
    timing: sdf.Content = {"max_step_size": sdf.STEP, "real_time_factor": 1}
    sdf.add(world, "physics", timing, name="steps", type="ignored")
    for name in ("physics", "user-commands", "scene-broadcaster"):
        _system(world, name)
    _system(world, "sensors", {"render_engine": engine})
    sdf.add_model(world, scene.bench)
    for model in scene.moving:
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
        _add_camera(sdf.add_mount(world, sensor), scene, sensor, engine)
    return sdf.document("1.9", world)


def _add_camera(mount: Element, scene: Scene, sensor: Sensor, engine: str) -> None:
    # The monitor takes a picture without noise for a frozen one. An RGB-D sensor has one figure
    # for both kinds, and what shows in its colour is centimetres in its depth.
    colour = sdf.add_sensor(mount, scene, sensor, "camera", topics.image(sensor), NOISE[engine])
    if engine == "ogre":
        # In software, the default of four samples a pixel more than doubles the time of a frame.
        sdf.add(next(colour.iter("image")), "anti_aliasing", 0)
    if sensor.camera.depth:
        sdf.add_sensor(mount, scene, sensor, "rgbd_camera", topics.rgbd(sensor))
    # The monitor puts a frame of the camera's name on TF.
    for camera in mount.findall("sensor/camera") if sdf.keeps(sensor.camera.name) else ():
        sdf.add(camera, "optical_frame_id", sensor.camera.name)


def _system(parent: Element, name: str, settings: sdf.Content | None = None) -> Element:
    kind = f"gz::sim::systems::{name.title().replace('-', '')}"
    return sdf.add(parent, "plugin", settings, filename=f"gz-sim-{name}-system", name=kind)
