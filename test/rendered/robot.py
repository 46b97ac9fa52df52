"""A UR5e with a Robotiq 2F-85, placed by MuJoCo's kinematics from robosuite's description."""

from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy as np

from rendered import assets

TOOL_LENGTH, TOOL_RADIUS = 0.15, 0.075
"""Of the open gripper, as its data sheet would give them to an integrator."""
FLANGE = "right_hand"


def words(numbers):
    return " ".join(f"{number:.6g}" for number in np.ravel(numbers))


def _description(base):
    arm, gripper = assets.description(assets.ARM), assets.description(assets.GRIPPER)
    root = Element("mujoco")
    SubElement(root, "compiler", angle="radian", boundmass="0.01", boundinertia="0.0001")
    visual = SubElement(root, "visual")
    SubElement(visual, "quality", offsamples="0", shadowsize="0", numslices="10", numstacks="4")
    visual[0].set("numquads", "1")
    SubElement(visual, "global", offwidth="640", offheight="640")
    asset = SubElement(root, "asset")
    asset.extend(arm.iter("material"))
    meshes = assets.meshes()
    for name in sorted({key.split(".")[0] for key in meshes}):
        shape = {
            "vertex": words(meshes[f"{name}.vertices"]),
            "face": words(meshes[f"{name}.faces"]),
        }
        SubElement(asset, "mesh", shape, name=name, inertia="shell")
    # The description begins at `base_link`, and a cell file places the controller's `base`.
    mount = SubElement(SubElement(root, "worldbody"), "body", pos=words(base), quat="0 0 0 1")
    mount.append(arm.find("worldbody/body"))
    mount.find(f".//body[@name='{FLANGE}']").append(gripper.find("worldbody/body"))
    for body in mount.iter("body"):
        for child in list(body):
            if child.tag in ("site", "camera") or (
                child.tag == "geom" and child.get("group") != "1"
            ):
                body.remove(child)
    return root


class Robot:
    def __init__(self, base):
        root = _description(base)
        surfaces = {
            body.get("name"): np.vstack(points).astype(np.float32)
            for body in root.iter("body")
            if (points := [_surface(geom) for geom in body.findall("geom[@mesh]")])
        }
        self.model = mujoco.MjModel.from_xml_string(tostring(root, encoding="unicode"))
        self.data = mujoco.MjData(self.model)
        self.names = [self.model.joint(index).name for index in range(6)]
        self._points = [(self.model.body(name).id, points) for name, points in surfaces.items()]

    def move(self, q):
        self.data.qpos[:6] = q
        mujoco.mj_kinematics(self.model, self.data)

    def frame(self, body=FLANGE):
        """Its origin and rotation."""
        placed = self.data.body(body)
        return placed.xpos.copy(), placed.xmat.reshape(3, 3).copy()

    def tip(self):
        origin, rotation = self.frame()
        return origin + TOOL_LENGTH * rotation[:, 2]

    def points(self):
        """The surface of the arm and the gripper, always in the same order."""
        origins = self.data.xpos.astype(np.float32)
        rotations = self.data.xmat.astype(np.float32).reshape(-1, 3, 3)
        return np.vstack([local @ rotations[i].T + origins[i] for i, local in self._points])


def _surface(geom):
    offset = np.array(geom.get("pos", "0 0 0").split(), float)
    return assets.meshes()[f"{geom.get('mesh')}.points"] + offset
