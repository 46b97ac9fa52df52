"""Where Gazebo itself had every link at every step, by its own `gz topic` and the world's own shapes.

Nothing here uses the package's geometry, its scene or its bridge.
"""

import json
import math
from itertools import product
from xml.etree import ElementTree

import cv2
import numpy as np

SPACING = 0.01
"""Of the balls that stand for a cylinder between two spheres."""
AROUND = np.array([way for way in product((-1, 0, 1), repeat=3) if any(way)], float)
AROUND /= np.linalg.norm(AROUND, axis=1, keepdims=True)
PUBLISHER = """<plugin filename="gz-sim-pose-publisher-system" name="gz::sim::systems::PosePublisher">
  <publish_link_pose>true</publish_link_pose><use_pose_vector_msg>true</use_pose_vector_msg>
</plugin>"""


def instrument(world):
    """Make each moving model of this world file tell its links' poses. Returns their names."""
    tree = ElementTree.parse(world)
    models = tree.findall("world/model[joint]")
    for model in models:
        model.append(ElementTree.fromstring(PUBLISHER))
    # After each frame Gazebo hurries through its steps, and the arm's commands would lag.
    tree.find("world/physics/real_time_factor").text = "0.5"
    tree.write(world)
    return [model.get("name") for model in models]


def _placed(element):
    """The turn and the shift of an SDF pose."""
    x, y, z, *angles = map(float, element.findtext("pose").split())
    roll, pitch, yaw = (
        cv2.Rodrigues(a * axis)[0] for a, axis in zip(angles, np.eye(3), strict=True)
    )
    return yaw @ pitch @ roll, np.array([x, y, z])


def _frame(pose):
    x, y, z, w = (pose["orientation"].get(axis, 0.0) for axis in "xyzw")
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    shift = [pose.get("position", {}).get(axis, 0.0) for axis in "xyz"]
    return np.column_stack([np.eye(3) + 2 * w * cross + 2 * cross @ cross, shift])


class Model:
    def __init__(self, element, log):
        links = element.findall("link")
        names = [f"{element.get('name')}::{link.get('name')}" for link in links]
        self._steps = []
        stamps = []
        for line in log.split("\n")[:-1]:
            poses = {pose["name"]: pose for pose in json.loads(line)["pose"]}
            stamp = poses[names[0]]["header"]["stamp"]
            stamps.append(int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9)
            self._steps.append([poses[name] for name in names])
        self.stamps = np.array(stamps)
        balls = [
            (number, *centre, radius)
            for number, link in enumerate(links)
            for visual in link.findall("visual")
            for centre, radius in self._balls(visual)
        ]
        table = np.array(balls).reshape(-1, 5)
        self._links, self._centres, self.radii = table[:, 0].astype(int), table[:, 1:4], table[:, 4]

    @staticmethod
    def _balls(visual):
        if (radius := visual.findtext(".//radius")) is None:
            return []
        (turn, middle), length = _placed(visual), float(visual.findtext(".//length", "0"))
        along = np.linspace(-length / 2, length / 2, math.ceil(length / SPACING) + 1)
        return [(middle + step * turn[:, 2], float(radius)) for step in along]

    def frames(self, stamp):
        """(links, 3, 4), of that very step."""
        step = np.abs(self.stamps - stamp).argmin()
        assert abs(self.stamps[step] - stamp) < 0.006, f"Gazebo told no poses at {stamp}"
        return np.array([_frame(pose) for pose in self._steps[step]])

    def centres(self, stamp):
        frames = self.frames(stamp)[self._links]
        return np.einsum("nij,nj->ni", frames[..., :3], self._centres) + frames[..., 3]


class Truth:
    def __init__(self, world, logs):
        """`logs` has what `gz topic` printed, by the model's name."""
        root = ElementTree.parse(world).find("world")
        self.models = {
            name: Model(root.find(f"model[@name='{name}']"), logs[name]) for name in logs
        }
        self.arm, self.operator = self.models["arm"], self.models["operator"]
        self._camera = root.find("model[@name='camera_0']")
        self.end = min(model.stamps[-1] for model in self.models.values())

    def separation(self, stamp):
        """From the arm to all of the operator."""
        return float(
            (self._to_arm(self.operator.centres(stamp), stamp) - self.operator.radii).min()
        )

    def separation_in_view(self, stamp):
        """To all of them that is inside the first camera's field of view, hidden or not."""
        centres, radii = self.operator.centres(stamp), self.operator.radii
        nearness = self._to_arm(centres, stamp) - radii
        skin = centres[:, None] + radii[:, None, None] * AROUND
        seen = self._sees(skin.reshape(-1, 3)).reshape(len(centres), -1)
        whole = nearness[seen.all(axis=1)].min(initial=math.inf)
        cut = skin[seen & ~seen.all(axis=1, keepdims=True) & (nearness < whole)[:, None]]
        return float(self._to_arm(cut, stamp).min(initial=whole))

    def arm_speed(self, stamp, window=0.24):
        """Of its fastest point, over three frames up to `stamp`: Gazebo steps unevenly within one."""
        before, after = (self.arm.centres(time) for time in (stamp - window, stamp))
        return float(np.linalg.norm(after - before, axis=1).max() / window)

    def _to_arm(self, points, stamp):
        arm = self.arm.centres(stamp)
        squares = (points**2).sum(axis=1)[:, None] - 2 * points @ arm.T + (arm**2).sum(axis=1)
        return (np.sqrt(np.abs(squares)) - self.arm.radii).min(axis=1)

    def _sees(self, points):
        turn, origin = _placed(self._camera)
        ahead, left, up = ((points - origin) @ turn).T
        fov, width, height = (
            float(self._camera.findtext(f".//{tag}"))
            for tag in ("horizontal_fov", "width", "height")
        )
        across = ahead * math.tan(fov / 2)
        return (np.abs(left) <= across) & (np.abs(up) <= across * height / width)
