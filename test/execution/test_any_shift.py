"""Random linked cells, plans, mishaps and button presses, held to rules that are written out here.

The referee reads only the published status and the cell's plain keys. SHIFTS=N runs more seeds.
"""

import json
import os
import random

import pytest
from assembly import FAR, LEFT, PERIOD, RIGHT, TRAY, Assembly, cell_of, in_order

from cobot_alloc.cell.model import Task
from cobot_alloc.execution.journal.replay import read_journal
from cobot_alloc.execution.machine.states import JOINT
from cobot_alloc.planning.planner import Planner

LANES = {"operator": {"operator"}, "cobot": {"cobot"}, "both": {"operator", "cobot"}}
BUTTONS = ["pause", "resume", "confirm", "take_over", "undo_done", "undo_done", "report_problem"]
MISHAPS = ["fault", "fault", "tool", "stall", "restart", "scrap"]


def random_work(rng):
    """Tasks in an order that keeps every link, each with the resource that does it."""
    tasks, ways, last = [], {}, {}
    for number in range(rng.randint(4, 7)):
        name, way = f"t{number}", rng.choice(["operator"] * 3 + ["cobot"] * 3 + ["both"])
        leaders = {last.get(lane) for lane in LANES[way]}
        leader = leaders.pop() if len(leaders) == 1 else None
        peers = [other for other in ways if ways[other] == way]
        arm = way != "operator" or rng.random() < 0.3
        task = Task(
            name,
            rng.choice([LEFT, RIGHT] if arm else [FAR, FAR, LEFT]),
            operator=rng.choice([1, 2]) if way == "operator" or rng.random() < 0.7 else None,
            cobot=1 if arm and way != "both" else None,
            together=1 if way == "both" else None,
            pick=TRAY if arm and rng.random() < 0.4 else None,
            after=tuple(rng.sample(list(ways), min(number, rng.choice([0, 0, 1, 2])))),
            follows=leader if leader in peers and rng.random() < 0.45 else None,
            same_as=rng.choice(peers) if peers and rng.random() < 0.15 else None,
            wait=rng.choice([0, 0, 0, 2]),
            uses=("driver",) if rng.random() < 0.3 else (),
        )
        tasks.append(task)
        ways[name] = way
        last |= dict.fromkeys(LANES[way], name)
    return tasks, ways


class Referee:
    def __init__(self, cell):
        self.cell, self.tasks = cell, cell.rules.cell.task_by_id
        self.rows, self.cycle = {}, None
        self.excused = set()
        """Tasks whose links a person has overruled, by taking them over from a begun group."""

    def look(self, resumed=False):
        """`resumed`: a person has put a task back under way, which is no new start."""
        status = self.cell.status
        rows = {row["id"]: row for row in status["tasks"]}
        before = self.rows if status["cycle"] == self.cycle else {}
        running = [name for name, row in rows.items() if row["state"] == "running"]
        lanes = [lane for name in running for lane in LANES[rows[name]["resource"]]]
        assert len(lanes) == len(set(lanes)), "somebody does two things at once"
        assert sum(bool(self.tasks[name].uses) for name in running) <= 1, "a tool is used twice"
        for name, row in before.items():
            assert resumed or row["state"] != "done" or rows[name] == row, "finished work changed"
        for name in running:
            old = before.get(name, {})
            if not resumed and (old.get("state"), old.get("start")) != (
                "running",
                rows[name]["start"],
            ):
                self._judge_start(name, rows, running)
        if status["operator"]["together"]:
            assert not self.cell.arm.rates.any(), "the arm moves in the operator's hands"
        self.rows, self.cycle = rows, status["cycle"]

    def _judge_start(self, name, rows, running):
        task, row = self.tasks[name], rows[name]
        assert getattr(task, row["resource"].replace("both", "together")) is not None
        for earlier in (*task.after, *filter(None, [task.follows])):
            assert rows[earlier]["state"] == "done"
            assert row["start"] >= rows[earlier]["end"] + self.tasks[earlier].wait - 1e-9
        handed_over = self.cell.executor.unit.barred
        for other in self.tasks.values():
            its = rows[other.id]
            tied = name in (other.follows, other.same_as) or other.id in (
                task.follows,
                task.same_as,
            )
            if tied and its["state"] != "waiting" and its["resource"] != row["resource"]:
                assert name in handed_over & self.excused or other.id in handed_over & self.excused
            leader = rows.get(other.follows)
            if (
                leader
                and leader["state"] == "done"
                and its["state"] != "done"
                and other is not task
            ):
                between = LANES[leader["resource"]] & LANES[row["resource"]]
                assert not between or other.id in handed_over & self.excused, "a chain is broken"
        for other in set(running) - {name}:
            assert self.cell.rules.speed(row["resource"], name, other) > 0


def meddle(cell, referee, rng):
    what = rng.choice(BUTTONS + MISHAPS)
    if what == "fault":
        cell.fault()
    elif what == "tool":
        cell.tool.state = "failed"
    elif what == "stall":
        cell.override = 0.0
    elif what == "restart" and not cell.status["completed"]:
        cell.restart()
    elif what != "restart":
        press(cell, referee, what, kind="part" if what == "scrap" else None)


def press(cell, referee, action, task=None, **details):
    accepted = cell.commands.perform(action, task, **details)[0]
    if accepted and action == "take_over":
        referee.excused |= cell.executor.unit.barred
    if accepted and action == "scrap":
        referee.rows = {}
    referee.look(resumed=action in ("undo_done", "carry_on"))


def put_right(cell, referee, rng):
    """What a patient operator does about whatever the page asks."""
    status = cell.status
    cell.override, cell.tool.state = 1.0, "succeeded"
    assert not status["cobot"]["astray"]
    if status["interrupted"]:
        question = rng.choice(status["interrupted"])
        press(cell, referee, rng.choice(question["choices"]), question["id"])
    else:
        press(cell, referee, "start" if status["scrapped"] else "resume")


@pytest.mark.parametrize("seed", range(int(os.environ.get("SHIFTS", 40))))
def test_whatever_happens_the_rules_hold_and_the_unit_gets_made(seed, tmp_path):
    """Every fifth shift has the planner; the others keep to a plan made up here."""
    rng = random.Random(seed)
    tasks, ways = random_work(rng)
    work = cell_of(*tasks, moves=rng.choice(["direct", "direct", "home"]))
    plan = in_order(work, *(f"{name}:{way}" for name, way in ways.items()))
    planner = Planner(work) if seed % 5 == 0 else None
    if planner:
        plan = planner.plan(time_limit=0.05, deterministic=True)
    cell = Assembly(work, plan, path=tmp_path / "journal", cycles=rng.choice([1, 1, 2]))
    referee, trouble_ends, revision = Referee(cell), rng.uniform(0, 30), None
    while cell.executor.state != "idle" or not cell.status["completed"]:
        assert cell.now < 200, cell.status
        if cell.now < trouble_ends and rng.random() < 0.6 * PERIOD:
            meddle(cell, referee, rng)
        elif rng.random() < 0.7 * PERIOD:
            put_right(cell, referee, rng)
        elif cell.task and rng.random() < 0.7 * PERIOD:
            press(cell, referee, "confirm", cell.task)
        if cell.executor.states.operator.state == "together":
            cell.override = 0.0
        cell.tick()
        if planner and (progress := cell.replanner.request()):
            rest = planner.plan(time_limit=0.02, deterministic=True, progress=progress)
            assert cell.replanner.answer(cell.replanner.serial, rest)
        if (
            revision != (revision := cell.executor.revision)
            or cell.executor.states.cobot.state in JOINT
        ):
            referee.look()
    cell.journal.close()
    assert cell.done.keys() == ways.keys()
    assert read_journal(tmp_path / "journal").states.unit.done == cell.done
    end = [json.loads(line[9:]) for line in (tmp_path / "journal").read_text().splitlines()]
    end = next(record for record in reversed(end) if record.get("event") == "complete")
    cobots = sum(end["lost"][kind] for kind in ("slowed", "stopped", "fault", "cobot_waiting"))
    assert max(cobots, end["lost"]["operator_waiting"]) <= end["time"] + 0.05
