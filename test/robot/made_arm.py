"""An invented arm whose links stand off the lines between its joints, with a gripper and a camera."""

import trimesh


def joint(name, kind, parent, child, xyz="0 0 0", axis="0 0 1", rpy="0 0 0", to=(-3, 3), more=""):
    return (
        f"<joint name='{name}' type='{kind}'><parent link='{parent}'/><child link='{child}'/>"
        f"<origin xyz='{xyz}' rpy='{rpy}'/><axis xyz='{axis}'/>{more}"
        f"<limit lower='{to[0]}' upper='{to[1]}' velocity='2' effort='1'/></joint>"
    )


def link(name, geometry="", xyz="0 0 0", rpy="0 0 0"):
    solid = f"<origin xyz='{xyz}' rpy='{rpy}'/><geometry>{geometry}</geometry>"
    return f"<link name='{name}'>{f'<collision>{solid}</collision>' if geometry else ''}</link>"


def urdf(*parts):
    return f"<robot name='made'>{''.join(parts)}</robot>"


NAMES = [f"j{n}" for n in range(1, 7)]
JOINTS = "".join(
    [
        joint("stand", "fixed", "world", "l0", rpy="0 0 0.5"),
        joint("j1", "revolute", "l0", "l1", "0 0 0.2"),
        joint("j2", "revolute", "l1", "l2", axis="0 1 0"),
        joint("j3", "revolute", "l2", "l3", "0 0 0.5", "0 1 0"),
        joint("j4", "continuous", "l3", "l4", axis="1 0 0"),
        joint("j5", "revolute", "l4", "l5", "0.45 0 0", "0 1 0"),
        joint("j6", "revolute", "l5", "l6", "0.1 0 0", "-1 0 0"),
        joint("to_flange", "fixed", "l6", "flange", "0.02 0 0"),
        joint("to_tool0", "fixed", "flange", "tool0", rpy="0 1.5707963268 0"),
    ]
)
MESH = "<mesh filename='package://made/meshes/upper.stl' scale='0.001 0.001 0.001'/>"
LINKS = "".join(
    [
        *map(link, ("world", "flange", "tool0")),
        link("l0", "<cylinder radius='0.09' length='0.12'/>", "0 0 0.06"),
        link("l1", "<sphere radius='0.1'/>", "0 0.03 0"),
        link("l2", MESH, "0 0.22 0.25", "0 0 0.3"),
        link("l3", "<sphere radius='0.07'/>", "0 0.08 0"),
        link("l4", "<cylinder radius='0.04' length='0.4'/>", "0.22 0 0", "0 1.5708 0"),
        link("l5", "<sphere radius='0.05'/>"),
        link("l6", "<sphere radius='0.02'/>"),
    ]
)
FINGER = "<box size='0.015 0.02 0.08'/>"
FOLLOWS = "<mimic joint='close' multiplier='-1' offset='0.1'/>"
GRIPPER = "".join(
    [
        joint("mount", "fixed", "l6", "palm", "0.02 0 0", rpy="0 1.5707963268 0"),
        joint("close", "revolute", "palm", "left", "0.03 0 0.06", "0 1 0", to=(0, 1.2)),
        joint("follow", "revolute", "palm", "right", "-0.03 0 0.06", "0 1 0", more=FOLLOWS),
        joint("bend", "continuous", "left", "nail", "0 0 0.08", "0 1 0", more=FOLLOWS),
        link("palm", "<box size='0.08 0.05 0.06'/>", "0 0 0.03"),
        *(link(name, FINGER, "0 0 0.04") for name in ("left", "right", "nail")),
    ]
)
CAMERA = "".join(
    [
        joint("c1", "fixed", "l6", "bracket", "0 0 0.1"),
        joint("c2", "fixed", "bracket", "camera_link"),
        joint("c3", "fixed", "camera_link", "camera_optical_frame", rpy="0.3 0 0"),
        link("camera_link", "<box size='0.03 0.09 0.025'/>"),
        *map(link, ("bracket", "camera_optical_frame")),
    ]
)
TABLE = joint("leg", "fixed", "world", "table") + link("table", "<box size='3 3 0.01'/>")


def write_mesh(path):
    """A bar of 80 by 100 by 600, in millimetres."""
    path.parent.mkdir(parents=True, exist_ok=True)
    trimesh.creation.box((80, 100, 600)).export(path)
