"""The CPU time of the nodes through a cycle of the release's example, with a 30 Hz camera.

The five must keep within 0.4 of a core. There are also four comparisons, each within this run: with
the nodes of release 0.1.0, with rclpy's public executor alone, between joint states at 500 Hz and at
50 Hz, and with a machine that other processes overload. Exits 1 if a target is missed.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from common import ROOT, live_ros
from diagnostic_msgs.msg import DiagnosticArray

from cobot_alloc.ros.load import OVERLOADED
from cobot_alloc.ros.processes import node_command
from cobot_alloc.ros.simulation.observer import Observer

RELEASE = "3ee40e7"
FIVE = ("planner", "executor", "ssm_monitor", "speed_gate", "operator_page")
FRAME_RATE = 30.0
SETTLING = 2.0
MOST_CORES = 0.4


@dataclass
class Measured:
    cores: dict
    judged: float
    stale: int

    def share(self, nodes=FIVE):
        return sum(self.cores[node] for node in nodes)


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def running_cell(tree, cell, every_node=None, **simulator):
    """The demo's nodes from the source in `tree`, a little way into a cycle."""
    own = {
        "sim_cell": {"frame_rate": FRAME_RATE, **simulator},
        "executor": {"journal": "none", "autostart": True, "cycles": 0},
        "operator_page": {"port": 0},
    }
    with live_ros() as (ros, _):
        observer = Observer(ros.link)
        for node in ("sim_cell", *FIVE):
            parameters = {"cell": cell, **(every_node or {}), **own.get(node, {})}
            ros.processes.start(node, ["env", "-C", str(tree), *node_command(node, parameters)])
        ros.until(lambda: observer.status.get("time", 0) > SETTLING, 120)
        yield ros, observer


def measure(title, tree, cell, seconds, **simulator):
    with running_cell(tree, cell, **simulator) as (ros, observer):
        statuses = []
        ros.link.listen_json("executor/status", statuses.append, 50)

        def reading():
            ros.more(observer.log.decisions, 1)
            used = {name: cpu_seconds(child.pid) for name, child in ros.processes.children.items()}
            return observer.decision.stamp, observer.frames, len(observer.log.decisions), used

        began, frames, first, before = reading()
        ros.link.wait(lambda: False, seconds)
        ended, last_frames, _, after = reading()
    stale = [d for d in observer.log.decisions[first:] if d.cause.startswith("stale")]
    stale += [s for s in statuses if "stale" in s["speed_fault"] or "silent" in s["speed_fault"]]
    result = Measured(
        {name: (after[name] - before[name]) / (ended - began) for name in after},
        (last_frames - frames) / (FRAME_RATE * (ended - began)),
        len(stale),
    )
    shares = ", ".join(f"{name} {share:.3f}" for name, share in result.cores.items())
    print(f"{title}: the five take {result.share():.3f} cores ({shares})")
    print(
        f"  {result.judged:.1%} of frames judged, {result.stale} reports of stale input", flush=True
    )
    return result


def overload_is_named(cell):
    """Where it is named, when busy processes crowd the cores and the inputs then stay away."""
    with running_cell(ROOT, cell) as (ros, observer):
        reports = ros.collect(DiagnosticArray, "/diagnostics")
        for number in range(3 * len(os.sched_getaffinity(0))):
            ros.processes.start(f"busy{number}", [sys.executable, "-c", "while True: pass"])
        ros.link.wait(lambda: False, 3)
        ros.send("sim_cell", signal.SIGSTOP)
        ros.link.wait(lambda: False, 2)
        return {
            "reason": OVERLOADED in observer.decision.reason,
            "diagnostics": OVERLOADED in str(reports),
            "log": OVERLOADED in ros.processes.output("ssm_monitor"),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of each of the five cycles")
    parser.add_argument("--release", default=RELEASE, help="the commit to compare with")
    args = parser.parse_args()
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", args.release])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        cell = Path(folder, "config", "gearbox.yaml")
        released = measure(args.release, Path(folder), cell, args.seconds)
        demo = measure("this checkout", ROOT, cell, args.seconds)
        measure("fast_loop off", ROOT, cell, args.seconds, every_node={"fast_loop": False})
        slow, fast = (
            measure(f"joints at {rate:g} Hz", ROOT, cell, args.seconds, joint_rate=rate)
            for rate in (50.0, 500.0)
        )
        named = overload_is_named(cell)
    tuned, by_rate = demo.share() / released.share(), fast.share() / slow.share()
    with_simulator = demo.share(demo.cores) / released.share(released.cores)
    each = ", ".join(
        f"{node} {fast.cores[node] / slow.cores[node]:.2f}" for node in ("ssm_monitor", "executor")
    )
    verdicts = [
        (
            demo.share() <= MOST_CORES and demo.judged >= 0.95,
            f"{demo.share():.2f} of a core, with {demo.judged:.1%} of frames judged",
        ),
        (
            tuned <= 0.5,
            f"{tuned:.2f} of the release's CPU time ({with_simulator:.2f} with sim_cell)",
        ),
        (by_rate <= 1.2, f"500 Hz costs {by_rate:.2f} times what 50 Hz does ({each})"),
        (fast.judged >= 0.95, f"{fast.judged:.1%} of frames judged at 500 Hz"),
        (not fast.stale, f"{fast.stale} reports of stale input at 500 Hz"),
        (all(named.values()), f"an overload is named in: {', '.join(filter(named.get, named))}"),
    ]
    for met, text in verdicts:
        print(f"{'met   ' if met else 'MISSED'} {text}")
    print(f"took {time.monotonic() - began:.0f} s")
    return not all(met for met, _ in verdicts)


if __name__ == "__main__":
    sys.exit(main())
