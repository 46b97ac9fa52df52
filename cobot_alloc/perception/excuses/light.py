"""Excuses that say: nothing is there, and only the light has changed."""

import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.core.excuse import Case
from cobot_alloc.perception.core.occupancy import RESTING
from cobot_alloc.perception.evidence.planes import median
from cobot_alloc.perception.picture import masks, sizes

ALIKE = 0.2
"""Levels that differ by less than this share are taken for one surface."""


def soft_light(case: Case) -> Mask:
    """The bench's texture shows through it, its edge is soft, or depth finds the bench there."""
    return ~case.moment.evidence.shows & ~case.moment.palms


def sudden_light(case: Case) -> Mask:
    """It came faster than anyone can. What has the shape of an arm is asked about all the same."""
    layout = case.moment.layout
    sudden = case.left & case.history.at_once & ~case.moment.evidence.bodily
    limbs = [
        piece
        for piece, _ in shapes.bulky_pieces(sudden, layout)
        if masks.overlap(piece, layout.entrances) and shapes.is_limb(piece, layout)
    ]
    return sudden & ~masks.union(limbs, sudden)


def arms_shadow(case: Case) -> Mask:
    """It is joined to the arm or to its earlier shadow, or it is the place that one has left."""
    moment = case.moment
    if not (shade := _shade(case)).any():
        return shade
    through = moment.evidence.changed & ~moment.evidence.solid & ~case.people
    joined = masks.joined_to(masks.grown(through, 1), masks.grown(moment.blind | case.before, 1))
    return shade & joined


def far_shadow(case: Case) -> Mask:
    """A shadow that falls beyond the bench's edge is cut off from the rest. It must move whenever
    the arm does."""
    moment, history = case.moment, case.history
    shade = _shade(case)
    if not (shade.any() and moment.arm_moves):
        return shade & case.before
    # What has lain under a standing arm's shadow needs a moment to stir.
    moving = (history.stirred_at > moment.time - RESTING) | (moment.evidence.shade > 0)
    moving |= case.before & (moment.arm_moved_for < RESTING)
    return masks.joined_to(shade, moving)


def off_a_mat(shade: Mask, case: Case) -> Mask:
    """A sleeve does not show on a patch of its own level, such as a mat that reaches to a person."""
    layout, grey = case.moment.layout, case.moment.evidence.grey
    if not (case.people.any() and shade.any()):
        return layout.nothing()
    within_reach = shade & (case.moment.evidence.shade < 0) & ~case.moment.evidence.solid
    within_reach &= masks.grown(case.people, layout.pixels(sizes.REACH))
    beside, hands = masks.grown(case.people, 2), []
    for piece in masks.pieces(within_reach, layout.count(sizes.HAND_AREA) / 2):
        level = median(grey[piece])
        patch = masks.joined_to(piece | (np.abs(grey - level) < ALIKE * level), piece)
        if masks.overlap(patch, beside):
            hands.append(piece)
    return masks.union(hands, shade)


def _shade(case: Case) -> Mask:
    """What the arm's shadow can have changed, with the few odd pixels in it."""
    shade = case.history.by_shadow & ~masks.opened(case.moment.evidence.bodily)
    shade = case.left & masks.closed(shade, 1)
    return shade & ~off_a_mat(shade, case)
