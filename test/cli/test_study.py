import csv

import pytest
from support import run_json, write_cell

from cobot_alloc.cli.main import main

TASKS = [
    {"id": "a", "position": [0, 0, 0], "operator": 8},
    {"id": "b", "position": [1.25, 0, 0], "cobot": 10},
]


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_every_study_of_a_cell_gives_a_table_and_a_picture(tmp_path, capsys):
    cell = write_cell(tmp_path, name="=1+$x^$", tasks=TASKS)
    report = run_json(capsys, "study", cell.path, "--out", tmp_path, "--d-s", "1,1.2,1.3")
    assert list(report) == ["times", "tasks", "distance", "surface"]
    assert report["distance"]["best_d_s"] == 1.2
    for study, found in report.items():
        rows = read(tmp_path / f"{study}.csv")
        assert len(rows) == found["cells"] == found["proved"]
        assert {row["cell"] for row in rows} == {"'=1+$x^$"}
        assert (tmp_path / f"{study}.png").read_bytes().startswith(b"\x89PNG")
    assert [float(row["makespan"]) for row in read(tmp_path / "times.csv")][:3] == [5, 7.5, 10]


def test_without_a_cell_it_generates_grids_and_shows_progress(tmp_path, capsys):
    words = ["--only", "tasks", "--tasks", "4,6", "--repeats", "2", "--out", str(tmp_path)]
    assert main(["study", *words]) == 0
    out, err = capsys.readouterr()
    assert "4 of 4 plans proved optimal" in out and "tasks 3/4" in err
    assert [row["tasks"] for row in read(tmp_path / "tasks.csv")] == ["4", "6", "4", "6"]


@pytest.mark.parametrize("words", [["--tasks", "0"], ["--d-s", "1,x"], ["--repeats", "-1"]])
def test_a_bad_number_exits_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(["study", *words])
