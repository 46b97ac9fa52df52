"""The Gantt chart of a plan or a run (the paper's Figs. 1a and 2a)."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cobot_alloc.cell.model import COBOT, OPERATOR
from cobot_alloc.planning.encounters import Encounter, encounters
from cobot_alloc.planning.plan import Plan, Slot
from cobot_alloc.planning.planner import Planner

COLOURS = {OPERATOR: "#f2a541", COBOT: "#6cbf84"}
TOGETHER, NEAR = "#7aa6d6", "#c62828"
FONT_SIZE = 8
MOST_OUTLINED = 150


def gantt_figure(planner: Planner, plan: Plan) -> Figure:
    figure = Figure(figsize=(11, 3), layout="constrained")
    ax = figure.add_subplot()
    draw_gantt(ax, plan.tasks, encounters(planner.cell, planner.separations, plan.tasks))
    ax.set_title(f"{planner.cell.name}: {plan.makespan:.2f} s", loc="left", parse_math=False)
    return figure


def draw_gantt(
    ax: Axes, slots: Sequence[Slot], met: Sequence[Encounter] = (), until: float | None = None
) -> None:
    """A lane for each resource and, given `met`, one for their shared time, red within d_s.

    `until` is where the time axis ends. A task is named where its name fits in its bar.
    """
    until = until or max((slot.end for slot in slots), default=0.0) or 1.0
    outline = 0.6 if len(slots) <= MOST_OUTLINED else 0.0

    def bars(spans: Iterable[Slot | Encounter], lane: int, colour: str, label: str = "") -> None:
        ranges = [(span.start, span.end - span.start) for span in spans]
        ax.broken_barh(
            ranges, (lane - 0.42, 0.84), fc=colour, ec="white", lw=outline, label=label or None
        )

    for lane, resource in enumerate((OPERATOR, COBOT)):
        bars((slot for slot in slots if slot.resource == resource), lane, COLOURS[resource])
    if met:
        bars((pair for pair in met if not pair.near), 2, TOGETHER, "apart")
        bars((pair for pair in met if pair.near), 2, NEAR, "within d_s")
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=FONT_SIZE
        )
    lanes = [OPERATOR, COBOT, "together"][: 3 if met else 2]
    ax.set(xlim=(0, until), ylim=(len(lanes) - 0.5, -0.5), xlabel="time, s")
    ax.set_yticks(range(len(lanes)), lanes)
    ax.spines[["top", "right"]].set_visible(False)
    if outline:
        _name_tasks(ax, slots, until, len(lanes))


def _name_tasks(ax: Axes, slots: Sequence[Slot], until: float, lanes: int) -> None:
    points = 72 / ax.figure.dpi
    for slot in slots:
        width = (slot.end - slot.start) / until * ax.bbox.width * points
        length = 0.6 * FONT_SIZE * len(slot.id)
        upright = width > FONT_SIZE and length < 0.9 * ax.bbox.height * points / lanes
        if length < width or upright:
            ax.text(
                (slot.start + slot.end) / 2,
                0 if slot.resource == OPERATOR else 1,
                slot.id,
                ha="center",
                va="center",
                rotation=0 if length < width else 90,
                fontsize=FONT_SIZE,
                parse_math=False,
            )
