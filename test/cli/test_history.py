import csv
import io
import re
import zipfile
from datetime import date

import openpyxl
import pytest
from journals import MONDAY, Shifts, end_record, tasks, write_journal
from support import run_json, write_cell

from cobot_alloc.cli.history import TABLES
from cobot_alloc.cli.main import main
from cobot_alloc.ui import sheets

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "#N/A", "007", "<b>é\x07名</b>"]


@pytest.fixture
def files(tmp_path):
    cell = write_cell(tmp_path, tasks=tasks(6), takt=30)
    return cell.path, write_journal(tmp_path / "cell.journal", Shifts(cell).records(50))


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def test_json_text_report_and_spreadsheets_tell_the_same(files, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sheets, "ROWS_A_SHEET", 40)
    outs = [tmp_path / f"out.{ending}" for ending in ("html", "csv", "xlsx")]
    found = run_json(capsys, "history", *files, *(f"--out={path}" for path in outs))
    assert (found["cycles"], found["takt"], found["warnings"]) == (50, 30, [])
    assert main(["history", *map(str, files)]) == 0
    html = outs[0].read_text()
    for text in (capsys.readouterr().out, html):
        assert f"{found['units_per_hour']:.1f}" in text and "120.0 that takt needs" in text
        assert "Fit bracket 1" in text and "simulated" not in text.rpartition("</style>")[2]
    assert f"Written on {date.today()}" in html and "<script" not in html
    heads, *rows = rows_of(outs[1])
    times = [float(row[heads.index("Cycle time, s")]) for row in rows]
    assert sum(times) == pytest.approx(found["running_time"])
    book = openpyxl.load_workbook(outs[2])
    in_book = [row[6] for name in ("Cycles", "Cycles 2") for row in list(book[name].values)[1:]]
    assert in_book == times
    assert dict(book["Summary"].values)["Units"] == found["units"]


@pytest.mark.parametrize("table", TABLES)
def test_each_table_is_a_csv_even_of_no_cycles(files, tmp_path, capsys, table):
    out = tmp_path / "out.csv"
    run_json(capsys, "history", *files, "--since", "2100-01-01", "--table", table, "--out", out)
    assert len(rows_of(out)[0]) >= 2


@pytest.mark.parametrize(("simulated", "words"), [(2, "These cycles were"), (1, "1 of these 2")])
def test_a_report_says_what_was_simulated(files, tmp_path, capsys, simulated, words):
    write_journal(files[1], [end_record(n, MONDAY, 9, simulated=n < simulated) for n in range(2)])
    run_json(capsys, "history", *files, "--out", tmp_path / "out.html")
    assert re.search(f"{words}.* simulated", (tmp_path / "out.html").read_text())


@pytest.mark.parametrize("command", ["plan", "history"])
def test_users_text_stays_text_in_a_spreadsheet(tmp_path, capsys, command):
    written = [{"id": text, "position": [0, 0, 0], "operator": 1} for text in FORMULAS[:-1]]
    written[0]["label"] = FORMULAS[-1]
    words = [command, write_cell(tmp_path, tasks=written, name="=2+2").path]
    if command == "history":
        took = [[task["id"], "operator", 0.5] for task in written]
        words += [
            write_journal(tmp_path / "j", [end_record(1, MONDAY, 9, took=took)]),
            "--table=tasks",
        ]
    run_json(capsys, *words, "--out", tmp_path / "t.csv", "--out", tmp_path / "t.xlsx")
    in_csv = {row[0] for row in rows_of(tmp_path / "t.csv")[1:]}
    assert in_csv == {"'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", "#N/A", "007"}
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["Plan" if command == "plan" else "Tasks"]
    assert {(c.value, c.data_type) for c in sheet["A"][1:]} == {(t, "s") for t in FORMULAS[:-1]}
    assert "<b>é 名</b>" in [cell.value for cell in sheet["B"]]
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_a_mistaken_command_names_its_file_and_harms_none(files, tmp_path, capsys):
    cell, journal = map(str, files)
    (tmp_path / "log.csv").symlink_to(journal)
    for words, cause in (
        ([cell, cell], "cell.yaml:1: is not a version 1 journal"),
        ([cell, "absent.journal"], "absent.journal: cannot be read"),
        ([cell, journal, "--out", "out.pdf"], "out.pdf: needs a name that ends in .html"),
        ([cell, journal, "--out", str(tmp_path / "log.csv")], "would be overwritten"),
        ([journal, cell], "cell.journal: is a journal, not a cell file"),
    ):
        assert main(["history", *words]) == 2
        assert cause in capsys.readouterr().err
    assert run_json(capsys, "history", *files)["cycles"] == 50
