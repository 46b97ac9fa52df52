"""Waits, tools, chains, joint tasks, variants and direct moves, one behaviour at a time."""

import itertools
import random
from dataclasses import replace

import pytest
from assembly import FAR, LEFT, RIGHT, TRAY, Assembly, cell_of, in_order, manual, plan_of, rules_of

from cobot_alloc.cell.links import Links
from cobot_alloc.cell.model import Task
from cobot_alloc.errors import InputError
from cobot_alloc.execution.replanning import Replanner
from cobot_alloc.execution.scheduling.chains import Chains

pytestmark = pytest.mark.quick

FETCH = Task("lid", RIGHT, operator=2, cobot=1, pick=TRAY, label="Fit the lid")
FRAME = Task("frame", RIGHT, together=2, pick=TRAY)


def working(*tasks, order, path=None, **sections):
    cell = cell_of(*tasks, **sections)
    return Assembly(cell, in_order(cell, *order.split()), path=path)


def test_a_wait_holds_its_successors_and_nobody_else_even_through_a_restart(tmp_path):
    tasks = manual("glue", wait=10, label="Glue"), manual("other"), manual("clamp", after=("glue",))
    cell = working(*tasks, order="glue:operator other:operator clamp:operator", path=tmp_path / "j")
    cell.do("glue", "other")
    glued, shown = cell.done["glue"].end, cell.status["operator"]
    assert (shown["instruction"], shown["wait_until"]) == ("Wait after “Glue”", glued + 10)
    cell.restart()
    cell.do("clamp")
    assert cell.finish()["clamp"].start == pytest.approx(glued + 10.05, abs=0.051)


def test_the_planner_is_told_who_did_what_and_how_much_of_a_wait_is_left():
    tasks = manual("glue", wait=10), manual("other"), manual("clamp", after=("glue",))
    cell = working(*tasks, order="glue:operator other:operator clamp:operator")
    cell.do("glue")
    cell.wait(3)
    progress = cell.replanner.request()
    assert progress.done_by == {("glue", "operator")}
    assert dict(progress.waits) == {"glue": pytest.approx(7, abs=0.1)}


def test_a_wait_after_the_last_task_does_not_lengthen_the_cycle():
    cell = working(manual("glue", wait=30), order="glue:operator")
    cell.do("glue")
    assert cell.status["completed"]


def test_tasks_that_share_a_tool_never_overlap_even_if_the_plan_lets_them():
    work = cell_of(manual("a", uses=("driver",)), Task("b", RIGHT, cobot=1, uses=("driver",)))
    cell = Assembly(work, plan_of(("a", "operator", 0, 1), ("b", "cobot", 0.5, 2)))
    cell.wait(5)
    assert cell.status["cobot"]["waits_for"] == "a"
    cell.do("a")
    assert cell.finish()["b"].start >= cell.done["a"].end


def test_the_arm_goes_straight_to_its_next_task_and_home_only_to_wait():
    a, b, c = Task("a", RIGHT, cobot=1), Task("b", TRAY, cobot=1), Task("c", LEFT, cobot=1)
    tasks = a, b, manual("m"), replace(c, after=("m",))
    cell, away = working(*tasks, order="a:cobot m:operator b:cobot c:cobot"), []
    cell.until(lambda: "a" in cell.done)
    cell.until(lambda: away.append(not cell.at_home) or "b" in cell.done)
    assert all(away)
    cell.until(lambda: cell.at_home, limit=5)
    cell.do("m")
    cell.finish()
    assert cell.at_home


def test_the_operator_is_not_sent_to_a_place_that_the_arm_has_yet_to_leave():
    tasks = Task("a", RIGHT, cobot=1), Task("b", RIGHT, operator=1, after=("a",))
    cell = working(*tasks, order="a:cobot b:operator")
    cell.until(lambda: cell.task)
    assert cell.at_home


def test_in_a_joint_task_the_operator_is_called_once_the_arm_holds_still_and_may_take_any_time():
    cell = working(FRAME, order="frame:both")
    assert cell.status["operator"]["prompt"] == "wait_for_arrival"
    cell.until(lambda: cell.task)
    q, cell.override = cell.arm.q, 0.0
    assert cell.rules.motions.arm.tool(q)[:2, 3] == pytest.approx(RIGHT[:2], abs=0.005)
    cell.wait(100)
    assert (cell.task, cell.executor.step_back, cell.executor.unit.interrupted) == (
        "frame",
        False,
        {},
    )
    cell.press("confirm")
    cell.wait(5)
    assert cell.status["operator"]["prompt"] == "hands_away"
    assert (cell.arm.q == q).all() and cell.tool.heard[-1] == "close"
    cell.override = 0.5
    assert cell.finish()["frame"].took == pytest.approx(100, abs=0.1)
    assert cell.tool.heard[-1] == "open" and cell.at_home


def test_a_joint_task_waits_for_an_operator_who_is_late():
    cell = working(manual("a"), FRAME, order="a:operator frame:both")
    cell.wait(10)
    assert cell.at_home and cell.status["cobot"]["waits_for"] == "a"


@pytest.mark.parametrize("decision", ["carry_on", "retry", "mark_done", "take_over"])
def test_a_cobot_that_fails_with_a_part_stays_until_a_person_has_decided(decision):
    cell = working(FETCH, order="lid:cobot")
    cell.until(lambda: cell.status["cobot"]["carrying"] and cell.arm.rates.any())
    cell.fault()
    cell.press("resume")
    q = cell.arm.q
    cell.wait(10)
    assert (cell.arm.q == q).all() and cell.task is None
    assert cell.status["interrupted"][0]["holds_part"]
    cell.press(decision, "lid")
    if decision == "take_over":
        cell.do("lid")
    cell.finish()
    assert cell.tool.heard.count("close") == 1 + (decision == "retry")
    assert cell.at_home and not cell.status["cobot"]["carrying"]


def test_a_part_that_passes_from_one_task_to_the_next_is_remembered_through_a_restart(tmp_path):
    take = Task("take", TRAY, operator=1, cobot=1, call="close")
    put = Task("put", RIGHT, operator=1, cobot=1, call="open", follows="take")
    cell = working(take, put, order="take:cobot put:cobot", path=tmp_path / "j")
    cell.until(lambda: "take" in cell.done and cell.arm.rates.any())
    cell.restart()
    assert cell.status["interrupted"][0]["holds_part"]
    cell.press("retry")
    assert cell.status["cobot"]["carrying"] == "take"
    assert cell.finish()["put"].resource == "cobot"


def test_a_group_changes_hands_as_a_whole_and_not_once_it_has_begun():
    a, b = Task("a", RIGHT, 1, 1, after=("m",)), Task("b", RIGHT, 1, 1, same_as="a")
    order = "m:operator a:cobot b:cobot"
    cell = working(manual("m"), a, b, order=order)
    cell.press("take_over", "b")
    cell.do("m", "a", "b")
    cell = working(manual("m"), a, b, order=order)
    cell.do("m")
    cell.refused("take_over", "b")


def test_a_chain_that_the_operator_takes_over_is_begun_only_when_it_can_be_finished():
    a, b = Task("a", RIGHT, 1, 1, after=("m",)), Task("b", RIGHT, 1, 1, ("x",), follows="a")
    work = cell_of(manual("m"), manual("x"), a, b)
    slots = ("m", "operator", 0, 1), ("a", "cobot", 1, 2), ("x", "operator", 1.5, 2.5)
    cell = Assembly(work, plan_of(*slots, ("b", "cobot", 2.5, 3.5)))
    cell.press("take_over", "a")
    cell.do("m", "x", "a", "b")


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ("a:cobot x:operator b:operator", "different resources"),
        ("a:operator x:operator b:operator", "other work between"),
    ],
)
def test_a_plan_that_breaks_a_chain_is_refused(order, cause):
    a, b = Task("a", RIGHT, 1, 1), Task("b", RIGHT, 1, 1, ("x",), follows="a")
    work = cell_of(a, manual("x", after=("a",)), b)
    with pytest.raises(InputError, match=cause):
        rules_of(work).check(in_order(work, *order.split()))


def test_chains_can_be_finished_exactly_when_some_order_keeps_them_unbroken():
    def keeps(order, tasks, ways):
        place = {name: index for index, name in enumerate(order)}
        return all(place[e] < place[t.id] for t in tasks for e in t.before) and not any(
            ways[name] == ways[t.id] or "both" in (ways[name], ways[t.id])
            for t in tasks
            if t.follows
            for name in order[place[t.follows] + 1 : place[t.id]]
        )

    rng, verdicts = random.Random(0), []
    for _ in range(250):
        tasks, ways, free = [], {}, []
        for name in "abcdef":
            leader = free.pop(rng.randrange(len(free))) if free and rng.random() < 0.45 else None
            after = tuple(rng.sample(list(ways), min(len(ways), rng.choice([0, 1, 2]))))
            ways[name] = ways.get(leader) or rng.choice(["operator", "cobot"] * 3 + ["both"])
            tasks.append(Task(name, FAR, after=after, follows=leader))
            free.append(name)
        verdicts.append(any(keeps(o, tasks, ways) for o in itertools.permutations(ways)))
        assert Chains(Links(tasks), ways).completable(()) == verdicts[-1], (tasks, ways)
    assert 25 < sum(verdicts) < 225


HELD_UP = Task("c", RIGHT, cobot=3), manual("next", after=("c",)), manual("ready", 20)


def test_an_operator_whose_next_task_is_held_up_gets_other_work_a_second_after_it_was_due():
    cell = working(*HELD_UP, order="c:cobot next:operator ready:operator")
    cell.override = 0.0
    assert cell.until(lambda: cell.task) == pytest.approx(4, abs=0.15)
    assert (cell.task, cell.status["operator"]["next"]) == ("ready", "next")


def test_a_planned_wait_is_kept_unless_other_work_fits_into_it():
    order = "c:cobot next:operator ready:operator"
    working(*HELD_UP, order=order).do("next")
    assert working(*HELD_UP[:2], manual("ready", 2), order=order).task == "ready"


def test_a_next_task_that_is_held_up_is_not_imposed_on_the_planner():
    cell = working(
        manual("first"), *HELD_UP, order="first:operator c:cobot next:operator ready:operator"
    )
    replanner, cell.override = Replanner(cell.executor), 0.0
    cell.wait(2)
    assert replanner.request().operator_next == "next"
    cell.press("confirm")
    cell.wait(2)
    assert replanner.request().operator_next is None


def test_each_cycle_makes_the_variant_that_was_chosen_before_it_began(tmp_path):
    tasks = manual("a"), manual("trim", variants=("deluxe",)), manual("z", after=("trim",))
    work = cell_of(*tasks, variants=("basic", "deluxe"))
    basic = in_order(work, "a:operator", "z:operator", variant="basic")
    deluxe = in_order(work, "a:operator", "trim:operator", "z:operator", variant="deluxe")
    cell = Assembly(work, basic, deluxe, path=tmp_path / "j", cycles=2)
    assert "basic, deluxe" in cell.refused("choose_variant", variant="gold")
    cell.press("choose_variant", variant="deluxe")
    cell.do("a", "z", "a")
    cell.restart()
    cell.press("retry")
    cell.do("trim", "z")
    assert (cell.status["cycle"], cell.status["variant"]) == (3, "deluxe")


def test_a_variant_that_has_no_plan_is_not_started():
    work = cell_of(manual("a"), variants=("basic", "deluxe"))
    cell = Assembly(work, in_order(work, "a:operator", variant="basic"), cycles=2)
    cell.press("choose_variant", variant="deluxe")
    cell.do("a")
    assert "no plan" in cell.refused("start")
    cell.press("start", variant="basic")


def test_the_plans_order_holds_while_the_arm_leaves_the_place_of_the_operators_next_task():
    tasks = Task("a", RIGHT, cobot=3), Task("b", RIGHT, 1, after=("a",)), manual("later", 20)
    work = cell_of(*tasks)
    slots = ("a", "cobot", 0, 3), ("b", "operator", 5, 6), ("later", "operator", 6, 26)
    Assembly(work, plan_of(*slots)).do("b", "later")
