"""The keys of real assembly work, in the cell file and as columns of a table."""

from dataclasses import replace

import pytest
from support import shared, write_cell

from cobot_alloc.cell.links import tasks_of
from cobot_alloc.cell.model import Task
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError
from cobot_alloc.cell.reader import load_cell, read_cell, save_cell

pytestmark = pytest.mark.quick

ROBOT = {"model": "ur5e", "base": {"xyz": [0, 0.6, 0]}}


def task(name, **keys):
    return {"id": name, "position": [0, 0, 0], "operator": 2, "cobot": 3} | keys


@pytest.fixture
def cell(tmp_path):
    return lambda *tasks, **keys: write_cell(tmp_path, safety={}, tasks=list(tasks), **keys)


@pytest.fixture
def table(tmp_path):
    def table(text, options=None, **keys):
        (tmp_path / "tasks.csv").write_text(text, encoding="utf-8")
        tasks = {"file": "tasks.csv", **(options or {})}
        return write_cell(tmp_path, safety={}, tasks=tasks, **keys)

    return table


def test_a_quantity_becomes_copies_that_keep_their_links(cell):
    tasks = cell(
        task("pick", quantity=2, spacing=[0.1, 0, 0], label="Pick"),
        task("place", quantity=2, follows="pick"),
        task("base"),
        task("screw", quantity=2, follows="base", after=["place"]),
    ).task_by_id
    assert [(t.id, t.follows) for t in tasks.values() if t.follows] == [
        ("place#1", "pick#1"),
        ("place#2", "pick#2"),
        ("screw#1", "base"),
        ("screw#2", "screw#1"),
    ]
    assert (tasks["pick#2"].label, tasks["pick#2"].position) == ("Pick (2/2)", (0.1, 0, 0))
    assert tasks["screw#1"].after == ("place#1", "place#2")


def test_a_copy_is_reported_at_the_line_of_its_task(tmp_path):
    path = tmp_path / "cell.yaml"
    path.write_text(
        "safety: {}\ntasks:\n- {id: a, position: [0, 0, 0], operator: 1, quantity: 3}\n"
        "- {id: b, position: [0, 0, 0], operator: 1}\n"
    )
    notes = Notes(path)
    read_cell(notes)
    assert [notes.problem_at(("tasks", k, "operator"), "").line for k in range(4)] == [3, 3, 3, 4]


def test_a_saved_cell_reads_back_with_every_key(cell, tmp_path):
    written = cell(
        task("a", cobot="auto", pick=[30, 10, 0], part=[5, 5, 2], orientation=[0, 0, 90], wait=2),
        task("b", together=1, follows="a", uses="driver", process=1, quantity=2, variants="x"),
        units={"length": "cm", "time": "min", "angle": "deg"},
        robot={"model": "ur5e", "gripper": {"close": "close", "open": "open"}},
        obstacles=[{"name": "vice", "xyz": [30, 40, 15], "size": [20, 20, 30]}],
        variants=["x", "y"],
    )
    assert (written.tasks[0].cobot, written.tasks[0].wait, written.direct_moves) == (0, 120, True)
    save_cell(written, tmp_path / "saved.yaml")
    assert replace(load_cell(tmp_path / "saved.yaml"), units=written.units) == written


def test_links_pass_over_the_tasks_that_a_variant_lacks(cell):
    product = cell(
        task("a"),
        task("b", follows="a", variants="deluxe"),
        task("c", follows="b"),
        task("d", same_as="b"),
        variants=["basic", "deluxe"],
    )
    _, c, d = tasks_of(product, "basic")
    assert c.follows == "a"
    assert d.same_as in ("a", "c")


def test_two_variants_may_each_have_their_own_follower(cell):
    tasks = task("a"), task("b", follows="a", variants="x"), task("c", follows="a", variants="y")
    assert [t.id for t in tasks_of(cell(*tasks, variants=["x", "y"]), "y")] == ["a", "c"]


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ([task("b", follows="z")], "there is no task `z`"),
        ([task("b", follows="b")], "cycle: b -> b, where `b` follows `b`"),
        ([task("b", after="c"), task("c", follows="b")], "cycle: .*, where `c` follows `b`"),
        ([task("b", follows="a"), task("c", follows="a")], "`b` and `c` both follow `a`"),
        (
            [task("b", same_as="a", cobot=None), task("c", follows="b", operator=None)],
            "`b` is `same_as` `a` and `c` follows `b`, so one resource must do them all, "
            "but `c` has no operator time and `b` has no cobot time",
        ),
        (
            [task("x", after="a", same_as="a"), task("b", follows="a", after="x"), task("free")],
            "`x` is `same_as` `a`, `b` follows `a`, `x` is after `a` and `b` is after `x`",
        ),
        ([task("b", quantity=2), task("c", quantity=3, follows="b")], "quantities are 3 and 2"),
        ([task("b", quantity=2), task("b#2")], "named like the task `b#2`"),
        ([task("b", quantity=5000)], "5001 tasks are more than the limit"),
        ([task("b", cobot="auto")], "`auto` needs a `robot`"),
        ([task("b", cobot=0)], "must be above 0"),
        ([task("b", process=4)], "4 s is more than the cobot's time"),
        ([task("b", part=[1, 1, 1])], "needs a `pick`"),
        ([task("b", variants="x")], "there is no variant `x`"),
    ],
)
def test_a_contradiction_is_one_error_that_names_it(cell, tasks, cause):
    with pytest.raises(CellError, match=cause) as error:
        cell(task("a"), *tasks)
    assert len(error.value.problems) == 1


@pytest.mark.parametrize("link", ["after", "follows"])
def test_a_pick_and_its_place_that_nothing_holds_together_are_warned_of(cell, link, caplog):
    cell(task("pick_1"), task("place_1", **{link: "pick_1"}))
    assert ("between `pick_1` and `place_1`" in caplog.text) == (link == "after")


def test_every_key_can_be_a_column(table, tmp_path, caplog):
    (tmp_path / "a.png").touch()
    tasks = table(
        "id;x;y;Human;Robot;Joint time (min);Follows;Same as;Wait after (s);Uses;Quantity;Variant;"
        "Pick X (cm);Pick Y (cm);Robot process time;Picture;Text\n"
        "a;0;0;1;auto;0,5;;-;30;driver, jig 2;1;all;40;10;;a.png;Slowly.\n"
        "b;0;0;1;3;-1;a;a;0;;2,0;A B;;;1,5;;\n",
        robot=ROBOT,
        variants=["A", "B", "C"],
    ).tasks
    own = {"pick": (0.4, 0.1, 0), "picture": tmp_path / "a.png", "text": "Slowly."}
    assert tasks[0] == Task(
        "a", (0, 0, 0), 1, 0, together=30, wait=30, uses=("driver", "jig 2"), **own
    )
    own = {"follows": "a", "same_as": "a", "process": 1.5, "variants": ("A", "B")}
    assert tasks[1] == Task("b#1", (0, 0, 0), 1, 3, label="b (1/2)", **own)
    assert len(tasks) == 3
    assert "ignores" not in caplog.text


EXTRAS = (
    "id,x,y,human,robot,after,Qty,Tool,Variant,Wait,Notes,Cost,\na,0,0,1,2,,8,driver,B,no,x,3,?\n"
)


def test_every_ignored_column_is_named_and_changes_nothing(table, caplog):
    assert table(EXTRAS).tasks == (Task("a", (0, 0, 0), 1, 2),)
    assert "ignores `Qty`, `Tool`, `Variant`, `Wait`, `Notes`, `Cost`, column M" in caplog.text
    assert "uses: Tool, quantity: Qty" in caplog.text


def test_columns_that_the_cell_file_names_are_read_or_passed_over(table, caplog):
    options = {"columns": {"quantity": "Qty"}, "ignore": ["tool", "Wait", "Notes", "Cost", "M"]}
    assert len(table(EXTRAS, options, variants=["B"]).tasks) == 8
    assert "ignores" not in caplog.text


def test_published_joint_times_are_read_and_leave_the_fingerprint_alone(tmp_path):
    source = shared("data/task_tables/instance_n=20_141_RF0.4_R1_S5.csv")
    options = {"file": str(source), "positions": {k: [0.1 * k, 0, 0] for k in range(1, 21)}}
    joint = write_cell(tmp_path, safety={}, tasks=options)
    assert [t.together for t in joint.tasks[:4]] == [220, None, None, 27]
    plain = write_cell(tmp_path, safety={}, tasks=options | {"ignore": "Collaboration time"})
    assert not any(t.together for t in plain.tasks)
    assert plain.fingerprint == joint.fingerprint
