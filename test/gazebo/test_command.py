"""`cobot-alloc gazebo`, as `make gazebo` runs it."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import cv2
import pytest
from support import running

pytestmark = pytest.mark.gazebo

CELL = Path(__file__).parents[1] / "simulation" / "released" / "4b672c0" / "simulated.yaml"
COMMAND = [sys.executable, "-m", "cobot_alloc", "gazebo", str(CELL), "--no-window", "--no-shadows"]


def test_a_cycle_leaves_its_report_and_a_video_at_the_cells_own_pace(domain, tmp_path):
    run = subprocess.run([*COMMAND, "--json"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    assert result["completed"] and "Stops by reason" in (tmp_path / result["report"]).read_text()
    video = cv2.VideoCapture(str(tmp_path / result["video"]))
    length = video.get(cv2.CAP_PROP_FRAME_COUNT) / video.get(cv2.CAP_PROP_FPS)
    assert result["makespan"] - 0.5 < length < result["makespan"] + 15
    assert video.read()[1].shape == (240, 320, 3)


def descendants(pid):
    children = [
        c
        for task in Path(f"/proc/{pid}/task").iterdir()
        for c in (task / "children").read_text().split()
    ]
    return [process for child in children for process in (child, *descendants(child))]


def test_nothing_outlives_the_command_when_it_is_killed(ros, tmp_path):
    ros.processes.start("command", [*COMMAND, "--out", str(tmp_path), "--manual"])
    ros.until(lambda: "http://127.0.0.1:" in ros.processes.output("command"), 300)
    started = descendants(ros.processes.children["command"].pid)
    assert len(started) >= 8
    ros.send("command", signal.SIGKILL)
    ros.until(lambda: not any(map(running, started)))
