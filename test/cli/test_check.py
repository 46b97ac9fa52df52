import json

import pytest
from support import EXAMPLE, run_json

from cobot_alloc.cli.main import main

pytestmark = pytest.mark.quick

BROKEN = """\
safety: {d_s: 0.3}
tasks:
  - {id: a, position: [0, 0, 0], operater: 1}
  - {id: a, position: [0, 0, 0], operator: 1}
"""


def test_the_example_has_no_errors(capsys):
    assert run_json(capsys, "check", EXAMPLE)["errors"] == []


def test_errors_exit_2_and_are_listed_beside_the_warnings(tmp_path, capsys):
    path = tmp_path / "cell.yaml"
    path.write_text(BROKEN)
    assert main(["check", str(path)]) == 2
    out, err = capsys.readouterr()
    assert out.endswith("2 errors, 1 warning\n")
    assert f"error: {path}:3: tasks[0].operater: unknown key; did you mean `operator`?" in err
    assert main(["check", str(path), "--json"]) == 2
    report = json.loads(capsys.readouterr().out)
    assert not report["ok"]
    assert [(p["file"], p["line"], p["key"]) for p in report["errors"] + report["warnings"]] == [
        (str(path), 3, "tasks[0].operater"),
        (str(path), 4, "tasks[1].id"),
        (str(path), 1, "safety.d_s"),
    ]


def test_warnings_fail_only_a_strict_check(tmp_path):
    path = tmp_path / "cell.yaml"
    path.write_text(
        BROKEN.replace("a, position: [0, 0, 0], operater", "b, position: [0, 0, 0], cobot")
    )
    assert (main(["check", str(path)]), main(["check", str(path), "--strict"])) == (0, 2)


def test_a_missing_file_is_a_report_too(tmp_path, capsys):
    assert main(["check", str(tmp_path / "absent.yaml"), "--json"]) == 2
    assert "cannot be read" in json.loads(capsys.readouterr().out)["errors"][0]["message"]
