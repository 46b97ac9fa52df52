"""A run over time: its plan, what happened, the separation and the override."""

import numpy as np
from matplotlib.figure import Figure

from cobot_alloc.cell.model import Cell
from cobot_alloc.execution.run import Run
from cobot_alloc.safety.law import speed_law
from cobot_alloc.ui.plan_gantt import NEAR, draw_gantt

LINE = "#005a8e"


def run_figure(cell: Cell, run: Run) -> Figure:
    law = speed_law(cell)
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    planned, actual, distance, speed = figure.subplots(4, height_ratios=[2, 2, 3, 2])
    until = 1.01 * max(run.plan.makespan, run.makespan)
    draw_gantt(planned, run.plan.tasks, until=until)
    draw_gantt(actual, run.tasks, until=until)
    times = [decision.stamp for decision in run.decisions]
    # Nobody in view, and a fault, both leave a gap in the line.
    separations = [np.nan if decision.fault else decision.separation for decision in run.decisions]
    distance.plot(times, np.ma.masked_invalid(separations), color=LINE)
    for level, name, style in ((law.d_s, "d_s", "--"), (law.d_stop, "d_stop", ":")):
        distance.axhline(level, color=NEAR, linestyle=style, label=f"{name} = {level:.2f} m")
    distance.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False)
    overrides = [decision.override for decision in run.decisions]
    speed.fill_between(times, overrides, step="post", color=LINE, alpha=0.25)
    speed.step(times, overrides, where="post", color=LINE)
    titles = {
        planned: f"{cell.name}: planned, {run.plan.makespan:.1f} s",
        actual: f"Actual, {run.makespan:.1f} s{'' if run.completed else ', not complete'}",
        distance: "Separation that the monitor measured, m",
        speed: "Speed override",
    }
    for ax, title in titles.items():
        ax.set_title(title, loc="left", fontsize=11, parse_math=False)
        ax.set(xlim=(0, until), xlabel="")
        ax.spines[["top", "right"]].set_visible(False)
    distance.set_ylim(bottom=0)
    speed.set(ylim=(0, 1.05), xlabel="time, s")
    return figure
