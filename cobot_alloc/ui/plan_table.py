"""A plan as text."""

from cobot_alloc.cell.model import COBOT
from cobot_alloc.planning.encounters import encounters
from cobot_alloc.planning.plan import Plan
from cobot_alloc.planning.planner import Planner


def plan_table(planner: Planner, plan: Plan) -> str:
    """A row for each task in order of start, and then the plan's figures."""
    nearest: dict[str, tuple[float, str]] = {}
    for task, apart in zip(planner.cell.tasks, planner.waiting_separations, strict=True):
        if apart < planner.law.d_s:
            nearest[task.id] = apart, "the waiting operator"
    for met in encounters(planner.cell, planner.separations, plan.tasks):
        if met.near:
            this = met.separation, met.operator
            nearest[met.cobot] = min(nearest.get(met.cobot, this), this)
    rows = [("start", "end", "who", "task", "within d_s")]
    for slot in plan.tasks:
        near = nearest.get(slot.id) if slot.resource == COBOT else None
        remark = f"{near[0]:.2f} m from {near[1]}" if near else ""
        rows.append((f"{slot.start:.2f}", f"{slot.end:.2f}", slot.resource, slot.id, remark))
    a, b, c, d = (max(len(row[column]) for row in rows) for column in range(4))
    lines = [f"{r[0]:>{a}}  {r[1]:>{b}}  {r[2]:<{c}}  {r[3]:<{d}}  {r[4]}".rstrip() for r in rows]
    return "\n".join([*lines, "", *_figures(plan, planner.law.d_s)])


def quality(plan: Plan) -> str:
    if plan.status == "optimal":
        return "proved optimal"
    gap = plan.makespan / plan.lower_bound - 1 if plan.lower_bound else float("inf")
    return f"{gap:.2%} above the lower bound of {plan.lower_bound:.2f} s"


def _figures(plan: Plan, d_s: float) -> list[str]:
    if not plan.tasks:
        return ["Every task is done."]
    gain = 1 - plan.makespan / plan.baseline_makespan
    share = plan.time_below_d_s / plan.makespan
    return [
        f"makespan             {plan.makespan:.2f} s, {quality(plan)}",
        f"always-slow baseline {plan.baseline_makespan:.2f} s, so the plan saves {gain:.1%}",
        f"collaboration index  {plan.collaboration_index:.1%}",
        f"time below d_s       {plan.time_below_d_s:.2f} s, {share:.1%} (d_s = {d_s:.3g} m)",
    ]
