"""Random cells with every kind of link, and the rules of work, written out apart from the executor.

The referee reads only the published status and the tasks' plain keys.
"""

from dataclasses import replace

from assembly import FAR, LEFT, RIGHT, TRAY

from cobot_alloc.cell.model import Task

LANES = {"operator": {"operator"}, "cobot": {"cobot"}, "both": {"operator", "cobot"}}


def random_work(rng, variants=()):
    """Tasks in an order that keeps every link, each with the resource that does it."""
    tasks, ways, last = [], {}, {}
    for number in range(rng.randint(4, 8)):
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
            variants=variants[1:] if number and rng.random() < 0.2 else (),
        )
        if task.follows and way == "cobot" and not (task.pick or tasks[int(leader[1:])].pick):
            # The leader grips a part, and its follower puts that down.
            tasks[int(leader[1:])] = replace(tasks[int(leader[1:])], call="close")
            task = replace(task, call="open")
        tasks.append(task)
        ways[name] = way
        last |= dict.fromkeys(LANES[way], name)
    return tasks, ways


class Referee:
    def __init__(self, cell):
        self.cell, self.tasks = cell, {}
        self.rows, self.cycle = {}, None
        self.excused = set()
        """Tasks whose links a person has overruled, by taking them over from a begun group."""

    def look(self, status, resumed=False):
        """`resumed`: a person has put a task back under way, which is no new start."""
        self.tasks = self.cell.rules.links(status["variant"]).tasks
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
