"""A replay over time: the separation, and the override beside the one expected."""

import numpy as np
from matplotlib.figure import Figure

from cobot_alloc.bags.comparison import Comparison
from cobot_alloc.bags.trace import Trace
from cobot_alloc.safety.law import SpeedLaw
from cobot_alloc.ui.plan_gantt import NEAR
from cobot_alloc.ui.run_figure import LINE

EXPECTED, FAULT = "#e69f00", "#d9d9d9"


def replay_figure(title: str, law: SpeedLaw, trace: Trace, comparison: Comparison | None) -> Figure:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    distance, speed = figure.subplots(2, sharex=True)
    origin = trace.times[0]
    times, separations = np.array(trace.times) - origin, np.array(trace.separations)
    distance.plot(times, np.ma.masked_invalid(separations), color=LINE)
    for level, name, style in ((law.d_s, "d_s", "--"), (law.d_stop, "d_stop", ":")):
        distance.axhline(level, color=NEAR, linestyle=style, label=f"{name} = {level:.2f} m")
    faults = np.isnan(separations)
    if faults.any():
        whole_height = distance.get_xaxis_transform()
        shading = {"step": "post", "color": FAULT, "linewidth": 0, "label": "no evidence"}
        distance.fill_between(times, faults * 1.0, transform=whole_height, **shading)
    if comparison:
        expected = comparison.expected
        speed.step(
            np.array(expected.times) - origin,
            expected.overrides,
            where="post",
            color=EXPECTED,
            linewidth=3.5,
            label="expected",
        )
        for difference, style in zip(comparison.differences, ("-", "--", ":", "-."), strict=False):
            at = difference.time - origin
            label = f"{difference.kind} at {at:.2f} s"
            speed.axvline(at, color="black", linestyle=style, linewidth=1, label=label)
    speed.step(times, trace.overrides, where="post", color=LINE, label="replay")
    for ax, heading in ((distance, f"{title}: separation, m"), (speed, "Speed override")):
        ax.set_title(heading, loc="left", fontsize=11, parse_math=False)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=6, frameon=False)
        ax.spines[["top", "right"]].set_visible(False)
    distance.set_ylim(bottom=0)
    speed.set(xlim=(0, times[-1] or 1), ylim=(-0.03, 1.05), xlabel="time, s")
    return figure
