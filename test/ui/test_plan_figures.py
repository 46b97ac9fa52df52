import io

import pytest
from matplotlib.figure import Figure

from cobot_alloc.cell.model import Cell, Task
from cobot_alloc.planning.encounters import encounters
from cobot_alloc.planning.generate import PAPER
from cobot_alloc.planning.plan import Slot
from cobot_alloc.planning.planner import Planner
from cobot_alloc.ui.plan_gantt import draw_gantt, gantt_figure
from cobot_alloc.ui.plan_layout import layout_figure

NOT_MATHS = r"$\oops$"
TASKS = (
    Task(NOT_MATHS, (0, 0, 0), operator=10),
    Task("near", (0.5, 0, 0), cobot=5),
    Task("far", (2, 0, 0), cobot=3.6),
)


@pytest.fixture
def planner():
    return Planner(Cell(PAPER, name=NOT_MATHS, tasks=TASKS))


@pytest.mark.parametrize("draw", [gantt_figure, layout_figure])
def test_names_are_drawn_as_text(planner, draw):
    figure = draw(planner, planner.plan())
    figure.savefig(io.BytesIO())
    assert {text.get_text() for text in figure.axes[0].texts} == {task.id for task in TASKS}


def test_the_layout_joins_the_near_pair_only(planner):
    (lines,) = layout_figure(planner, planner.plan()).axes[0].collections
    assert [line.tolist() for line in lines.get_segments()] == [[[0, 0], [0.5, 0]]]


def test_a_runs_own_slots_are_drawn_with_their_time_within_d_s(planner):
    slots = [Slot(NOT_MATHS, "operator", 0, 11), Slot("near", "cobot", 8, 14)]
    ax = Figure().add_subplot()
    draw_gantt(ax, slots, encounters(planner.cell, planner.separations, slots))
    (near,) = (bars for bars in ax.collections if bars.get_label() == "within d_s")
    assert [tuple(path.get_extents().intervalx) for path in near.get_paths()] == [(8, 11)]
