"""Where MuJoCo puts a URDF's geometry: its own parser, mesh reader and kinematics."""

import itertools
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np

COMPILER = """<mujoco><compiler fusestatic="false" strippath="false" boundmass="1" boundinertia="1"
    balanceinertia="true" inertiafromgeom="false"/></mujoco>"""
BALL = np.random.default_rng(0).normal(size=(400, 3))
BALL /= np.linalg.norm(BALL, axis=1, keepdims=True)
CORNERS = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
RIMS = np.array([(np.cos(a), np.sin(a), z) for a in np.arange(0, 6.3, 0.1) for z in (-1, 0, 1)])


class MujocoArm:
    """Meshes that are not under `packages` are left out."""

    def __init__(self, text, packages):
        robot = ElementTree.fromstring(text)
        for link in robot.findall("link"):
            for element in list(link):
                mesh = element.find("geometry/mesh")
                if mesh is not None:
                    name = mesh.get("filename").removeprefix("file://").removeprefix("package://")
                    mesh.set("filename", str(Path(packages, name)))
                absent = mesh is not None and not Path(mesh.get("filename")).is_file()
                if absent or element.tag != "collision":
                    link.remove(element)
                element.attrib.pop("name", None)
        self.mimics = {}
        for joint in robot.findall("joint"):
            for mimic in joint.findall("mimic"):
                self.mimics[joint.get("name")] = mimic.attrib
                joint.remove(mimic)
        robot.append(ElementTree.fromstring(COMPILER))
        self.model = mujoco.MjModel.from_xml_string(ElementTree.tostring(robot, "unicode"))
        self.data = mujoco.MjData(self.model)

    def set(self, values, random=None):
        """The other joints go anywhere in their ranges, often to an end."""
        for index in range(self.model.njnt if random else 0):
            share = np.clip(random.uniform(-0.3, 1.3), 0, 1)
            self.data.qpos[index] = np.interp(share, (0, 1), self.model.jnt_range[index])
        for name, value in values.items():
            self.data.joint(name).qpos = value
        for name, mimic in self.mimics.items():
            leader = self.data.joint(mimic["joint"]).qpos
            factor, offset = float(mimic.get("multiplier", 1)), float(mimic.get("offset", 0))
            self.data.joint(name).qpos = factor * leader + offset
        mujoco.mj_kinematics(self.model, self.data)

    def pose(self, link):
        body = self.data.body(link)
        return body.xpos.copy(), body.xmat.reshape(3, 3).copy()

    def surface(self):
        """Every vertex, and points all over the faces and the primitives."""
        return np.vstack([self._placed(index) for index in range(self.model.ngeom)])

    def _placed(self, index):
        geom, kind = self.model.geom(index), mujoco.mjtGeom
        if geom.type[0] == kind.mjGEOM_MESH:
            mesh = self.model.mesh(geom.dataid[0])
            points = self.model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
            faces = self.model.mesh_face[mesh.faceadr[0] :][: mesh.facenum[0]]
            a, b, c = points[faces].astype(float).swapaxes(0, 1)
            areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
            random = np.random.default_rng(0)
            chosen = random.choice(len(faces), 3000, p=areas / areas.sum())
            shares = random.dirichlet((1, 1, 1), len(chosen))[..., None]
            points = np.vstack([points, (points[faces[chosen]] * shares).sum(axis=1)])
        elif geom.type[0] == kind.mjGEOM_BOX:
            points = CORNERS * geom.size
        elif geom.type[0] == kind.mjGEOM_CYLINDER:
            points = RIMS * geom.size[[0, 0, 1]]
        else:
            points = BALL * geom.size[0]
        return points @ self.data.geom_xmat[index].reshape(3, 3).T + self.data.geom_xpos[index]


def outside(points, capsules):
    """How far each point lies outside all the capsules."""
    least = np.full(len(points), np.inf)
    for start, end, radius in zip(capsules.starts, capsules.ends, capsules.radii, strict=True):
        way = end - start
        share = np.clip((points - start) @ way / max(way @ way, 1e-12), 0, 1)
        gap = np.linalg.norm(points - start - share[:, None] * way, axis=1) - radius
        least = np.minimum(least, gap)
    return least


def judged(arm, truth, postures=8):
    """The most by which the body sticks out, and the mean by which it seems nearer than it is."""
    random, worst, excess = np.random.default_rng(0), -np.inf, []
    for q in random.uniform(*arm.limits[:2], (postures, len(arm.names))):
        truth.set(dict(zip(arm.names, q, strict=True)), random)
        body, capsules = truth.surface(), arm.capsules(q)
        worst = max(worst, outside(body, capsules).max())
        hands = body[random.choice(len(body), 20)] + random.normal(0, 0.25, (20, 3))
        true = np.array([np.linalg.norm(body[::5] - hand, axis=1).min() for hand in hands])
        excess += list((true - outside(hands, capsules))[true > 0.1])
    return worst, np.mean(excess)
