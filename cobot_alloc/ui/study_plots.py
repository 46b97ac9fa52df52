"""The paper's Figs. 4 to 10, from a study's rows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cobot_alloc.planning.studies import StudyRow, best_distance, means

AWARE, BASELINE = "#1f6fb2", "#d9822b"
Value = Callable[[StudyRow], float]


def study_figure(study: str, rows: Sequence[StudyRow], title: str) -> Figure:
    """Dots are single cells, and lines join the means."""
    figure = Figure(figsize=(7 if study == "times" else 12, 4.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    draw = {"times": _times, "tasks": _tasks, "distance": _distance, "surface": _surface}
    draw[study](figure, rows)
    return figure


def _times(figure: Figure, rows: Sequence[StudyRow]) -> None:
    _makespans(figure.add_subplot(), rows, lambda r: r.mean_task_time, "mean task time, s")


def _tasks(figure: Figure, rows: Sequence[StudyRow]) -> None:
    left, right = figure.subplots(1, 2)
    _makespans(left, rows, _point, "tasks")
    _series(right, rows, _point, lambda r: 100 * r.baseline_collaboration_index, BASELINE)
    _series(right, rows, _point, lambda r: 100 * r.collaboration_index, AWARE)
    right.set(xlabel="tasks", ylabel="collaboration index, %")
    for ax in (left, right):
        ax.locator_params(axis="x", integer=True)


def _distance(figure: Figure, rows: Sequence[StudyRow]) -> None:
    left, middle, right = figure.subplots(1, 3)
    _makespans(left, rows, _point, "d_s, m")
    _series(middle, rows, _point, lambda r: r.saved, AWARE)
    middle.set(xlabel="d_s, m", ylabel="makespan saved, s")
    _series(right, rows, _point, lambda r: r.full_speed, AWARE)
    right.set(xlabel="d_s, m", ylabel="the cobot's full speed, m/s")
    right.set_ylim(0, 1.1 * max(row.full_speed for row in rows))
    if best := best_distance(rows):
        for ax in (middle, right):
            ax.axvline(best.d_s, color="black", linestyle="--", linewidth=1)
        middle.set_title(f"d_s* = {best.d_s:.2f} m", fontsize=10)
        right.set_title(f"{best.full_speed:.2f} m/s at d_s*", fontsize=10)


def _surface(figure: Figure, rows: Sequence[StudyRow]) -> None:
    sizes, distances = sorted({r.tasks for r in rows}), sorted({r.point for r in rows})
    x, y = np.meshgrid(sizes, distances, indexing="ij")

    def draw(ax: Any, value: Value, colour: str, label: str) -> None:
        z = [list(means([r for r in rows if r.tasks == size], value).values()) for size in sizes]
        ax.plot_surface(x, y, np.array(z), color=colour, alpha=0.45, shade=False, ec=colour)
        ax.plot(x.ravel(), y.ravel(), np.ravel(z), ".", color=colour, label=label)
        ax.set(xlabel="tasks", ylabel="d_s, m")
        ax.set_xticks(sizes)
        ax.locator_params(axis="y", nbins=4)
        ax.view_init(elev=22, azim=-145)

    left, right = figure.subplots(1, 2, subplot_kw={"projection": "3d"})
    draw(left, lambda r: r.baseline_makespan, BASELINE, "always slow")
    draw(left, lambda r: r.makespan, AWARE, "distance-aware")
    left.set_title("makespan, s", fontsize=10)
    left.legend(frameon=False, loc="upper left", bbox_to_anchor=(-0.4, 1))
    draw(right, lambda r: r.saved, AWARE, "")
    right.set_title("makespan saved, s", fontsize=10)
    figure.set_layout_engine("none")


def _makespans(ax: Axes, rows: Sequence[StudyRow], x: Value, label: str) -> None:
    _series(ax, rows, x, lambda r: r.baseline_makespan, BASELINE, "always slow")
    _series(ax, rows, x, lambda r: r.makespan, AWARE, "distance-aware")
    ax.set(xlabel=label, ylabel="makespan, s")
    ax.legend(frameon=False)


def _series(
    ax: Axes, rows: Sequence[StudyRow], x: Value, y: Value, colour: str, label: str | None = None
) -> None:
    ax.plot([x(row) for row in rows], [y(row) for row in rows], ".", color=colour, alpha=0.35)
    ax.plot(list(means(rows, x).values()), list(means(rows, y).values()), color=colour, label=label)
    ax.spines[["top", "right"]].set_visible(False)


def _point(row: StudyRow) -> float:
    return row.point
