"""The simulated cell: an arm, an operator, the parts that they move, and the cameras."""

import numpy as np

from cobot_alloc.cell.model import Camera, Cell, Intrinsics
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.images import as_bgr, read_picture
from cobot_alloc.robot.motion import Motions
from cobot_alloc.safety.geometry import Capsules
from cobot_alloc.simulation.arm import SimArm
from cobot_alloc.simulation.operator import PARTS, SimOperator
from cobot_alloc.simulation.renderer import Body, Colour, Renderer

DEFAULT_LENS = Intrinsics(520, 520, 320, 240)
"""For a camera whose lens the cell file leaves to `camera_info`."""
PART_RADIUS = 0.022
PART_TOUCH = 0.08
CLOTHES: dict[str, Colour] = {
    "hand": (120, 150, 215),
    "sleeve": (130, 70, 35),
    "torso": (110, 55, 30),
}
ARM_COLOURS: tuple[Colour, Colour] = ((215, 175, 120), (200, 200, 200))
PART_COLOURS: tuple[Colour, Colour] = ((60, 60, 65), (40, 170, 220))


def simulated_camera(camera: Camera, seed: int = 0) -> Renderer:
    """Draws over the camera's own reference picture, where the monitor will compare with one."""
    lens = camera.intrinsics or DEFAULT_LENS
    if camera.learn_reference or camera.reference is None or not camera.reference.is_file():
        return Renderer(CameraModel.centred(camera.pose, lens), seed=seed)
    bench = as_bgr(read_picture(camera.reference)[0])
    return Renderer(CameraModel(camera.pose, lens, bench.shape[1], bench.shape[0]), bench, seed)


class World:
    def __init__(self, cell: Cell, motions: Motions, operator: SimOperator) -> None:
        self.kinematics = motions.arm
        self.arm = SimArm(motions.law, motions.home)
        self.operator = operator
        self._places = np.array([task.position for task in cell.tasks]).reshape(-1, 3)
        self._touched = np.zeros(len(self._places), bool)
        self._visits = np.zeros(len(self._places), int)

    def step(self, elapsed: float) -> None:
        self.arm.step(elapsed)
        self.operator.step(elapsed)

    def bodies(self) -> list[Body]:
        """All that the cameras see. Whoever reaches a task's place leaves a part or swaps it."""
        tips = np.array([self.kinematics.tool(self.arm.q)[:3, 3], self.operator.hand])
        touched = np.linalg.norm(self._places[:, None] - tips, axis=2).min(axis=1) < PART_TOUCH
        self._visits += touched & ~self._touched
        self._touched = touched
        lying = self._visits > 0
        robot = self.kinematics.capsules(self.arm.q)
        return [
            (
                Capsules.spheres(self._places[lying], PART_RADIUS),
                [PART_COLOURS[n % 2] for n in self._visits[lying]],
            ),
            (self.operator.body(), [CLOTHES[part] for part in PARTS]),
            (robot, [ARM_COLOURS[(index + 1) % 2] for index in range(len(robot))]),
        ]
