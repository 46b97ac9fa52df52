import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLE

from cobot_alloc.cell.model import Cell, Safety, Task
from cobot_alloc.cell.problems import CellError
from cobot_alloc.cell.reader import load_cell, save_cell
from cobot_alloc.errors import InputError

pytestmark = pytest.mark.quick

SAFETY = "safety: {d_s: 0.8}\n"
CAMERA = "name: top, pose: {xyz: [0, 0, 1]}, camera_info: info"


def task(**keys):
    keys = {"id": "a", "position": "[0, 0, 0]", "operator": 1} | keys
    return "- {" + ", ".join(f"{k}: {v}" for k, v in keys.items() if v is not None) + "}\n"


def tasks(*lines):
    return SAFETY + "tasks:\n" + "".join(lines)


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "cell.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_cell(path)

    return load


@pytest.fixture
def problems(load):
    def problems(content):
        with pytest.raises(CellError) as error:
            load(content)
        return [f"{p.line}: {p.key}: {p.cause}" for p in error.value.problems]

    return problems


@pytest.mark.parametrize("name", ["no", "010", "1e3", "1:30", "1.10", "2024-01-02", "0x1F"])
def test_an_id_stays_as_written(load, name):
    cell = load(tasks(task(id=name), task(id="b", after=f"[{name}]")))
    assert (cell.tasks[0].id, cell.tasks[1].after) == (name, (name,))


@pytest.mark.parametrize(("text", "value"), [("1e-1", 0.1), ("010", 10), ("'2'", 2), (".5", 0.5)])
def test_a_number_is_decimal(load, text, value):
    assert load(tasks(task(operator=text))).tasks[0].operator == value


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_cell(load, encoding, newline):
    text = tasks(task(id="Gehäuse"))
    assert load(text.replace("\n", newline).encode(encoding)) == load(text)


def test_an_accent_matches_in_either_form(load):
    cell = load(tasks(task(id="e\u0301"), task(id="b", after="\u00e9")))
    assert cell.tasks[1].after == (cell.tasks[0].id,)


def test_units_scale_lengths_task_times_and_angles_only(load):
    cell = load(
        "safety: {d_s: 80, t_r: 0.2, v_r: 0.5}\nunits: {length: cm, time: min, angle: deg}\n"
        "robot: {model: UR5e, base: {rpy: [0, 0, 90]}}\n"
        "tasks:\n" + task(position="[10, 20, 0]", operator=0.5)
    )
    assert cell.safety == Safety(d_s=0.8, t_r=0.2, v_r=0.5, d_stop=0.25)
    assert cell.tasks == (Task("a", (0.1, 0.2, 0), 30),)
    assert cell.robot.base.rpy[2] == pytest.approx(math.pi / 2)


def test_merged_keys_yield_to_own_keys_and_earlier_sources(load):
    cell = load(
        tasks(
            "- &a {id: a, position: [1, 0, 0], operator: 1}\n",
            "- &b {id: b, position: [2, 0, 0], cobot: 2}\n",
            "- {<<: [*a, *b], id: c}\n",
        )
    )
    assert cell.tasks[2] == Task("c", (1, 0, 0), 1, 2)


def test_an_empty_safety_value_is_pointed_out(load, caplog):
    assert load("safety:\n  d_stop:\n").safety.d_stop == 0.25
    assert "cell.yaml:2: safety.d_stop: has no value" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (tasks(task(operator="1:30")), 3, "write one number"),
        (tasks(task(operator="4,5")), 3, "decimal comma"),
        (tasks(task(position="[0,5, 0,2, 0]")), 3, "decimal comma"),
        (tasks(task(operator=".nan")), 3, "not a number"),
        (tasks(task(operator="1e999")), 3, "beyond the limit"),
        (tasks(task(operator="4 s")), 3, "leave the unit out"),
        (tasks(task(cobot=-1)), 3, "must be above 0"),
        (tasks(task(id="null")), 3, "quotes"),
        (tasks(task(id='"a\\0"')), 3, "control character"),
        (tasks(task(position=None)), 3, "`position` is missing"),
        (tasks(task(position=None, positon="[0, 0, 0]")), 3, "did you mean `position`?"),
        (tasks(task(operator=None, operater=1)), 3, "did you mean `operator`?"),
        (tasks(task(operator=None)), 3, "nobody can do `a`"),
        (tasks(task(), task()), 4, "duplicate id `a`, first given on line 3"),
        (tasks(task(id="shaft"), task(after="[Shaf]")), 4, "did you mean `shaft`?"),
        (tasks(task(after="[a]")), 3, "cycle: a -> a"),
        (tasks(task(call="'not a name'")), 3, "not a ROS name"),
        (tasks(task(motion="[{dwell: 1, call: grip}]")), 3, "give one of"),
        (tasks(task(call="grip", motion="[{dwell: 1}]")), 3, "one of its steps"),
        (tasks("  a: {operator: 1}\n"), 2, "needs a list of tasks"),
        (SAFETY + "tasks: !include tasks.yaml", 2, "tag `!include`"),
        (SAFETY + SAFETY, 2, "duplicate key `safety`, first given on line 1"),
        (SAFETY + "---\n" + SAFETY, 3, "second YAML document"),
        (SAFETY + "version: 2\nnovel: 1", 2, "reads version 1, not 2"),
        (SAFETY + "name: *nowhere", 2, "no anchor"),
        (SAFETY + "name: &a [*a]", 2, "no anchor"),
        (SAFETY + "robot: {}", 2, "either `model` or `urdf`"),
        (SAFETY + "robot: {model: ur6}", 2, "not one of: ur3"),
        (SAFETY + "robot: {urdf: ~no-such-user/a.urdf}", 2, "not a usable path"),
        (SAFETY + "operator: {hand_heights: [0.4, 0]}", 2, "lowest height first"),
        (SAFETY + "cameras: [{name: top, pose: {xyz: [0, 0, 1]}}]", 2, "either `intrinsics`"),
        (SAFETY + "cameras: [{name: top, pose: {}, camera_info: i}]", 2, "above the bench"),
        (SAFETY + f"cameras: [{{{CAMERA}}}, {{{CAMERA}, image: b}}]", 2, "duplicate name"),
        ("safety: {d_s: 0.1, d_stop: 0.2}", 1, "more than d_s"),
        ("safety: {d_s:0.8}", 1, "space after the colon"),
        ("safety:\n\td_s: 0.8", 2, "tab"),
        ("name:\xa0a\n" + SAFETY, 2, "no-break space"),
        ("```yaml\n" + SAFETY + "```", 1, "code fence"),
        ((SAFETY + "name: Корпус").encode("cp1251"), 2, "not UTF-8"),
        ("name: a", 1, "`safety` is missing"),
        ("- a", 1, "needs a mapping"),
        ("# nothing", None, "is empty"),
    ],
)
def test_one_mistake_gives_one_problem_with_its_line_and_cause(problems, text, line, cause):
    [problem] = problems(text)
    assert problem.startswith(f"{line}: ")
    assert cause in problem


def test_rules_between_keys_run_although_other_values_are_wrong(problems):
    found = problems(
        "safety: {d_s: far}\ntasks:\n"
        + task(operator="x", after="[b]")
        + task(id="b", after="[a]")
        + task(id="b", position="[0]")
        + task(id="c", after="[c, z]")
    )
    expected = ["`far`", "`x`", "a -> b", "list of 3", "duplicate id", "task `z`", "c -> c"]
    assert len(found) == len(expected)
    assert [part for part in expected if part not in "\n".join(found)] == []


def alias_bomb(first):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return "\n".join([f"a0: &a0 {first}", *levels])


@pytest.mark.timeout(10)
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: alias_bomb("x"), "500,000 values"),
        (lambda: f"a: &a {'x' * 4000}\nb: &b [{'*a,' * 4000}]\nc: *b", "500,000 values"),
        (lambda: "a: " + "[" * 100_000, "nested deeper"),
        (lambda: "[" * 30 + "]" * 30, "nested deeper"),
        (lambda: "name: " + "x" * 5000, "4,096 characters"),
        (lambda: "#" * (8 * 2**20 + 1), "8 MiB"),
        (lambda: tasks(*["- x\n"] * 5001), "5000 tasks"),
        (lambda: tasks(*["- x\n"] * 4000), "1,000 errors"),
    ],
)
def test_a_file_past_a_limit_is_refused(problems, text, cause):
    assert cause in problems(text())[0]


@pytest.mark.parametrize("name", ["absent.yaml", ".", "a\0b"])
def test_an_unreadable_file_is_bad_input(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_cell(tmp_path / name)


@settings(max_examples=80)
@given(st.data())
def test_a_damaged_file_loads_or_is_bad_input(tmp_path_factory, data):
    text = EXAMPLE.read_text()
    start = data.draw(st.integers(0, len(text)))
    damage = data.draw(st.text("[]{}:,-&*!|>?'\"\n\t 0a~", max_size=4))
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(text[:start] + damage + text[start + data.draw(st.integers(0, 40)) :])
    try:
        assert isinstance(load_cell(path), Cell)
    except CellError as error:
        assert str(path) in str(error)


def test_a_cell_saved_elsewhere_reads_back_equal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tasks.csv").write_text("id,x,y,operator,after\nnull,1,2,1e-7,\n010,3,4,1,null\n")
    (tmp_path / "cell.yaml").write_text(
        f"{SAFETY}units: {{time: min}}\ntasks: tasks.csv\nrobot: {{urdf: arms\\a.urdf}}\n"
        f"cameras: [{{{CAMERA}, reference: empty.png}}]"
    )
    cell = load_cell("cell.yaml")
    assert cell.robot.urdf == tmp_path.resolve() / "arms" / "a.urdf"
    (tmp_path / "out").mkdir()
    save_cell(cell, tmp_path / "out" / "saved.yaml")
    (tmp_path / "tasks.csv").unlink()
    assert load_cell("out/saved.yaml") == cell


def test_a_cell_without_a_name_takes_the_files(load):
    assert load(SAFETY).name == "cell"


def test_the_fingerprint_follows_the_work_but_not_its_times_or_order():
    cell = load_cell(EXAMPLE)
    first, *rest = cell.tasks
    slower = replace(cell, tasks=(*rest, replace(first, operator=99)))
    moved = replace(cell, tasks=(replace(first, position=(9, 9, 9)), *rest))
    assert slower.fingerprint == cell.fingerprint != moved.fingerprint


def test_a_missing_section_or_camera_is_named(load):
    cell = load(SAFETY + f"cameras: [{{{CAMERA}}}]")
    assert cell.camera() is cell.camera("top")
    with pytest.raises(InputError, match="no camera `side`; it has: top"):
        cell.camera("side")
    with pytest.raises(InputError, match="detect needs `robot`"):
        cell.require("detect", "robot", "cameras")
