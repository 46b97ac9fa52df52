"""One self-contained HTML file for a plan or a run."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from cobot_alloc.execution.run import Run
from cobot_alloc.planning.plan import Plan
from cobot_alloc.planning.planner import Planner
from cobot_alloc.safety import equations
from cobot_alloc.safety.contact import in_words
from cobot_alloc.safety.law import SpeedLaw
from cobot_alloc.ui.plan_gantt import gantt_figure
from cobot_alloc.ui.plan_layout import layout_figure
from cobot_alloc.ui.plan_table import quality
from cobot_alloc.ui.run_figure import run_figure

STYLE = """
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.4 system-ui, sans-serif; }
img { max-width: 100%; }
table { border-collapse: collapse; }
th, td { padding: .25rem 1.5rem .25rem 0; border-bottom: 1px solid #ccd; text-align: left; }
"""
CAUSES = {
    "too_near": "The operator was too near",
    "hidden": "A hand was out of sight",
    "recovering": "Waiting to speed up",
}


def write_report(path: Path, planner: Planner, plan: Plan, run: Run | None = None) -> None:
    title = escape(f"{planner.cell.name}: {'run' if run else 'plan'}")
    sections = {"Summary": _table(_summary(planner.law, plan, run))}
    if run:
        sections["The run"] = _picture(
            run_figure(planner.cell, run), "Tasks, separation and override over time"
        )
        sections["Stops by reason"] = _stops(run)
    sections["The plan"] = _picture(gantt_figure(planner, plan), "Gantt chart of the plan")
    sections["Layout"] = _picture(layout_figure(planner, plan), "The bench from above")
    sections["How d_s was derived"] = _derivation(planner.law)
    sections["At contact"] = "".join(f"<p>{escape(text)}</p>" for text in in_words(planner.law))
    sections["Tasks"] = _tasks(planner, plan, run)
    body = "".join(f"<h2>{heading}</h2>\n{content}\n" for heading, content in sections.items())
    path.write_text(
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>\n'
        f'<link rel="icon" href="data:,"><style>{STYLE}</style>\n<h1>{title}</h1>\n{body}'
        "<p>cobot_alloc is not safety-rated, and this report is no risk assessment.</p></html>\n",
        encoding="utf-8",
    )


def _table(rows: Iterable[Sequence[str]], heads: Sequence[str] = ()) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    lines = [row("th", heads)] * bool(heads) + [row("td", cells) for cells in rows]
    return f"<table>{''.join(lines)}</table>"


def _picture(figure: Figure, description: str) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{data}">'


def _summary(law: SpeedLaw, plan: Plan, run: Run | None) -> list[tuple[str, str]]:
    def gain(makespan: float) -> str:
        return f"{1 - makespan / (plan.baseline_makespan or 1):.1%}"

    rows = [
        ("Planned makespan", f"{plan.makespan:.1f} s, {quality(plan)}"),
        ("Always-slow baseline", f"{plan.baseline_makespan:.1f} s"),
        ("Planned gain over the baseline", gain(plan.makespan)),
        ("Collaboration index", f"{plan.collaboration_index:.0%}"),
        ("Planned time below d_s", f"{plan.time_below_d_s:.1f} s"),
    ]
    if run:
        least = run.min_separation
        rows += [
            (
                "Actual makespan",
                f"{run.makespan:.1f} s" + ("" if run.completed else ", not complete"),
            ),
            ("Actual gain over the baseline", gain(run.makespan) if run.completed else "unknown"),
            ("Measured time below d_s", f"{run.time_below(law.d_s):.1f} s"),
            ("Least separation", "nobody was seen" if math.isinf(least) else f"{least:.2f} m"),
        ]
    return rows


def _stops(run: Run) -> str:
    rows = [
        (CAUSES.get(cause, f"Fault: {cause.replace('_', ' ')}"), str(count), f"{seconds:.1f} s")
        for cause, (count, seconds) in run.stops().items()
    ]
    return (
        _table(rows, ("Reason", "Stops", "Time"))
        if rows
        else "<p>The override never fell to 0.</p>"
    )


def _derivation(law: SpeedLaw) -> str:
    terms, speed = law.terms, law.v_r
    rows = [
        ("v_r", "full speed", f"{speed:.3g} m/s"),
        (
            "T_r",
            f"{terms.t_r:g} s to react, and {terms.command_delay:g} s for the command",
            f"{terms.reaction:.3f} s",
        ),
        (
            "T_s",
            f"Eq. 11: {terms.t_s_max:g} s · v_r / {terms.v_max:g} m/s",
            f"{equations.stopping_time(terms, speed):.3f} s",
        ),
        (
            "S_h",
            f"Eq. 10: {terms.v_h:g} m/s · (T_r + T_s)",
            f"{equations.operator_travel(terms, speed):.3f} m",
        ),
        ("S_r", "Eq. 12: v_r · T_r", f"{equations.reaction_travel(terms, speed):.3f} m"),
        ("S_s", "Eq. 12: v_r · T_s", f"{equations.stopping_travel(terms, speed):.3f} m"),
        ("C", "intrusion distance", f"{terms.intrusion:.3f} m"),
        ("Z_d", "uncertainty of the operator's position", f"{terms.z_d:.3f} m"),
        ("Z_r", "uncertainty of the arm's position", f"{terms.z_r:.3f} m"),
        (
            "Needed",
            f"Eqs. 8 and 9: {terms.nu:g} · (S_h + S_r + S_s) + C + Z_d + Z_r",
            f"{equations.safety_distance(terms, speed):.3f} m",
        ),
        ("d_s", "derived" if terms.d_s is None else "given in the cell file", f"{law.d_s:.3f} m"),
        (
            "Below d_s",
            "the speed follows Eq. 9" if law.continuous else f"f_s = {law.f_s:.3g}",
            "" if law.continuous else f"override {law.reduced:.2f}",
        ),
        ("d_stop", "the arm stops below this", f"{law.d_stop:.3f} m"),
    ]
    return _table(rows) + "".join(
        f"<p><b>Caution:</b> {escape(text)}.</p>" for text in law.cautions()
    )


def _tasks(planner: Planner, plan: Plan, run: Run | None) -> str:
    actual = {
        slot.id: f"{slot.resource}, {slot.start:.1f} to {slot.end:.1f} s"
        for slot in (run.tasks if run else ())
    }
    rows = [
        (
            slot.id,
            planner.cell.task_by_id[slot.id].label,
            f"{slot.resource}, {slot.start:.1f} to {slot.end:.1f} s",
        )
        + ((actual.get(slot.id, "not started"),) if run else ())
        for slot in plan.tasks
    ]
    return _table(rows, ("Task", "Instruction", "Planned", *(["Actual"] if run else [])))
