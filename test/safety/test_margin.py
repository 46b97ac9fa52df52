from dataclasses import replace

import numpy as np
import pytest

from cobot_alloc.cell.model import Cell, Robot, Safety
from cobot_alloc.monitor.assessment import Assessor
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.safety.geometry import Capsules, separation
from cobot_alloc.safety.law import speed_law

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(("margin", "stops"), [(0.0, False), (0.06, True)])
def test_the_margin_is_taken_off_the_separation_before_the_law_sees_it(margin, stops):
    cell = Cell(Safety(), robot=Robot(model="ur5e"))
    arm, q, hand = load_arm(cell), np.zeros(6), Capsules.spheres([-0.4, 0.5, 0.2], 0.05)
    gap = separation(arm.capsules(q), hand)
    law = speed_law(replace(cell, safety=Safety(margin=margin, d_stop=gap - 0.05)))
    found = Assessor(arm, law, q).assess(hand)
    assert found.separation == pytest.approx(gap - margin)
    assert (found.allowed == 0) == stops
