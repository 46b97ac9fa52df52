"""What a cell file lacks for a simulated run, assumed so that a planning-only cell can be tried."""

import math
from dataclasses import replace

import numpy as np

from cobot_alloc.cell.model import Camera, Cell, Pose, Robot
from cobot_alloc.simulation.world import DEFAULT_LENS

BEHIND = 0.3
VIEW_MARGIN = 0.5


def furnished(cell: Cell) -> tuple[Cell, list[str]]:
    """The cell with a robot, a camera and references, and a line for each assumption."""
    cell.require("a simulated run", "tasks")
    notes = []
    places = np.array([task.position[:2] for task in cell.tasks])
    if cell.robot is None:
        x, y = (
            float(places[:, 0].min() + places[:, 0].max()) / 2,
            float(places[:, 1].max()) + BEHIND,
        )
        cell = replace(cell, robot=Robot(model="ur10e", base=Pose((x, y, 0.0))))
        notes.append(f"the cell has no robot: assuming a UR10e at ({x:.2f}, {y:.2f})")
    if not cell.cameras:
        assert cell.robot is not None
        corners = np.vstack([places, cell.robot.base.xyz[:2]])
        x, y = map(float, (corners.min(axis=0) + corners.max(axis=0)) / 2)
        lens, half = DEFAULT_LENS, np.ptp(corners, axis=0) / 2 + VIEW_MARGIN
        height = max(2.0, float(half[0] * lens.fx / lens.cx), float(half[1] * lens.fy / lens.cy))
        camera = Camera(
            "top", Pose((x, y, height), (math.pi, 0.0, 0.0)), intrinsics=lens, learn_reference=True
        )
        cell = replace(cell, cameras=(camera,))
        notes.append(f"the cell has no camera: assuming one {height:.1f} m above the bench")
    cameras = [
        replace(
            c,
            device=None,
            learn_reference=c.learn_reference or not (c.reference and c.reference.is_file()),
        )
        for c in cell.cameras
    ]
    return replace(cell, cameras=tuple(cameras), monitor=replace(cell.monitor, tracker=None)), notes
