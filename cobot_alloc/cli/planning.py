"""What `plan` and `report` share: a cell with all that is doubtful about it, and a plan's exports."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cobot_alloc.cell.json_file import read_json
from cobot_alloc.cell.problems import CellProblem
from cobot_alloc.cell.reader import open_cell
from cobot_alloc.cli.common import note
from cobot_alloc.planning.plan import Plan
from cobot_alloc.planning.planner import Planner
from cobot_alloc.ui.plan_sheets import plan_csv, plan_xlsx


@dataclass(frozen=True)
class PlanningJob:
    planner: Planner
    warnings: list[str]
    """They have been printed."""
    files: list[Path]
    """Those that the cell was read from."""

    @staticmethod
    def open(path: Path) -> "PlanningJob":
        opened = open_cell(path)
        # These come first, since they may be why the planner refuses the cell.
        warnings = _warned([str(warning) for warning in opened.warnings])
        planner = Planner(opened.cell)
        warnings += _warned(planner.law.cautions())
        warnings += _warned(
            [
                f"`{task}` goes to the operator, since for the cobot {reason}"
                for task, reason in planner.impossible.items()
            ]
        )
        return PlanningJob(planner, warnings, opened.files)

    def spreadsheet(self, plan: Plan, suffix: str) -> bytes:
        if suffix.lower() == ".csv":
            return plan_csv(self.planner, plan)
        return plan_xlsx(self.planner, plan, self.warnings, datetime.now())


def read_data(path: Path) -> object:
    """A file's JSON, in any encoding that Windows saves."""
    warnings: list[CellProblem] = []
    data = read_json(path, warnings)
    _warned([str(warning) for warning in warnings])
    return data


def _warned(warnings: list[str]) -> list[str]:
    for warning in warnings:
        note(f"warning: {warning}")
    return warnings
