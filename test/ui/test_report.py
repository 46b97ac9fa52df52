import re
from dataclasses import replace
from datetime import date

import pytest
from bench import GEARBOX, loop_for, planned
from support import EXAMPLE, run_json, write_cell

from cobot_alloc.cli.main import main
from cobot_alloc.history.run import Run
from cobot_alloc.monitor.decision import Decision
from cobot_alloc.ui import report
from cobot_alloc.ui.report import write_report

pytestmark = pytest.mark.quick

ODD = "<script>$x_{$</script>"


def test_a_runs_report_stands_alone_counts_stops_and_keeps_text_as_text(tmp_path):
    cell = replace(GEARBOX, name=ODD, tasks=(replace(GEARBOX.tasks[1], id=ODD, label=ODD),))
    loop, (planner, plan) = loop_for(cell), planned(cell)
    watch = loop.watch
    loop.watch = lambda world, now: (
        Decision(now, 0, 0, "frozen", "") if 2 < now < 4.01 else watch(world, now)
    )
    write_report(tmp_path / "run.html", planner, plan, loop.run(plan, 60))
    html = (tmp_path / "run.html").read_text()
    assert "<script" not in html and "&lt;script&gt;" in html
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', html)} == {"data:"}
    assert re.search(r"Fault: frozen</td><td>1</td><td>2\.\d s", html)
    assert "0.622 m" in html
    assert "can still be moving at contact, at up to 0.25 m/s" in html


def test_a_saved_plan_is_reported_only_with_its_own_cell(tmp_path, capsys):
    plan, other, out = tmp_path / "plan.json", tmp_path / "other.yaml", tmp_path / "plan.html"
    run_json(capsys, "plan", EXAMPLE, "--out", plan)
    run_json(capsys, "report", EXAMPLE, "--plan", plan, "--out", out)
    assert "Planned gain over the baseline" in out.read_text()
    other.write_text(EXAMPLE.read_text().replace("housing", "case"))
    assert main(["report", str(other), "--plan", str(plan), "--out", str(out)]) == 2
    assert "another cell" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("simulated", "began", "words"),
    [
        (True, 1.8e9, "This run was simulated"),
        (None, 12.0, "This run was simulated"),
        (None, 1.8e9, "does not say whether the cell was a real one"),
        (False, 1.8e9, "The run began on 2027-01-1"),
    ],
)
def test_a_report_has_its_date_and_says_whether_its_run_was_real(
    tmp_path, monkeypatch, simulated, began, words
):
    monkeypatch.setattr(report, "_picture", lambda *_: "")
    planner, plan = planned(
        write_cell(tmp_path, tasks=[{"id": "a", "position": [0, 0, 0], "operator": 3}])
    )
    run = Run(plan, True, 3, plan.tasks, (), simulated=simulated, began=began)
    html = report.report_html(planner, plan, run, ()).decode()
    assert words in html and f"Written on {date.today()}" in html
    assert ("was simulated" in html) == ("simulated" in words)
