"""Journals of long shifts, made up record by record, with the sums that they must come to.

Nothing here is shared with the executor's writer or with the history's reader.
"""

import json
import random
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field

HEADER = {"journal": "cobot_alloc", "version": 1}
MONDAY = 1_799_042_400.0
"""2027-01-04 06:00 UTC."""
RELEASED_KEYS = ("event", "time", "number", "cell", "task", "resource", "took")


def line(record):
    text = json.dumps(record).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def write_journal(path, records):
    with path.open("wb") as file:
        file.writelines(map(line, [HEADER]))
        file.writelines(map(line, records))
    return path


def end_record(number, began, time, event="complete", **more):
    record = {"event": event, "time": time, "at": began + time, "number": number, "began": began}
    return record | more


def tasks(count=12):
    """Half are the operator's and half the cobot's."""
    return [
        {
            "id": f"t{k}",
            "label": f"{'Press in bush' if k % 2 else 'Fit bracket'} {k // 2 + 1}",
            "position": [0.1 * k - 0.5, 0.4 * (k % 2), 0],
            "cobot" if k % 2 else "operator": 8 + k % 3,
        }
        for k in range(count)
    ]


@dataclass
class Shifts:
    """Eight hours on each weekday."""

    cell: object
    seed: int = 0
    times: list = field(default_factory=list)
    took: dict = field(default_factory=lambda: defaultdict(list))
    lost: Counter = field(default_factory=Counter)
    scrapped: int = 0

    def records(self, cycles, released=False):
        """`released` keeps to what release 0.1 wrote."""
        chance, now, day = random.Random(self.seed), MONDAY, 0
        for number in range(1, cycles + 1):
            if now > MONDAY + day * 86400 + 8 * 3600:
                day += 3 if day % 7 == 4 else 1
                now = MONDAY + day * 86400
            for record in self._cycle(chance, number, now, day, released):
                if not released:
                    yield record | {"at": round(now + record["time"], 2)}
                elif record["event"] == "complete":
                    yield {"event": "complete", "time": record["time"]}
                elif record["event"] != "problem":
                    yield {key: record[key] for key in RELEASED_KEYS if key in record}
            now = round(now + record["time"] + chance.uniform(0.5, 3), 2)

    def _cycle(self, chance, number, began, day, released):
        opening = {"number": number, "cell": self.cell.fingerprint, "planned": 56.0}
        opening |= {"variant": chance.choice(self.cell.variants or [None]), "simulated": False}
        steps, took, pairs, clock = [], [], [], {"operator": 0.0, "cobot": 0.0}
        beside = None
        for task in self.cell.tasks:
            who = "operator" if task.operator else "cobot"
            seconds, slowed, stopped = task.time(who), 0.0, 0.0
            if who == "operator":
                pace = chance.lognormvariate(0.04 * (day % 5 == 0) + 0.03 * len(took) % 0.1, 0.15)
                seconds, beside = round(seconds * pace, 2), task.id
            elif chance.random() < 1 / len(took):
                slowed, stopped = round(chance.uniform(0.1, 2), 2), chance.choice([0, 0, 0.5])
                pairs.append([beside, task.id, slowed, stopped])
            start, clock[who] = clock[who], round(clock[who] + seconds + slowed + stopped, 2)
            steps.append({"event": "start", "time": start, "task": task.id, "resource": who})
            steps.append({"event": "finish", "time": clock[who], "task": task.id, "took": seconds})
            took.append([task.id, who, seconds])
            self.took[task.id, who].append(seconds)
        fault = 0 if released or chance.random() > 0.02 else round(chance.uniform(1, 30), 2)
        time = round(max(clock.values()) + fault, 2)
        lost = {"slowed": sum(p[2] for p in pairs), "stopped": sum(p[3] for p in pairs)}
        lost |= {"fault": fault, "operator_waiting": round(time - clock["operator"], 2)}
        self.lost.update(lost)
        faults = {chance.choice(["stale_frames", "covered"]): fault} if fault else {}
        end = end_record(number, began, time, lost=lost)
        end |= opening | {"pairs": pairs, "faults": faults, "took": took}
        if chance.random() < 0.01:
            problem = {"kind": "part", "task": self.cell.tasks[0].id, "text": "The tray is empty"}
            steps.append({"event": "problem", "time": time / 2, **problem})
        if not released and chance.random() < 0.01:
            end |= {"event": "scrap", "kind": "quality", "text": "The thread is stripped"}
            self.scrapped += 1
        else:
            self.times.append(time)
        steps.sort(key=lambda record: record["time"])
        return [{"event": "cycle", "time": 0.0, **opening}, *steps, end]
