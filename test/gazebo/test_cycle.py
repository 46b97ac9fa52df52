"""One whole cycle, closed-loop: Gazebo's camera feeds the monitor, whose override moves its arm."""

from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np
import pytest
from gazebo.running import HERE, Running, in_gazebo
from gazebo.truth import Truth
from sensor_msgs.msg import Image

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.messages import raw_image, seconds
from cobot_alloc.perception.images import decode_colour
from cobot_alloc.ros.base import LATCHED
from cobot_alloc.safety.geometry import gaps, separation
from cobot_alloc.safety.law import speed_law
from cobot_alloc.ui.overlay import annotate

FINGERTIP = 0.03 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
SETTLING = 0.5
"""Long enough for the arm to brake, and for the window over which its speed is taken."""


@dataclass
class Cycle:
    run: Running
    truth: Truth
    colour: list
    depth: list
    start: float


@pytest.fixture(scope="module")
def cycle(tmp_path_factory):
    """During the cobot's last task, the operator also reaches into its way unasked."""
    with in_gazebo(load_cell(HERE / "cell.yaml"), tmp_path_factory.mktemp("cycle")) as run:
        colour, depth = (run.ros.collect(Image, f"camera/{t}", 30) for t in ("image_raw", "depth"))
        tell = run.ros.link.json_publisher("operator/task", LATCHED)
        run.start_cycle()
        start = run.now
        run.within(25, lambda: run.observer.status["cobot"]["task"] == "screw" and run.moving)
        tell({"task": "press", "cycle": 1, "step_back": False})
        run.within(3, lambda: run.speeds[-1][1] == 0)
        run.let_pass(2 * SETTLING)
        tell({"task": None, "cycle": 1, "step_back": True})
        run.within(15, lambda: run.observer.status["completed"])
    return Cycle(run, run.truth(), colour, depth, start)


def arm_speeds(cycle, override):
    """Gazebo's arm's speed at each moment at which the robot had long been told this override."""
    stamps, told = np.array(cycle.run.speeds).T
    return np.array(
        [
            cycle.truth.arm_speed(stamp)
            for stamp in np.unique(stamps[stamps > cycle.start + SETTLING])
            if np.allclose(told[(stamps > stamp - SETTLING) & (stamps <= stamp)], override)
        ]
    )


def test_every_task_is_done_without_a_fault(cycle):
    status = cycle.run.observer.status
    assert {task["id"] for task in status["tasks"] if task["state"] == "done"} == set(
        cycle.run.cell.task_by_id
    )
    assert not status["cobot"]["fault"]
    assert cycle.run.faults(after=cycle.start) == []
    print(f"\ncycle: {status['time']:.1f} s simulated, {len(cycle.colour)} frames")


def test_gazebos_links_are_where_our_kinematics_puts_them(cycle):
    error = cycle.truth.kinematic_error(cycle.run.cell, cycle.run.joints)
    print(f"\nlink poses: within {1000 * error:.2f} mm")
    assert error < 0.002


def test_the_tool_and_the_hand_get_to_their_tasks(cycle):
    truth, scene = cycle.truth, cycle.truth.scene
    last = {
        "cobot": np.array([truth.body(scene.arm, t).ends[-1] for t in truth.stamps[::10]]),
        "operator": np.array([truth.body(scene.operator, t).ends for t in truth.stamps[::10]]),
    }
    for task in cycle.run.cell.tasks:
        points = last["cobot" if task.cobot else "operator"]
        assert np.linalg.norm(points - task.position, axis=-1).min() < 0.06, task.id


def test_the_parts_are_carried_from_their_picks_to_their_places(cycle):
    truth, fetched = cycle.truth, [task for task in cycle.run.cell.tasks if task.pick]
    for task, part in zip(fetched, truth.scene.parts, strict=True):
        way = np.array([truth.frames(part, t)[-1, :, 3] for t in truth.stamps[::5]])
        assert np.linalg.norm(way[[0, -1]] - task.places, axis=1).max() < 0.005
        assert np.linalg.norm(way[:, None] - task.places, axis=2).min(axis=1).max() > 0.1


def test_the_override_slows_and_stops_gazebos_arm(cycle):
    safety = cycle.run.cell.safety
    full, slow, stopped = (arm_speeds(cycle, o) for o in (1, safety.v_slow / safety.v_r, 0))
    print(
        f"\ntop speed: {full.max():.3f}, slowed {slow.max():.3f}, stopped {stopped.max():.4f} m/s"
    )
    assert full.max() == pytest.approx(safety.v_r, rel=0.2)
    assert slow.max() == pytest.approx(safety.v_slow, rel=0.2)
    assert stopped.max() < 0.002
    stops = [stamp for (_, was), (stamp, told) in pairwise(cycle.run.speeds) if was > told == 0]
    assert max(map(cycle.truth.arm_speed, stops)) > 0.05, "no stop caught the arm under way"


def judged(cycle, with_depth):
    """The monitor after each of the cycle's frames, with the joints of that very moment."""
    monitor, camera = Monitor(cycle.run.cell), cycle.run.cell.camera().name
    depths = {seconds(message.header.stamp): message for message in cycle.depth}
    joints = iter(cycle.run.joints)
    for message in cycle.colour:
        stamp = seconds(message.header.stamp)
        if stamp not in depths or stamp < cycle.start - SETTLING:
            continue
        while (monitor.joints.stream.stamp or 0) < stamp - 1e-4 and (state := next(joints, None)):
            heard = seconds(state.header.stamp)
            monitor.add_joints(heard, state.name, state.position, heard)
        if with_depth:
            monitor.add_depth(camera, raw_image(depths[stamp]), stamp)
        monitor.add_image(camera, raw_image(message), stamp)
        yield monitor.decide(stamp), monitor.feeds[camera].observation, message


@pytest.mark.parametrize("with_depth", [True, False], ids=["depth", "no depth"])
def test_the_separation_is_never_above_the_truth(cycle, with_depth):
    truth, scene, law = cycle.truth, cycle.truth.scene, speed_law(cycle.run.cell)
    reported, bare = [], []
    for decision, observation, message in judged(cycle, with_depth):
        assert not decision.fault, decision
        arm, operator = (truth.body(m, decision.stamp) for m in (scene.arm, scene.operator))
        pairs = gaps(operator, arm)
        part, link = np.unravel_index(pairs.distance.argmin(), pairs.distance.shape)
        true, along = pairs.distance[part, link], pairs.along[part, link]
        nearest = (1 - along) * operator.starts[part] + along * operator.ends[part]
        # A camera cannot measure what is outside its picture, which must then be beyond d_s.
        # The same holds for a fingertip on the edge, as docs/monitor.md says.
        if true > law.d_s and not scene.sensors[0].optics.sees(nearest + FINGERTIP).all():
            continue
        if decision.separation > true:
            picture = annotate(decode_colour(raw_image(message)), observation, f"true: {true:.3f}")
            cv2.imwrite(str(cycle.run.folder / f"above_{decision.stamp:.2f}.png"), picture)
        reported.append(true - decision.separation)
        without_margins = replace(observation.space, radii=0 * observation.space.radii)
        bare.append(abs(true - separation(arm, without_margins)))
    print(
        f"\n{len(bare)} frames: below the truth by {100 * min(reported):.1f} cm at least and "
        f"{100 * np.median(reported):.1f} cm in the median; "
        f"median error before the margins {100 * np.median(bare):.1f} cm"
    )
    assert len(bare) > 60
    assert min(reported) >= 0, f"the frames are in {cycle.run.folder}"
    assert not with_depth or np.median(bare) < 0.05
