"""The cycle times of a simulation: a row for each policy, and a dot for each run."""

import numpy as np
from matplotlib.figure import Figure

from cobot_alloc.simulation.cycles import NAMES, Simulation
from cobot_alloc.ui.lettering import families_for
from cobot_alloc.ui.plan_gantt import NEAR
from cobot_alloc.ui.run_figure import LINE
from cobot_alloc.ui.spread_table import Spreads, spread_title

PEER = "#7d8791"


def spread_figure(simulation: Simulation, spreads: Spreads) -> Figure:
    figure = Figure(figsize=(10, 1.7 + 0.62 * len(spreads)), layout="constrained")
    ax = figure.add_subplot()
    for row, (policy, spread) in enumerate(spreads.items()):
        colour = LINE if policy == "aware" or len(spreads) == 1 else PEER
        first = row == 0
        low, high = spread.percentile(5), spread.percentile(95)
        band = "nine runs in ten" if first else None
        ax.barh(row, high - low, 0.62, low, color=colour, alpha=0.18, label=band)
        # The golden ratio spreads any number of dots evenly over the row's height.
        heights = row + 0.5 * (np.arange(len(spread.makespans)) * 0.618 % 1 - 0.5)
        ax.plot(spread.makespans, heights, ".", color=colour, label="a run" if first else None)
        ax.plot(spread.mean, row, "k|", ms=26, mew=2, label="mean" if first else None)
        ax.plot(spread.planned, row - 0.36, "kv", mfc="white", label="planned" if first else None)
    if takt := simulation.cell.takt:
        ax.axvline(takt, color=NEAR, linestyle="--", label=f"takt, {takt:g} s")
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(spreads)), [NAMES[policy] for policy in spreads])
    ax.set(ylim=(len(spreads) - 0.5, -0.6), xlabel="cycle time, s")
    ax.grid(axis="x", alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
    means = ax.secondary_yaxis("right")
    figures = [f"{s.mean:.1f} s, {s.units_per_hour:.1f} an hour" for s in spreads.values()]
    means.set_yticks(range(len(spreads)), figures)
    means.tick_params(length=0)
    means.spines["right"].set_visible(False)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, markerscale=0.7)
    title = spread_title(simulation, spreads)
    figure.suptitle(title, fontsize=11, parse_math=False, fontfamily=families_for(title))
    return figure
