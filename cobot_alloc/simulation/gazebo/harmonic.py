"""The world for gz-sim 8 (Harmonic) and later, with stock systems only."""

from xml.etree.ElementTree import Element

from cobot_alloc.simulation.gazebo import sdf, topics
from cobot_alloc.simulation.gazebo.model import Scene, Sensor

NOISE = {"ogre2": 0.08, "ogre": 0.008}
"""About two grey levels in each render engine. Ogre 2 raises each sample to the power of 2.1."""
ENGINES = tuple(NOISE)
"""The first is gz-sim's default."""
NO_SMOOTHING = {"ogre2": 1, "ogre": 0}
FIRST_RELEASE = 8
USERS_BITS = 2**30 - 1
"""Of a visibility mask. Ogre 2 keeps the top two for itself, and warns of the default."""


def harmonic_world(scene: Scene, engine: str = ENGINES[0], release: int = FIRST_RELEASE) -> str:
    """Later releases run the first one's world too, but warn of how it names a camera's frame."""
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
        _add_camera(mount := sdf.add_mount(world, sensor), scene, sensor, engine)
        _name_frames(mount, sensor.camera.name, release)
    return sdf.document("1.9" if release == FIRST_RELEASE else "1.12", world)


def _add_camera(mount: Element, scene: Scene, sensor: Sensor, engine: str) -> None:
    # The monitor takes a picture without noise for a frozen one. An RGB-D sensor has one figure
    # for both kinds, and what shows in its colour is centimetres in its depth.
    colour = sdf.add_sensor(mount, scene, sensor, "camera", topics.image(sensor), NOISE[engine])
    # In software, the default of four samples a pixel doubles the time of a frame.
    sdf.add(next(colour.iter("image")), "anti_aliasing", NO_SMOOTHING[engine])
    if sensor.camera.depth:
        sdf.add_sensor(mount, scene, sensor, "rgbd_camera", topics.rgbd(sensor))
    for camera in mount.findall("sensor/camera"):
        sdf.add(camera, "visibility_mask", USERS_BITS)


def _name_frames(mount: Element, name: str, release: int) -> None:
    """The monitor puts a frame of the camera's name on TF."""
    old = release == FIRST_RELEASE
    for element in mount.findall("sensor/camera" if old else "sensor") if sdf.keeps(name) else ():
        sdf.add(element, "optical_frame_id" if old else "frame_id", name)


def _system(parent: Element, name: str, settings: sdf.Content | None = None) -> Element:
    kind = f"gz::sim::systems::{name.title().replace('-', '')}"
    return sdf.add(parent, "plugin", settings, filename=f"gz-sim-{name}-system", name=kind)
