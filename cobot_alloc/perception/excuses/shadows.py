"""The arm's hard shadows, where the bench has no texture to give them away.

They are told from a grey sleeve by their history: they grow from the arm or from each other, they
change only while the arm moves, and they are as dark as the arm's other shadows.
"""

import numpy as np

from cobot_alloc.arrays import Mask
from cobot_alloc.perception.core import shapes
from cobot_alloc.perception.evidence.colour import Evidence
from cobot_alloc.perception.evidence.moment import Moment
from cobot_alloc.perception.evidence.planes import median
from cobot_alloc.perception.picture import masks, sizes
from cobot_alloc.perception.picture.layout import Layout

DARKER = 0.15
"""By how much, as a logarithm, a shadow may be darker than those beside the arm."""
FORGETTING = 0.005
"""Of the darkest shadow, in each frame that shows a lighter one: it may have been a dark load."""
RESTING = 0.8
SURE_REACH = 0.45
SHADOW_REACH = 1.0
"""How far from the arm, in the picture, its shadow can fall."""


class ArmShadows:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._near = self._afar = layout.nothing()
        self._set_off = 0.0
        self._darkest = 0.0
        """The logarithm by which the darkest shadow so far has dimmed the bench."""

    def claim(self, moment: Moment, people: Mask, arrivals: Mask) -> Mask:
        """The outlined pixels that are the arm's shadow.

        `people` is all that counted in the last frame, and `arrivals` what of it has come in.
        """
        outlined = moment.evidence.outlined
        if moment.arm_moves and not moment.after_gap and outlined.any():
            self._follow(moment, people, arrivals)
        else:
            self._set_off = moment.time
            unmoved = outlined & ~moment.stirred
            self._near, self._afar = self._near & unmoved, self._afar & unmoved
        return self._near | self._afar

    def sure(self, moment: Moment) -> Mask:
        """What touches these shadows came from the arm. One that is cast far off may be a shoe."""
        if not self._afar.any():
            return self._near
        return self._near | (
            self._afar & masks.grown(moment.arm.mask, self._layout.pixels(SURE_REACH))
        )

    def resting(self, moment: Moment) -> Mask:
        """What has lain long enough to be taken into the reference. From afar that is only the
        bright place that a shadow has left."""
        if not (self._near.any() or self._afar.any()):
            return self._near
        lifted = self._afar & (moment.evidence.shade > 0)
        return np.asarray((self._near | lifted) & (moment.stirred_at < moment.time - RESTING))

    def _follow(self, moment: Moment, people: Mask, arrivals: Mask) -> None:
        evidence = moment.evidence
        candidates = evidence.outlined & ~self._bodies(moment)
        theirs = masks.joined_to(evidence.outlined | evidence.solid, masks.grown(people, 2))
        shade = masks.grown(evidence.changed & ~evidence.solid & ~theirs, 1)
        joined = masks.joined_to(shade, masks.grown(self._near | moment.blind, 2)) & ~theirs
        self._learn(joined & evidence.changed, evidence)
        near = joined & candidates
        if (contested := candidates & theirs).any() and self._near.any():
            nearer = masks.distance_to(self._near) + 1 < masks.distance_to(people)
            near |= contested & nearer
        self._near = near
        others = candidates & ~theirs & ~near
        if others.any() and masks.area(people) > self._layout.count(sizes.ARM_AREA):
            others &= ~masks.grown(people, self._layout.pixels(sizes.REACH))
        if (beside_people := candidates & ~near & ~others).any():
            others |= self._leading_edges(beside_people, moment, arrivals)
        self._afar = self._cast_afar(others, moment)

    def _leading_edges(self, among: Mask, moment: Moment, arrivals: Mask) -> Mask:
        """A shadow that has rested is in the reference. When it moves on, only a crescent shows, apart
        from the arm: it is darker, and has swallowed an edge that the reference has behind it."""
        evidence, layout = moment.evidence, self._layout
        among = (
            among & (evidence.shade < 0) & masks.grown(moment.arm.mask, layout.pixels(SURE_REACH))
        )
        if among.any() and arrivals.any():
            among &= ~masks.joined_to(evidence.changed, masks.grown(arrivals, 2))
        pieces = masks.pieces(among, layout.count(sizes.SPECK_AREA))
        edges = [p for p in pieces if shapes.moves_an_edge(p, evidence)]
        # A dark patch that reaches to a person, such as a mat, may hide their sleeve.
        beside = masks.grown(arrivals, 2)
        return masks.union(
            [p for p in edges if not masks.overlap(shapes.patch_of(p, evidence), beside)], among
        )

    def _bodies(self, moment: Moment) -> Mask:
        """What has folds or hides the bench, where the arm has no cables and no load."""
        bodies = masks.opened(moment.evidence.bodily & moment.evidence.outlined, 4)
        if bodies.any():
            bodies &= ~(moment.arm.cable_room | moment.arm.load_room)
        return masks.grown(bodies, 2)

    def _learn(self, shadows: Mask, evidence: Evidence) -> None:
        levels = np.sort(np.abs(evidence.shade[shadows & ~evidence.solid]))
        if len(levels) >= 10:
            self._darkest = max(self._darkest - FORGETTING, float(levels[len(levels) * 3 // 4]))

    def _cast_afar(self, others: Mask, moment: Moment) -> Mask:
        """A shadow that falls beyond the bench's edge is cut off from the rest. It is judged anew
        in every frame, so a person who looks like one for a moment is not lost."""
        layout, evidence = self._layout, moment.evidence
        afar, pieces = layout.nothing(), masks.pieces(others, layout.count(sizes.SPECK_AREA))
        if not pieces:
            return afar
        reach = masks.grown(moment.arm.mask, layout.pixels(SHADOW_REACH))
        solid = masks.grown(masks.opened(evidence.solid), 1)
        for piece in pieces:
            if masks.overlap(piece, solid) or not masks.overlap(piece, reach):
                continue
            # What is darker and does not follow the arm is not its shadow.
            darker = median(evidence.shade[piece]) < 0
            if (
                darker
                and max(moment.stirred_at[piece].max(), self._set_off) < moment.time - RESTING
            ):
                continue
            if not darker and shapes.outshines(piece, evidence):
                continue
            level = median(np.abs(evidence.shade[piece]))
            slight = masks.overlap(piece, masks.shrunken(piece, 1)) < layout.count(sizes.HAND_AREA)
            if level <= self._darkest + DARKER and (slight or shapes.is_flat(piece, evidence)):
                afar |= piece
        return afar
