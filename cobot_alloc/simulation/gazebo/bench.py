"""The floor, the bench, its obstacles and a mark at each task that moves no part."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from cobot_alloc.arrays import Floats
from cobot_alloc.cell.model import Cell, Obstacle
from cobot_alloc.robot.separation.operator import stance
from cobot_alloc.simulation.gazebo.model import Box, Link, SdfModel, vector
from cobot_alloc.simulation.obstacles import OBSTACLE_COLOUR
from cobot_alloc.simulation.parts import PART_COLOURS, PART_RADIUS

FLOOR = -1.0
FLOOR_REACH = 10.0
BORDER, FRONT_BORDER = 0.4, 0.12
THICKNESS = 0.04
LEG = 0.06
PLANK_WIDTH, MOST_ROWS, PLANKS_A_ROW = 0.06, 60, 5
TOP, TOP_VARIATION = np.array([128, 140, 132]), 0.12
FLOOR_COLOUR, LEG_COLOUR = (100, 102, 104), (70, 70, 75)


def bench(cell: Cell, marked: Floats) -> SdfModel:
    low, high = _extent(cell)
    floor = Box(
        vector(np.append(low - FLOOR_REACH, FLOOR - THICKNESS)),
        vector(np.append(high + FLOOR_REACH, FLOOR)),
        FLOOR_COLOUR,
    )
    legs = [
        Box((x, y, FLOOR), (x + LEG, y + LEG, -THICKNESS), LEG_COLOUR)
        for x, y in product(*zip(low, high - LEG, strict=True))
    ]
    half = PART_RADIUS
    marks = [
        Box(
            (x - half, y - half, -THICKNESS / 2), (x + half, y + half, max(z, 0) + half / 2), colour
        )
        for index, (x, y, z) in enumerate(marked.tolist())
        for colour in [PART_COLOURS[index % len(PART_COLOURS)]]
    ]
    visuals = (floor, *legs, *_planks(low, high), *marks, *map(_obstacle, cell.obstacles))
    return SdfModel("bench", np.eye(4), (Link(visuals),))


def _obstacle(obstacle: Obstacle) -> Box:
    middle, half = np.array(obstacle.xyz), np.array(obstacle.size) / 2
    return Box(vector(middle - half), vector(middle + half), OBSTACLE_COLOUR, obstacle.rpy)


def edge(cell: Cell) -> float:
    """How far ahead of the operator's station the bench begins."""
    standing = stance(cell)
    return float(((np.array(_extent(cell)) - standing.station[:2]) @ standing.forward[:2]).min())


def _extent(cell: Cell) -> tuple[Floats, Floats]:
    """Around the tasks, the robot and the obstacles. Its border is narrow where the operator stands."""
    assert cell.robot is not None
    places = [cell.robot.base.xyz, *(place for task in cell.tasks for place in task.places)]
    points = np.array(places + [obstacle.xyz for obstacle in cell.obstacles])[:, :2]
    forward = stance(cell).forward[:2]
    low = points.min(axis=0) - np.where(forward > 0, FRONT_BORDER, BORDER)
    return low, points.max(axis=0) + np.where(forward < 0, FRONT_BORDER, BORDER)


def _planks(low: Floats, high: Floats) -> Iterator[Box]:
    """Their shades are the texture by which the monitor notices a knocked camera."""
    rng = np.random.default_rng(0)
    rows = min(math.ceil((high[1] - low[1]) / PLANK_WIDTH), MOST_ROWS)
    for front, back in pairwise(np.linspace(low[1], high[1], rows + 1)):
        cuts = np.linspace(low[0], high[0], PLANKS_A_ROW + 1)
        cuts[1:-1] += (cuts[1] - cuts[0]) * rng.uniform(-0.4, 0.4, PLANKS_A_ROW - 1)
        for left, right in pairwise(cuts):
            blue, green, red = map(round, TOP * (1 + TOP_VARIATION * rng.uniform(-1, 1)))
            yield Box((left, front, -THICKNESS), (right, back, 0.0), (blue, green, red))
