from pathlib import Path

import numpy as np
import pytest
from rig import Rig
from support import run_json

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.monitor.feed import learning_references
from cobot_alloc.planning.planner import Planner

pytestmark = pytest.mark.quick


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_new_cell_plans_and_lacks_only_a_reference(capsys):
    assert run_json(capsys, "init")["file"] == "cell.yaml"
    report = run_json(capsys, "check", "cell.yaml")
    assert [warning["key"] for warning in report["warnings"]] == ["cameras[0].reference"]
    cell = load_cell("cell.yaml")
    assert Planner(cell).plan(time_limit=0.5).makespan < sum(task.operator for task in cell.tasks)


def test_the_new_cell_counts_its_open_sides_and_still_has_full_speed_with_nobody_there():
    assert main(["init"]) == 0
    rig = Rig(learning_references(load_cell("cell.yaml")))
    assert rig.cell.cameras[0].open_sides_occupied and rig.settle().override == 1
    legs = [leg for motion in rig.motions.by_task.values() for leg in motion.legs]
    for rig.q in np.vstack([leg.postures(3) for leg in legs]):
        decision = rig.run(0.03)[-1]
        assert decision.override == 1 and decision.separation < 1.5


def test_an_existing_file_is_left_alone(capsys):
    Path("cell.yaml").write_text("mine")
    assert main(["init"]) == 2
    assert "never overwrites" in capsys.readouterr().err
    assert Path("cell.yaml").read_text() == "mine"


def test_a_table_is_named_relative_to_the_new_file(capsys):
    Path("my #1.csv").write_text("id;x;y;human\na;0,5;7;3\n")
    assert not run_json(capsys, "init", "new/a.yaml", "--table", "my #1.csv")[
        "placeholder_positions"
    ]
    assert 'file: "../my #1.csv"' in Path("new/a.yaml").read_text()
    assert load_cell("new/a.yaml").tasks[0].position == (0.5, 7, 0)
    assert run_json(capsys, "check", "new/a.yaml")["ok"]


def test_a_table_without_positions_gets_marked_placeholders(capsys):
    Path("t.csv").write_text("id,human\nno,3\n010,4\na: b,5\n")
    assert main(["init", "--table", "t.csv"]) == 0
    assert "placeholders" in capsys.readouterr().err
    assert len({task.position for task in load_cell("cell.yaml").tasks}) == 3


def test_a_table_that_needs_options_still_gets_a_file_to_put_them_in(capsys):
    Path("t.csv").write_text("Nr;x;y;Mensch;Roboter;Nach;Text\n1;0;0;3;4;;Fit\n")
    assert main(["init", "--table", "t.csv"]) == 2
    assert "tasks.columns" in capsys.readouterr().err
    path = Path("cell.yaml")
    path.write_text(path.read_text().replace("# columns", "columns"))
    assert load_cell(path).tasks[0].cobot == 4


@pytest.mark.parametrize("words", [["--table", "absent.csv"], ["tasks.csv"]])
def test_a_mistaken_command_writes_nothing(words):
    assert main(["init", *words]) == 2
    assert not list(Path().iterdir())
