"""The bench from above, with who does each task (the paper's Figs. 1b and 2b)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cobot_alloc.cell.model import COBOT, OPERATOR, Cell
from cobot_alloc.planning.encounters import Encounter, encounters
from cobot_alloc.planning.plan import Plan, Slot
from cobot_alloc.planning.planner import Planner
from cobot_alloc.robot.operator import stance
from cobot_alloc.ui.plan_gantt import COLOURS, FONT_SIZE, NEAR

MOST_NAMED = 40


def layout_figure(planner: Planner, plan: Plan) -> Figure:
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    ax = figure.add_subplot()
    met = encounters(planner.cell, planner.separations, plan.tasks)
    draw_layout(ax, planner.cell, plan.tasks, met)
    ax.set_title(planner.cell.name, loc="left", parse_math=False)
    return figure


def draw_layout(ax: Axes, cell: Cell, slots: Sequence[Slot], met: Sequence[Encounter]) -> None:
    """Tasks that run together within d_s are ringed, and joined by a line."""
    place = {task.id: task.position[:2] for task in cell.tasks}
    size = min(90.0, max(8.0, 5000 / len(place)))

    def mark(names: Sequence[str], **style: object) -> None:
        points = np.array([place[name] for name in names]).reshape(-1, 2)
        ax.plot(*points.T, linestyle="", **style)  # type: ignore[arg-type]

    for resource, marker in ((OPERATOR, "s"), (COBOT, "o")):
        names = [slot.id for slot in slots if slot.resource == resource]
        mark(names, marker=marker, ms=size**0.5, color=COLOURS[resource], label=resource)
    pairs = [(pair.operator, pair.cobot) for pair in met if pair.near]
    if pairs:
        lines = [(place[mine], place[its]) for mine, its in pairs]
        ax.add_collection(LineCollection(lines, colors=NEAR, lw=size / 90, alpha=0.6, zorder=1))
        ringed = sorted({name for pair in pairs for name in pair})
        ring = {"ms": 1.8 * size**0.5, "mfc": "none", "mec": NEAR, "mew": 0.3 + size / 120}
        mark(ringed, marker="o", label="together within d_s", **ring)
    if cell.robot:
        ax.plot(*cell.robot.base.xyz[:2], "kH", ms=11, label="robot's base")
        ax.plot(*stance(cell).station[:2], "k^", ms=9, mfc="none", label="operator's station")
    if len(place) <= MOST_NAMED:
        _name_tasks(ax, {slot.id: place[slot.id] for slot in slots})
    ax.set(xlabel="x, m", ylabel="y, m")
    ax.margins(0.12)
    ax.set_aspect("equal", adjustable="datalim")
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, frameon=False, fontsize=FONT_SIZE
    )


def _name_tasks(ax: Axes, places: dict[str, tuple[float, float]]) -> None:
    """Above each task, or below where the name would run into a neighbour or its name."""
    span = max(ax.dataLim.width, ax.dataLim.height)
    above: list[tuple[float, float]] = []
    for name, (x, y) in sorted(places.items(), key=lambda item: item[1]):
        half = 0.0065 * span * len(name)
        crowded = any(x - half < right and abs(y - level) < 0.06 * span for right, level in above)
        crowded |= any(abs(u - x) < 2 * half and 0 < v - y < 0.1 * span for u, v in places.values())
        if not crowded:
            above.append((x + half, y))
        ax.annotate(
            name,
            (x, y),
            (0, -14 if crowded else 13),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=FONT_SIZE - 1,
            parse_math=False,
        )
