import csv
import math

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray
from rig import Rig
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import Float64
from support import EXAMPLE, shared
from visualization_msgs.msg import MarkerArray

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.robot.loading import load_arm
from cobot_alloc.ros.convert import header, image_message, time_message

UPRIGHT = [0.0, -1.5708, 0.0, -1.5708, 0.0, 0.0]


class Senses:
    """Publishes joint states and, with a sensor's noise, whatever `picture` is."""

    def __init__(self, ros, cell, q, now=None):
        self.picture, self._rng = None, np.random.default_rng(0)
        self._names, self._q, self._now = load_arm(cell).names, list(q), now or ros.link.now
        self._frames = ros.node.create_publisher(Image, "camera/image_raw", 1)
        self._joints = ros.node.create_publisher(JointState, "joint_states", 1)
        ros.link.every(1 / 30, self._publish)

    def _publish(self):
        now = self._now()
        self._joints.publish(JointState(header=header(now), name=self._names, position=self._q))
        if self.picture is not None:
            noisy = self.picture ^ self._rng.integers(0, 2, (1, *self.picture.shape[1:]), np.uint8)
            self._frames.publish(image_message(now, "top", noisy))


def test_real_photos_slow_the_robot_and_the_empty_bench_does_not(ros):
    folder = shared("data/bench_photos")
    senses = Senses(ros, load_cell(folder / "cell.yaml"), UPRIGHT)
    states = ros.collect_json("monitor/state")
    ros.start("ssm_monitor", cell=folder / "cell.yaml")
    by_kind = {row["kind"]: row["file"] for row in csv.DictReader((folder / "labels.csv").open())}
    for photo in by_kind.values():
        senses.picture = cv2.imread(str(folder / "empty.png"))
        ros.until(lambda: states and states[-1]["override"] == 1)
        assert states[-1]["separation"] is None
        senses.picture = cv2.imread(str(folder / photo))
        ros.until(lambda: states[-1]["override"] == 1 / 1.28 and states[-1]["cause"] == "near")
        assert states[-1]["hands"]


def test_the_node_publishes_its_whole_contract_and_stops_on_silence(ros):
    rig = Rig(load_cell(EXAMPLE))
    senses = Senses(ros, rig.cell, rig.q)
    overrides, separations = (
        ros.collect(Float64, "speed_override"),
        ros.collect(Float64, "separation"),
    )
    diagnostics, hands = (
        ros.collect(DiagnosticArray, "/diagnostics"),
        ros.collect(PoseArray, "hands"),
    )
    markers, debug = (
        ros.collect(MarkerArray, "markers"),
        ros.collect(Image, "monitor/camera_top/debug_image"),
    )

    def reason():
        return diagnostics[-1].status[0].message if diagnostics else ""

    ros.start("ssm_monitor", cell=EXAMPLE, palm_model=False)
    assert {override.data for override in ros.more(overrides, 20)} == {0}
    ros.until(lambda: "no frames yet" in reason())
    senses.picture = rig.renderers["top"].colour(rig.bodies())
    ros.until(lambda: overrides[-1].data == 1 and separations[-1].data == math.inf)
    rig.hand = (0.3, -0.05, 0.05)
    senses.picture = rig.renderers["top"].colour(rig.bodies())
    ros.until(
        lambda: overrides[-1].data == 0.5 and hands[-1].poses and 0 < separations[-1].data < 1
    )
    assert hands[-1].header.frame_id == "cell"
    assert min(math.dist((p.position.x, p.position.y), rig.hand[:2]) for p in hands[-1].poses) < 0.1
    assert {marker.ns for marker in ros.more(markers, 1)[0].markers} >= {"arm", "hands", "tasks"}
    assert ros.more(debug, 1)[0].width == 640
    senses.picture = None
    ros.until(lambda: overrides[-1].data == 0 and "stale frames" in reason())


def simulated(ros, **parameters):
    """A monitor at full speed, on a clock that the test can pause and silence."""
    rig, clock = Rig(load_cell(EXAMPLE)), {"now": 1.0, "rate": 0.02, "alive": True}
    clocks = ros.node.create_publisher(Clock, "/clock", 1)

    def tick():
        clock["now"] += clock["rate"]
        if clock["alive"]:
            clocks.publish(Clock(clock=time_message(clock["now"])))

    ros.link.every(0.02, tick)
    senses = Senses(ros, rig.cell, rig.q, lambda: clock["now"])
    senses.picture = rig.renderers["top"].colour(rig.bodies())
    states = ros.collect_json("monitor/state")
    ros.start("ssm_monitor", cell=EXAMPLE, use_sim_time=True, **parameters)
    ros.until(lambda: states and states[-1]["override"] == 1)
    clock["rate"], senses.picture = 0.0, None
    return clock, clocks, states


def test_a_paused_simulator_is_no_fault_but_a_dead_one_is(ros):
    clock, _, states = simulated(ros)
    assert {state["cause"] for state in ros.more(states, 12)} == {"clear"}
    clock["alive"] = False
    ros.until(lambda: (states[-1]["override"], states[-1]["cause"]) == (0, "no_clock"))


def test_a_simulator_may_stall_for_clock_stall_but_only_while_its_bridge_is_there(ros):
    clock, publisher, states = simulated(ros, clock_stall=600.0)
    clock["alive"] = False
    assert {state["cause"] for state in ros.more(states, 12)} == {"clear"}
    ros.node.destroy_publisher(publisher)
    ros.until(lambda: (states[-1]["override"], states[-1]["cause"]) == (0, "no_clock"))


@pytest.mark.parametrize(
    ("node", "parameters", "cause"),
    [
        ("planner", {}, "-p cell:=FILE"),
        ("ssm_monitor", {"cell": "absent.yaml"}, "absent.yaml"),
        ("executor", {"cell": EXAMPLE, "driver": "kuka"}, "not one of"),
        ("speed_gate", {"watchdog": "soon"}, "watchdog"),
    ],
)
def test_bad_input_ends_a_node_with_status_2_and_the_cause(ros, node, parameters, cause):
    ros.start(node, **parameters)
    ros.until(ros.processes.ended)
    output = ros.processes.output(node)
    assert ros.processes.children[node].returncode == 2
    assert cause in output and "Traceback" not in output
