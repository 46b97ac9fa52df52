"""From a cell to its scene."""

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.problems import quoted
from cobot_alloc.errors import InputError
from cobot_alloc.robot.motion import Motions
from cobot_alloc.simulation.furnishing import furnished
from cobot_alloc.simulation.gazebo.bench import bench
from cobot_alloc.simulation.gazebo.cameras import optics, renderable
from cobot_alloc.simulation.gazebo.model import Capsule, Hinge, Link, Scene, SdfModel, Sensor
from cobot_alloc.simulation.gazebo.puppet import Puppet
from cobot_alloc.simulation.world import ARM_COLOURS

FRAME_RATE = 30.0
INSET = 0.01
"""Every other capsule is this much thinner, since surfaces that coincide flicker."""


def simulated(cell: Cell) -> tuple[Cell, list[str]]:
    """The cell as Gazebo will show it, which is the one to run the nodes on, and what changed."""
    cell, assumed = furnished(cell)
    cell, changed = renderable(cell)
    return cell, assumed + changed


def build_scene(cell: Cell, frame_rate: float = FRAME_RATE) -> Scene:
    """`cell` is from `simulated`."""
    if frame_rate * cell.monitor.frame_timeout <= 1:
        raise InputError(
            f"{cell.path}: monitor.frame_timeout: at {frame_rate:g} frames a second, "
            f"every frame would be late for {cell.monitor.frame_timeout:g} s"
        )
    sensors = tuple(
        Sensor(f"camera_{index}", camera, optics(camera))
        for index, camera in enumerate(cell.cameras)
    )
    return Scene(bench(cell), _arm(cell), puppet(cell).model(), sensors, frame_rate)


def puppet(cell: Cell) -> Puppet:
    cell.require("Gazebo's operator", "tasks")
    return Puppet(cell, [optics(camera) for camera in cell.cameras])


def arm_channel(index: int) -> str:
    return f"arm/joint_{index}"


def _arm(cell: Cell) -> SdfModel:
    """The chain and the capsules that the planner and the monitor use."""
    motions = Motions(cell)
    arm = motions.arm
    hinges: list[Hinge | None] = [None]
    for index, (joint, home) in enumerate(zip(arm.joints, motions.home.tolist(), strict=True)):
        if flaw := _flaw(joint.name, arm.names):
            raise InputError(
                f"{cell.path}: robot: in Gazebo, the joint name {quoted(joint.name)} {flaw}"
            )
        drive = arm_channel(index), joint.max_speed, home
        hinges.append(Hinge(joint.name, "revolute", index, joint.origin, joint.axis, *drive))
    capsules = [
        (s.link, Capsule(s.start, s.end, s.radius * (1 - INSET * (i % 2)), ARM_COLOURS[1 - i % 2]))
        for i, s in enumerate(arm.shapes)
    ]
    links = [
        Link(tuple(capsule for link, capsule in capsules if link == index), hinge)
        for index, hinge in enumerate(hinges)
    ]
    return SdfModel("arm", arm.base, tuple(links))


def _flaw(name: str, names: list[str]) -> str:
    """Gazebo publishes the joint states, so its joints must have the robot's very names."""
    if not name or not name.isprintable() or name != " ".join(name.split()):
        return "cannot be empty, or have control characters or spaces that XML would drop"
    if "::" in name:
        return "cannot hold `::`"
    if name == "world" or (name.startswith("__") and name.endswith("__")):
        return "is reserved"
    return "cannot be used twice" if names.count(name) > 1 else ""
