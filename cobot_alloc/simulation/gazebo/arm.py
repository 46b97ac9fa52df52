"""The arm's model: the chain that the planner and the monitor use, in its maker's shapes."""

from cobot_alloc.cell.model import Cell
from cobot_alloc.cell.problems import quoted
from cobot_alloc.errors import InputError
from cobot_alloc.robot.motion import Motions
from cobot_alloc.simulation.gazebo.looks import Looks
from cobot_alloc.simulation.gazebo.model import Capsule, Hinge, Link, SdfModel, Visual
from cobot_alloc.simulation.gazebo.sdf import keeps
from cobot_alloc.simulation.world import ARM_COLOURS

INSET = 0.01
"""Every other capsule is this much thinner, since surfaces that coincide flicker."""


def arm_channel(index: int) -> str:
    return f"arm/joint_{index}"


def arm_model(cell: Cell, motions: Motions, looks: Looks) -> SdfModel:
    """What `looks` lacks is drawn as the monitor's capsules."""
    arm = motions.arm
    hinges: list[Hinge | None] = [None]
    for index, (joint, home) in enumerate(zip(arm.joints, motions.home.tolist(), strict=True)):
        if flaw := _flaw(joint.name, arm.names):
            raise InputError(
                f"{cell.path}: robot: in Gazebo, the joint name {quoted(joint.name)} {flaw}"
            )
        drive = arm_channel(index), joint.max_speed, home
        hinges.append(Hinge(joint.name, "revolute", index, joint.origin, joint.axis, *drive))
    visuals: list[list[Visual]] = [list(looks.links.get(link, ())) for link in range(len(hinges))]
    for index, shape in enumerate(arm.shapes):
        is_tool = index == len(arm.shapes) - 1
        if not (looks.has_tool if is_tool else shape.link in looks.links):
            radius, colour = shape.radius * (1 - INSET * (index % 2)), ARM_COLOURS[1 - index % 2]
            visuals[shape.link].append(Capsule(shape.start, shape.end, radius, colour))
    links = (Link(tuple(own), hinge) for own, hinge in zip(visuals, hinges, strict=True))
    return SdfModel("arm", arm.base, tuple(links))


def _flaw(name: str, names: list[str]) -> str:
    """Gazebo publishes the joint states, so its joints must have the robot's very names."""
    if not name or not keeps(name):
        return "cannot be empty, or have control characters or spaces that XML would drop"
    if "::" in name:
        return "cannot hold `::`"
    if name == "world" or (name.startswith("__") and name.endswith("__")):
        return "is reserved"
    return "cannot be used twice" if names.count(name) > 1 else ""
