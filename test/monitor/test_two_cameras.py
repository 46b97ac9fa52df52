"""Two cameras without depth, each of which rules out heights for the other."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import Rig
from support import EXAMPLE

from cobot_alloc.cell.model import Obstacle, Pose
from cobot_alloc.cell.reader import load_cell

pytestmark = pytest.mark.any_ros

CELL = load_cell(EXAMPLE)
PLACES = [(0.7, -0.2, 0.05), (0.3, -0.05, 0.05), (-0.4, 0.2, 0.3), (-0.3, 0.3, 0.05)]


def separations(intersect, blind=False, furniture=()):
    top = CELL.cameras[0]
    side = replace(top, name="side", image="side", pose=Pose((1.5, 0, 1.9), (math.pi, 0.65, 0)))
    monitor = replace(CELL.monitor, intersect_views=intersect)
    rig, found = Rig(replace(CELL, cameras=(top, side), monitor=monitor)), []
    rig.monitor.arm = replace(rig.monitor.arm, furniture=furniture)
    if blind:
        colour = rig.renderers["side"].colour
        rig.renderers["side"].colour = lambda bodies, light: colour(bodies[-1:], light)
    assert rig.settle().override == 1
    for place in PLACES:
        rig.reach(place, 0.5)
        found.append((rig.settle(0.15).separation, rig.true_separation()))
    return np.array(found).T


def test_intersected_views_come_nearer_to_the_truth_and_stay_below_it():
    (apart, truth), (together, _) = separations(False), separations(True)
    assert (apart <= together).all() and (together <= truth).all()
    assert np.mean(truth - together) < 0.8 * np.mean(truth - apart)


def test_a_camera_that_sees_nobody_rules_nothing_out():
    assert separations(True, blind=True) == pytest.approx(separations(False, blind=True))


def test_a_camera_rules_nothing_out_behind_the_furniture_of_the_robots_description():
    screen = Obstacle(name="screen", xyz=(0, 0, 1.2), size=(3, 3, 0.02))
    assert separations(True, furniture=(screen,)) == pytest.approx(separations(False))
