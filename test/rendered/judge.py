"""A cycle's score, from the world's truth and the monitor's decisions."""

from dataclasses import astuple, dataclass

import numpy as np

from cobot_alloc import speed_law

GRACE = 2.0
"""Seconds after the start, or after someone was near, in which a slowdown is not false."""
COVER = 0.05
"""By how much any simple shape around the arm may exceed its mesh."""
SLIVER = 400
"""Pixels: at 640x480, about half of a hand."""


@dataclass(frozen=True)
class Score:
    cycles: int
    ended: int
    in_view: int
    """This and the rest count frames."""
    above_truth: int
    above_truth_plainly: int
    """With more than a sliver of the person showing."""
    too_fast: int
    """With an override above what the law allows at the true separation."""
    nearer_out_of_view: int
    nobody_near: int
    slowed_nobody_near: int
    nobody_in_view: int
    slowed_nobody_in_view: int

    def __add__(self, other):
        return Score(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self):
        def share(slowed, frames):
            return f"{slowed / max(frames, 1):.2%} of {frames}"

        return (
            f"ended {self.ended}/{self.cycles}; above the truth {self.above_truth}/{self.in_view} "
            f"({self.above_truth_plainly} with over {SLIVER} pixels showing), "
            f"too fast {self.too_fast}, nearer out of view {self.nearer_out_of_view}; "
            f"slowed for nobody {share(self.slowed_nobody_near, self.nobody_near)}, "
            f"with nobody in view {share(self.slowed_nobody_in_view, self.nobody_in_view)}"
        )


def quiet(stamps, busy):
    """The frames that come at least GRACE after the first, and after any that is `busy`."""
    return stamps - np.maximum.accumulate(np.where(busy, stamps, stamps[0])) > GRACE


def score(cell, log):
    law, stamps, seen = speed_law(cell), log["stamps"], log["in_view"]
    nearest = log["whole"] if cell.camera().depth else np.minimum(log["whole"], log["apparent"])
    slack, age = COVER + cell.safety.margin + cell.monitor.hysteresis, stamps[1] - stamps[0]
    near = np.array([law.override(float(d - slack), 1.0, float(age)) < 1 for d in nearest])
    nobody_near, nobody_in_view = quiet(stamps, near), quiet(stamps, seen)
    above, slowed = log["reported"] > log["separation"], log["override"] < 1
    counts = (
        *(True, log["ended"], seen, above, above & (log["pixels"] > SLIVER)),
        log["override"] > [law.override(d) + 1e-9 for d in log["separation"].tolist()],
        near & (log["whole"] < log["separation"] - 0.005),
        *(nobody_near, nobody_near & slowed, nobody_in_view, nobody_in_view & slowed),
    )
    return Score(*(int(np.sum(count)) for count in counts))
