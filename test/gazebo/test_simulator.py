"""Another arm, two cameras and an operator at the side, in a Gazebo that is paused and then dies."""

import signal

import numpy as np
import pytest
from gazebo.running import in_gazebo
from support import write_cell

from cobot_alloc.simulation.gazebo.server import LONGEST_FRAME

pytestmark = pytest.mark.gazebo

URDF = """<robot name="skewed">
  <joint name="turn &lt;1&gt;" type="continuous"><parent link="a"/><child link="b"/>
    <origin xyz="0 0 0.25"/><axis xyz="0 0 1"/></joint>
  <joint name="link_1" type="revolute"><parent link="b"/><child link="c"/>
    <origin xyz="0.05 0 0.15" rpy="0.2 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="-0.1" velocity="2"/></joint>
  <joint name="elbow &amp; co" type="continuous"><parent link="c"/><child link="d"/>
    <origin xyz="0.35 0 0" rpy="0 0.3 0.1"/><axis xyz="0 3 4"/></joint>
  <joint name="flange" type="fixed"><parent link="d"/><child link="e"/>
    <origin xyz="0.25 0 0"/></joint>
</robot>"""
LENS = {"fx": 260, "fy": 250, "cx": 160, "cy": 120, "distortion": [0.1, 0, 0, 0]}
SWING = [{"joints": [1.2, -0.5, 0.4]}, {"joints": [-1.2, -0.5, 0.4]}]
PAUSE = 150
"""Of the gate's messages: three seconds, which is longer than every timeout."""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "arm.urdf").write_text(URDF)
    cell = write_cell(
        tmp_path,
        safety={"v_r": 0.5, "v_slow": 0.25, "t_s_max": 0.3},
        robot={
            "urdf": "arm.urdf",
            "base": {"xyz": [-0.6, 0, 0], "rpy": [0, 0, 0.3]},
            "home": [0, -0.8, 0.5],
            "link_radius": 0.05,
        },
        cameras=[
            {
                "name": "<top> & 'more'",
                "image": "top/image/compressed",
                "pose": {"xyz": [0, 0, 2], "rpy": [np.pi, 0, 0]},
                "intrinsics": LENS,
            },
            {
                "name": "slanted",
                "image": "slanted/image",
                "camera_info": "slanted/info",
                "pose": {"xyz": [0, 1.2, 1.8], "rpy": [2.55, 0, 0]},
            },
        ],
        tasks=[
            {"id": "swing", "position": [-0.3, 0, 0], "cobot": 12, "motion": SWING},
            {"id": "sort", "position": [0.9, 0, 0], "operator": 20},
        ],
    )
    with in_gazebo(cell, tmp_path / "run") as run:
        run.start_cycle()
        run.began = run.now
        run.within(5, lambda: run.observer.decision.separation < 2 and run.moving)
        yield run


def test_a_pause_is_no_fault_and_a_death_is(run):
    run.pause(True)
    run.until(lambda: run.joints[-1].header == run.joints[-10].header)
    run.until(lambda: not run.decisions[-1].fault)
    before = len(run.decisions)
    paused_at, posture = run.now, np.array(run.joints[-1].position)
    run.ros.more(run.speeds, PAUSE)
    assert not run.observer.status["speed_fault"]
    assert run.now == paused_at
    assert [decision for decision in run.decisions[before:] if decision.fault] == []

    run.pause(False)
    run.within(2, lambda: np.abs(run.joints[-1].position - posture).max() > 0.3)
    assert run.faults(after=paused_at) == []
    assert (run.observer.status["state"], run.observer.status["cobot"]["fault"]) == ("running", "")
    assert run.kinematic_error(run.truth(), run.began) < 0.002
    assert run.warnings() == []

    run.within(2, lambda: run.speeds[-1][1] > 0)
    run.ros.send("gazebo", signal.SIGKILL)
    # While the bridge is there, so long a silence may be a slow frame. The launch file ends it.
    run.ros.until(
        lambda: run.observer.decision.cause == "no_clock" and run.speeds[-1][1] == 0,
        LONGEST_FRAME + 10,
    )
    assert {speed for _, speed in run.ros.more(run.speeds, PAUSE)} == {0}
