"""The Gantt chart of a plan or a run (the paper's Figs. 1a and 2a)."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cobot_alloc.cell.links import only
from cobot_alloc.cell.model import BOTH, COBOT, OPERATOR, RESOURCES, Cell
from cobot_alloc.planning.encounters import Encounter, encounters
from cobot_alloc.planning.plan import Plan, Slot
from cobot_alloc.planning.planner import Planner
from cobot_alloc.ui.gantt_names import BAR, FONT_SIZE, LANES, PITCH, GanttNamer
from cobot_alloc.ui.lettering import LONGEST_NAME, set_title
from cobot_alloc.ui.table import text_width

COLOURS = {OPERATOR: "#f2a541", COBOT: "#6cbf84", BOTH: "#c3a6e0"}
TOGETHER, NEAR, WAIT = "#7aa6d6", "#c62828", "#30363c"
MOST_NAMED = 200
LETTER = 0.62 * FONT_SIZE / 72
"""The width of a Latin letter, in inches."""


def gantt_figure(planner: Planner, plan: Plan) -> Figure:
    figure = Figure(figsize=gantt_size(plan.tasks, 11), layout="constrained")
    ax = figure.add_subplot()
    met = encounters(planner.cell, planner.separations, plan.tasks)
    draw_gantt(ax, plan.tasks, met, cell=planner.cell)
    set_title(ax, f"{plan_name(planner.cell, plan)}: {plan.makespan:.2f} s")
    return figure


def plan_name(cell: Cell, plan: Plan) -> str:
    return f"{cell.name}, variant {plan.variant}" if plan.variant else cell.name


def gantt_size(
    slots: Sequence[Slot], least_width: float, until: float | None = None
) -> tuple[float, float]:
    """Inches in which a chart, with its title and axes, has room for every name."""
    if len(slots) > MOST_NAMED:
        return least_width, 3.0
    lanes = [[slot for slot in slots if (slot.resource == COBOT) == side] for side in (False, True)]
    width = max(least_width, 1.2 + 1.1 * PITCH / 72 * max(map(len, lanes)))
    scale = (width - 1.2) / (until or max((slot.end for slot in slots), default=0.0) or 1.0)
    height = 2.6
    for lane in lanes:
        lengths = ((LETTER * min(text_width(s.id), 2 * LONGEST_NAME), s) for s in lane)
        too_long = [length for length, s in lengths if length + 0.1 > scale * (s.end - s.start)]
        height += max(too_long, default=0.0)
    return width, height


def draw_gantt(
    ax: Axes,
    slots: Sequence[Slot],
    met: Sequence[Encounter] = (),
    until: float | None = None,
    *,
    cell: Cell | None = None,
    slowed: Collection[str] = (),
) -> None:
    """A lane for each resource. Between them, `met` is their shared time, red within d_s.

    `until` is where the time axis ends. With `cell` the waits are drawn. `slowed` tasks are hatched.
    """
    until = until or max((slot.end for slot in slots), default=0.0) or 1.0
    named = len(slots) <= MOST_NAMED

    def bars(spans: Iterable[Slot | Encounter], middle: float, height: float, **style: Any) -> None:
        if ranges := [(span.start, span.end - span.start) for span in spans]:
            ax.broken_barh(
                ranges, (middle - height / 2, height), ec="white", lw=0.6 * named, **style
            )

    for resource in RESOURCES:
        lane = (slot for slot in slots if slot.resource == resource)
        bars(lane, LANES[resource], BAR, fc=COLOURS[resource])
    joint = (slot for slot in slots if slot.resource == BOTH)
    bars(joint, LANES[BOTH], 1 + BAR, fc=COLOURS[BOTH], label="joint task")
    held_up = (slot for slot in slots if slot.id in slowed and slot.resource == COBOT)
    bars(held_up, LANES[COBOT], BAR, fc="#a9d9b7", hatch="///", label="slowed")
    # Under this rule a task is slowed only for the part of its motion that is near.
    within = "within d_s" + " at times" * bool(cell and cell.planning.slowdown == "overlap")
    for near, colour, label in ((False, TOGETHER, "both work, apart"), (True, NEAR, within)):
        pairs = (pair for pair in met if pair.near == near)
        bars(pairs, LANES[BOTH], 0.7 * (1 - BAR), fc=colour, label=label)
    if cell:
        _draw_waits(ax, cell, slots)
    if keys := len(ax.get_legend_handles_labels()[1]):
        legend = partial(ax.legend, ncols=keys, frameon=False, fontsize=FONT_SIZE, columnspacing=1)
        legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    ax.set(xlim=(0, until), ylim=(1.5, -0.5), xlabel="time, s")
    ax.set_yticks([LANES[resource] for resource in RESOURCES], RESOURCES)
    ax.spines[["top", "right"]].set_visible(False)
    if named:
        GanttNamer(ax, slots)


def _draw_waits(ax: Axes, cell: Cell, slots: Sequence[Slot]) -> None:
    """Along the outer edge of the task's lane. A wait that no task comes after holds nothing up."""
    present = {slot.id for slot in slots} & cell.task_by_id.keys()
    awaited = {name for task in only(cell.tasks, present) for name in task.before}
    waiting = [slot for slot in slots if slot.id in awaited and cell.task_by_id[slot.id].wait]
    for number, slot in enumerate(waiting):
        level = 1.07 + BAR / 2 if slot.resource == COBOT else -0.07 - BAR / 2
        span = [slot.end, slot.end + cell.task_by_id[slot.id].wait]
        label = None if number else "wait"
        ax.plot(span, [level] * 2, ":|", color=WAIT, linewidth=1.3, markersize=6, label=label)
