"""Whether it is a hold that slows the arm, and not someone who works beside it."""

import numpy as np

from cobot_alloc.monitor.assessment import Assessor
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.decision import HIDDEN, NEAR, TOO_NEAR, Decision
from cobot_alloc.monitor.hold import Hold
from cobot_alloc.safety.geometry import Capsules, ray_spans

MOST_RAYS = 300
SLACK = 0.15
"""Metres, for the gaps between the rays and for what the monitor adds to a thing's outline."""


def slows(hold: Hold, monitor: Monitor, decision: Decision) -> bool:
    """The marked place is taken at any height that a person has, so doubt says yes."""
    if decision.cause not in (NEAR, TOO_NEAR):
        return decision.cause == HIDDEN
    view, q = monitor.feeds[hold.camera].view, monitor.joints.latest
    pixels = np.argwhere(hold.marked)[:, ::-1]
    if view is None or q is None or not len(pixels):
        return True
    camera, operator = view.camera, monitor.cell.operator
    scale = camera.width / hold.marked.shape[1]
    rays = camera.rays(scale * pixels[:: 1 + len(pixels) // MOST_RAYS])
    heights = operator.hand_heights[0], max(operator.head_height, operator.hand_heights[1])
    space = Capsules(*ray_spans(camera.origin, rays, heights), np.full(len(rays), SLACK))
    return Assessor(monitor.arm, monitor.law, q).assess(space).allowed < 1
