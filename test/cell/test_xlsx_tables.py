import datetime
import zipfile

import openpyxl
import pytest
from support import write_cell

from cobot_alloc.cell.model import Task
from cobot_alloc.errors import InputError

pytestmark = pytest.mark.quick

HEAD = ["id", "x", "y", "operator", "after"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in (HEAD, *rows):
        book.active.append(row)
    return book


@pytest.fixture
def load(tmp_path):
    def load(book, edit=None, **options):
        """`edit` changes the parts of the saved file, to give what other programs write."""
        path = tmp_path / "tasks.xlsx"
        book.save(path)
        if edit:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, text in (parts | edit(parts)).items():
                    archive.writestr(name, text)
        return write_cell(tmp_path, tasks={"file": path.name, **options}).tasks

    return load


def replacing(old, new):
    def edit(parts):
        text = parts[SHEET].replace(" />", "/>").replace("<v></v>", "<v/>")
        assert old in text
        return {SHEET: text.replace(old, new)}

    return edit


def test_ids_are_as_the_sheet_shows_them(load):
    book = workbook([7, 0, 0, 1], [10, 0, 0, 1, 7], [1.1, 0, 0, 1, "7, 010"])
    book.active["A3"].number_format = "000"
    book.active["A4"].number_format = "0.00"
    tasks = load(book, replacing("<v>7</v>", "<v>7.0</v>"))
    assert [(t.id, t.after) for t in tasks] == [("7", ()), ("010", ("7",)), ("1.10", ("7", "010"))]


def test_a_stored_number_is_never_ambiguous(load):
    assert load(workbook(["a", 1.234, "0,5", 2]), decimal="comma") == (
        Task("a", (1.234, 0.5, 0), 2),
    )


@pytest.mark.parametrize(
    "time", [datetime.time(0, 1, 30, 500_000), datetime.timedelta(seconds=90.5)]
)
def test_a_time_cell_gives_its_seconds(load, time):
    assert load(workbook(["a", 0, 0, time]))[0].operator == 90.5


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (datetime.time(1, 30), "typed 1:30"),
        (datetime.date(2024, 5, 1), "stored as the date 2024-05-01"),
        ("=2*3", "no stored result"),
        ("#N/A", "spreadsheet error #N/A"),
        (True, "not a number"),
    ],
)
def test_a_value_that_is_no_time_is_refused_with_its_row(load, value, cause):
    with pytest.raises(InputError, match=rf"tasks.xlsx:3: operator: .*{cause}"):
        load(workbook([], ["a", 0, 0, value]))


def test_a_formula_gives_its_stored_result_even_if_that_is_empty(load):
    def calculated(parts):
        parts = replacing("<f>2*3</f><v/>", "<f>2*3</f><v>6</v>")(parts)
        return replacing('<c r="E2">', '<c r="E2" t="str">')(parts)

    assert load(workbook(["a", 0, 0, "=2*3", '=""']), calculated) == (Task("a", (0, 0, 0), 6),)


def test_the_zero_that_a_library_stores_for_a_formula_is_no_result(load):
    with pytest.raises(InputError, match=r"x: .*no stored result"):
        load(workbook(["a", "=1/2", 0, 1]), replacing("<v/>", "<v>0</v>"))


def test_a_merged_value_holds_for_each_of_its_rows(load):
    book = workbook(["a", 0, 0, 4], ["b", 0, 0])
    book.active.merge_cells("D2:D3")
    assert [task.operator for task in load(book)] == [4, 4]


def test_a_wrong_stated_size_loses_no_rows(load):
    book = workbook(["a", 0, 0, 1], ["b", 0, 0, 1])
    assert len(load(book, replacing('ref="A1:E3"', 'ref="A1:E2"'))) == 2


def test_the_sheet_is_found_or_asked_for(load):
    book = workbook(["a", 0, 0, 1])
    book.create_sheet("Notes", 0).append(["Read me"])
    assert load(book)[0].id == "a"
    second = book.create_sheet("Line 2")
    second.append(HEAD)
    second.append(["b", 0, 0, 1])
    with pytest.raises(InputError, match="`Sheet`, `Line 2`; choose one"):
        load(book)
    with pytest.raises(InputError, match="no sheet `Line 3`"):
        load(book, sheet="Line 3")
    assert load(book, sheet="line 2")[0].id == "b"
    second.sheet_state = "hidden"
    assert load(book)[0].id == "a"


@pytest.mark.timeout(10)
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda parts: {"xl/padding.xml": " " * 2**25}, "unpacks to more than the limit"),
        (lambda parts: {SHEET: '<!DOCTYPE a [<!ENTITY b "c">]>' + parts[SHEET]}, "XML entities"),
        (lambda parts: {SHEET: parts[SHEET][:-200]}, "not a readable xlsx"),
        (lambda parts: {"xl/workbook.xml": "?"}, "not a readable xlsx"),
    ],
)
def test_a_swollen_or_damaged_workbook_is_refused(load, edit, cause):
    with pytest.raises(InputError, match=cause):
        load(workbook(["a", 0, 0, 1]), edit)
