"""The cell as frozen values in SI units. The reader and the file's reference both follow this."""

from cobot_alloc.cell.model.cell import CELL_FRAME, VERSION, Cell
from cobot_alloc.cell.model.geometry import Joints, Pose, Units, Vector
from cobot_alloc.cell.model.monitoring import Camera, Intrinsics, Monitoring, Operator, Region, Side
from cobot_alloc.cell.model.robot import Gripper, Model, Obstacle, Robot
from cobot_alloc.cell.model.safety import Safety
from cobot_alloc.cell.model.tasks import (
    AUTO,
    BOTH,
    COBOT,
    OPERATOR,
    RESOURCES,
    WAYS,
    Planning,
    Resource,
    Step,
    Task,
    occupied,
)

__all__ = [
    "AUTO",
    "BOTH",
    "CELL_FRAME",
    "COBOT",
    "OPERATOR",
    "RESOURCES",
    "VERSION",
    "WAYS",
    "Camera",
    "Cell",
    "Gripper",
    "Intrinsics",
    "Joints",
    "Model",
    "Monitoring",
    "Obstacle",
    "Operator",
    "Planning",
    "Pose",
    "Region",
    "Resource",
    "Robot",
    "Safety",
    "Side",
    "Step",
    "Task",
    "Units",
    "Vector",
    "occupied",
]
