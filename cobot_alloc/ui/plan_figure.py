"""Plans side by side: a Gantt chart and a bench for each, and their time below d_s (Fig. 3)."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cobot_alloc.planning.encounters import encounters
from cobot_alloc.planning.plan import Plan
from cobot_alloc.planning.planner import Planner
from cobot_alloc.ui.plan_gantt import NEAR, TOGETHER, draw_gantt
from cobot_alloc.ui.plan_layout import draw_layout
from cobot_alloc.ui.plan_table import quality


def plan_figure(planner: Planner, plans: Mapping[str, Plan]) -> Figure:
    """`plans` is keyed by title."""
    figure = Figure(figsize=(14, 4.4 * len(plans) + 1.5), layout="constrained")
    figure.suptitle(f"{planner.cell.name}, d_s = {planner.law.d_s:.3g} m", parse_math=False)
    grid = figure.add_gridspec(
        len(plans) + 1, 2, width_ratios=[3, 2], height_ratios=[4] * len(plans) + [1]
    )
    until = max(plan.makespan for plan in plans.values())
    for row, (title, plan) in enumerate(plans.items()):
        met = encounters(planner.cell, planner.separations, plan.tasks)
        ax = figure.add_subplot(grid[row, 0])
        draw_gantt(ax, plan.tasks, met, until)
        ax.set_title(f"{title}: {plan.makespan:.2f} s, {quality(plan)}", loc="left", fontsize=11)
        draw_layout(figure.add_subplot(grid[row, 1]), planner.cell, plan.tasks, met)
    _draw_time_below(figure.add_subplot(grid[-1, 0]), plans, until)
    return figure


def _draw_time_below(ax: Axes, plans: Mapping[str, Plan], until: float) -> None:
    below = [plan.time_below_d_s for plan in plans.values()]
    above = [plan.makespan - plan.time_below_d_s for plan in plans.values()]
    ax.barh(list(plans), below, color=NEAR)
    ax.barh(list(plans), above, left=below, color=TOGETHER)
    for row, plan in enumerate(plans.values()):
        share = plan.time_below_d_s / (plan.makespan or 1.0)
        text = f"{plan.time_below_d_s:.1f} s, {share:.0%}"
        ax.text(1.02, row, text, va="center", transform=ax.get_yaxis_transform(), in_layout=False)
    ax.set_title("Time below and above d_s", loc="left", fontsize=11)
    ax.set(xlim=(0, until or 1.0), xlabel="time, s")
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
