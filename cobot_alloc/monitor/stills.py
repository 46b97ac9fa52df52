"""Judging single pictures, each with no history."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from cobot_alloc.arrays import Floats, Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.assessment import Assessor
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.capture.reference import load_reference
from cobot_alloc.perception.evidence.health import Unusable
from cobot_alloc.perception.palm import PalmDetector
from cobot_alloc.perception.space.observation import Observation
from cobot_alloc.perception.view import View
from cobot_alloc.robot.arm import Arm
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.law import speed_law


@dataclass(frozen=True)
class Verdict:
    observation: Observation | None
    """None where the picture is no evidence; `reason` then says why."""
    separation: float
    override: float
    reason: str


def posture(arm: Arm, joints: Sequence[float]) -> Floats:
    try:
        return arm.posture(joints)
    except ValueError as error:
        raise InputError(f"--joints: {error}") from None


class StillJudge:
    def __init__(
        self, cell: Cell, camera: Camera, joints: Sequence[float], palms: PalmDetector | None
    ) -> None:
        arm = load_arm(cell)
        q = posture(arm, joints)
        if camera.intrinsics is None:
            raise InputError(f"{cell.path}: camera `{camera.name}` needs `intrinsics` for stills")
        reference = load_reference(cell, camera)
        model = CameraModel(camera.pose, camera.intrinsics, *reference.picture.shape[1::-1])
        self._view = partial(View, cell, camera, model, reference, palms)
        self._robot = arm.capsules(q)
        self._assessor = Assessor(arm, speed_law(cell), q)

    def judge(self, picture: Pixels) -> Verdict:
        try:
            observation = self._view().see(0.0, picture, self._robot)
        except Unusable as fault:
            return Verdict(None, 0.0, 0.0, str(fault))
        result = self._assessor.assess(observation.space)
        reason = (
            f"{result.separation:.2f} m from the arm" if len(observation.space) else "nobody there"
        )
        return Verdict(observation, result.separation, result.allowed, reason)
