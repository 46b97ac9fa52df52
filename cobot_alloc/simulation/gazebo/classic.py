"""The world for Gazebo Classic 11. It names one plugin, which this package does not ship."""

from cobot_alloc.simulation.gazebo import sdf, topics
from cobot_alloc.simulation.gazebo.model import Scene

NOISE = 0.01
PLUGIN = "libcobot_alloc_classic.so"


def classic_world(scene: Scene) -> str:
    world = sdf.empty_world(scene)
    physics: sdf.Content = {
        "max_step_size": sdf.STEP,
        "real_time_update_rate": 1 / sdf.STEP,
        # The default, iterative solver lets a long chain of motors sag.
        "ode": {"solver": {"type": "world"}},
    }
    sdf.add(world, "physics", physics, name="steps", type="ode")
    plugin = sdf.add(world, "plugin", name="bridge", filename=PLUGIN)
    sdf.add(plugin, "clock", topics.CLOCK)
    sdf.add(plugin, "states", {"model": scene.arm.name, "topic": topics.ARM_STATE})
    sdf.add_model(world, scene.bench)
    for model in scene.moving:
        sdf.add_model(world, model)
        for hinge in model.hinges:
            drive: sdf.Content = {
                "model": model.name,
                "joint_name": hinge.name,
                "topic": topics.gz_command(hinge.channel),
                "cmd_max": hinge.speed,
                "initial_position": hinge.initial,
            }
            sdf.add(plugin, "drive", drive)
    for sensor in scene.sensors:
        mount = sdf.add_mount(world, sensor)
        image, depth = topics.image(sensor), topics.depth(sensor)
        name = sdf.add_sensor(mount, scene, sensor, "camera", image, NOISE).attrib["name"]
        sdf.add(
            plugin, "film", {"sensor": name, "topic": image, "info": topics.camera_info(sensor)}
        )
        if sensor.camera.depth:
            name = sdf.add_sensor(mount, scene, sensor, "depth", depth).attrib["name"]
            sdf.add(plugin, "film", {"sensor": name, "topic": depth})
    return sdf.document("1.7", world)
