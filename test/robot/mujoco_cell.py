"""MuJoCo's word on what a maker's arm touches in a cell: meshes, not capsules, and its own kinematics."""

from xml.etree import ElementTree

import mujoco
import numpy as np
from robot.mujoco_arm import MujocoArm

DEPTH = 0.0015
"""A part stands on the bench, and the tool's tip may touch its work."""


def _fixed(name, parent, geometry, xyz, rpy=(0, 0, 0)):
    words = [" ".join(map(str, values)) for values in (xyz, rpy)]
    shape = f"<collision><geometry>{geometry}</geometry></collision>" if geometry else ""
    return (
        f"<link name='{name}'>{shape}</link><joint name='to_{name}' type='fixed'>"
        f"<parent link='{parent}'/><child link='{name}'/>"
        f"<origin xyz='{words[0]}' rpy='{words[1]}'/></joint>"
    )


def _box(size):
    return f"<box size='{' '.join(map(str, size))}'/>"


class MujocoCell:
    """The cell's `robot.base` must be unturned, but for the half turn of a named model."""

    def __init__(self, cell, urdf, names, flange="tool0"):
        robot, text = cell.robot, urdf.read_text()
        tree = ElementTree.fromstring(text)
        children = {joint.find("child").get("link") for joint in tree.findall("joint")}
        root = next(n.get("name") for n in tree.findall("link") if n.get("name") not in children)
        x, y, z = robot.base.xyz
        yaw, origin = (np.pi, (x, y, -z)) if robot.model else (0, (-x, -y, -z))
        tool = f"<cylinder radius='{robot.tool_radius}' length='{robot.tool_length}'/>"
        extras = [
            _fixed("cell", root, "", origin, (0, 0, yaw)),
            _fixed("bench", "cell", _box((6, 6, 0.2)), (0, 0, -0.1)),
            _fixed("the_tool", flange, tool, (0, 0, robot.tool_length / 2)),
            *(_fixed(o.name, "cell", _box(o.size), o.xyz, o.rpy) for o in cell.obstacles),
            *(
                _fixed(f"part of {task.id}", flange, _box(task.part), (0, 0, robot.tool_length))
                for task in cell.tasks
                if task.part
            ),
        ]
        self._names = names
        self._arm = MujocoArm(
            text.replace("</robot>", "".join(extras) + "</robot>"), urdf.parents[2]
        )

    def pose(self, q, link):
        """In the cell's frame."""
        self._arm.set(dict(zip(self._names, q, strict=True)))
        (origin, axes), (position, rotation) = self._arm.pose("cell"), self._arm.pose(link)
        return (position - origin) @ axes, axes.T @ rotation

    def contacts(self, postures, parts=None):
        """The pairs of bodies that touch in any posture. `parts` names what is carried in each."""
        model, data, found = self._arm.model, self._arm.data, set()
        for q, part in zip(postures, parts or [""] * len(postures), strict=True):
            data.qpos[:] = q
            mujoco.mj_kinematics(model, data)
            mujoco.mj_collision(model, data)
            for contact in data.contact:
                bodies = model.geom_bodyid[contact.geom]
                names = sorted(model.body(body).name for body in bodies)
                absent = any(n.startswith("part of") and n != f"part of {part}" for n in names)
                # MuJoCo spares neighbouring links, but for the first and the base.
                on_base = sorted(model.body_dofadr[model.body_weldid[bodies]]) == [-1, 0]
                if (
                    contact.dist < -DEPTH
                    and not absent
                    and not (on_base and "base" in "".join(names))
                ):
                    found.add(tuple(names))
        return found
