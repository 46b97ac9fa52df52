"""A study's rows as CSV, and its findings in a few figures."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from statistics import fmean

from cobot_alloc.planning.studies import StudyRow, best_distance, means

COLUMNS = [field.name for field in fields(StudyRow)]


def csv_row(row: StudyRow) -> list[str]:
    return [_text(value) if isinstance(value, str) else f"{value:.10g}" for value in astuple(row)]


def findings(study: str, rows: Sequence[StudyRow]) -> dict[str, float | None]:
    """The least and most gain are of the means at each point."""
    gains = means(rows, lambda row: row.gain).values()
    found: dict[str, float | None] = {
        "cells": len(rows),
        "proved": sum(row.status == "optimal" for row in rows),
        "least_gain": min(gains),
        "most_gain": max(gains),
    }
    for name in COLUMNS[COLUMNS.index("gain") :]:
        found[name] = fmean(getattr(row, name) for row in rows)
    if study == "distance":
        best = best_distance(rows)
        found["best_d_s"] = best.d_s if best else None
        found["best_speed"] = best.full_speed if best else None
        found["best_f_s"] = best.f_s if best else None
    return found


def findings_text(study: str, rows: Sequence[StudyRow]) -> str:
    found = findings(study, rows)
    lines = [
        f"{study}: {{proved}} of {{cells}} plans proved optimal",
        "  gain                 {gain:.1%}, from {least_gain:.1%} to {most_gain:.1%}",
        "  collaboration index  {collaboration_index:.1%}; "
        "always slow {baseline_collaboration_index:.1%}",
        "  time below d_s       {share_below_d_s:.1%}; always slow {baseline_share_below_d_s:.1%}",
    ]
    if found.get("best_d_s") is not None:
        lines += [
            "  d_s*                 {best_d_s:.2f} m: {best_speed:.2f} m/s, f_s {best_f_s:.2f}"
        ]
    elif study == "distance":
        lines += ["  d_s*                 none: no d_s saves any time"]
    return "\n".join(lines).format(**found)


def _text(value: str) -> str:
    """A spreadsheet would run a name that looks like a formula."""
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
