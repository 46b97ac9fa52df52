"""Whole cycles, closed-loop: Gazebo's camera feeds the monitor, whose override moves its arm."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
import pytest
from gazebo.running import Running, in_gazebo
from gazebo.truth import Truth
from sensor_msgs.msg import Image

from cobot_alloc.cell.reader import load_cell
from cobot_alloc.monitor.core import Monitor
from cobot_alloc.monitor.messages import raw_image, seconds
from cobot_alloc.perception.images import decode_colour
from cobot_alloc.ros.base import LATCHED
from cobot_alloc.safety.geometry import separation
from cobot_alloc.ui.overlay import annotate

pytestmark = pytest.mark.gazebo

ALONE = 2.0
SETTLING = 0.5
"""Long enough for the arm to brake, and for the window over which its speed is taken."""


@dataclass
class Cycle:
    run: Running
    truth: Truth
    colour: list
    depth: list
    start: float

    @cached_property
    def judged(self):
        return list(self.judge(self.run.cell))

    @cached_property
    def judged_with_open_sides(self):
        """The top is closed, since the arm stands there. The operator comes from the front."""
        keys = {"open_sides_occupied": True, "closed_sides": ("top",)}
        cell = self.run.cell
        return list(self.judge(replace(cell, cameras=(replace(cell.camera(), **keys),))))

    def judge(self, cell):
        """The monitor after each frame, with the joints of that very moment."""
        monitor, camera = Monitor(cell), cell.camera()
        depths = {seconds(message.header.stamp): message for message in self.depth}
        joints = iter(self.run.joints)
        for message in self.colour:
            if (stamp := seconds(message.header.stamp)) > self.truth.end:
                return
            if stamp < self.start - SETTLING:
                continue
            while (monitor.joints.stream.stamp or 0) < stamp - 1e-4 and (
                state := next(joints, None)
            ):
                heard = seconds(state.header.stamp)
                monitor.add_joints(heard, state.name, state.position, heard)
            if stamp in depths:
                monitor.add_depth(camera.name, raw_image(depths[stamp]), stamp)
            monitor.add_image(camera.name, raw_image(message), stamp)
            yield monitor.decide(stamp), monitor.feeds[camera.name].observation, message

    def slack(self, judged, true_at):
        """By how much each frame's separation is below the truth. The first above it are saved."""
        slack = []
        for decision, observation, message in judged:
            assert not decision.fault, decision
            if math.isinf(true := true_at(decision.stamp)):
                continue
            slack.append(max(true, 0.0) - decision.separation)
            if slack[-1] < 0 and sum(value < 0 for value in slack) <= 10:
                caption = f"{decision.separation:.3f} m, and truly {true:.3f}"
                picture = annotate(decode_colour(raw_image(message)), observation, caption)
                cv2.imwrite(str(self.run.folder / f"above_{decision.stamp:.2f}.png"), picture)
        return np.array(slack)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(kind, marks=pytest.mark.xdist_group(kind)) for kind in ("depth", "colour")
    ],
)
def cycle(request, tmp_path_factory):
    """During the cobot's last task, the operator also reaches into its way unasked."""
    cell = load_cell(Path(__file__).with_name("cell.yaml"))
    if request.param == "colour":
        cell = replace(cell, cameras=(replace(cell.camera(), depth=None),))
    with in_gazebo(cell, tmp_path_factory.mktemp(request.param)) as run:
        colour, depth = (run.ros.collect(Image, f"camera/{t}", 30) for t in ("image_raw", "depth"))
        tell = run.ros.link.json_publisher("operator/task", LATCHED)
        run.until(lambda: colour and (depth or not cell.camera().depth))
        run.let_pass(ALONE)
        run.start_cycle()
        start = run.now
        run.within(25, lambda: run.observer.status["cobot"]["task"] == "screw" and run.moving)

        def reaches():
            """Again and again, since the executor asks them to step back."""
            tell({"task": "press", "cycle": 1, "step_back": False})

        run.within(3, lambda: reaches() or run.speeds[-1][1] == 0)
        stopped = run.now
        run.until(lambda: reaches() or run.now > stopped + 3 * SETTLING)
        tell({"task": None, "cycle": 1, "step_back": True})
        run.within(15, lambda: run.observer.status["completed"])
    return Cycle(run, run.truth(), colour, depth, start)


def arm_speeds(cycle, override):
    """Gazebo's arm's speed at each moment at which the robot had long been told this override."""
    stamps, told = np.array(cycle.run.speeds).T
    return np.array(
        [
            cycle.truth.arm_speed(stamp)
            for stamp in np.unique(
                stamps[(stamps > cycle.start + SETTLING) & (stamps < cycle.truth.end)]
            )
            if np.allclose(told[(stamps > stamp - SETTLING) & (stamps <= stamp)], override)
        ]
    )


def test_every_task_is_done_without_a_fault_or_a_warning(cycle):
    status = cycle.run.observer.status
    assert {task["id"] for task in status["tasks"] if task["state"] == "done"} == set(
        cycle.run.cell.task_by_id
    )
    assert not status["cobot"]["fault"]
    assert cycle.run.faults(after=cycle.start) == []
    assert cycle.run.warnings() == []
    assert {message.header.frame_id for message in cycle.colour + cycle.depth} == {"top"}
    print(f"cycle: {status['time']:.1f} s simulated, {len(cycle.colour)} frames")


def test_the_renderers_hot_pixels_slow_nothing(cycle):
    picture = decode_colour(raw_image(cycle.colour[0]))
    assert np.count_nonzero(cv2.absdiff(picture, cv2.medianBlur(picture, 3))[..., 0] > 30) > 20
    alone = [d for d in cycle.run.decisions if cycle.start - ALONE <= d.stamp < cycle.start]
    assert len(alone) > 10
    assert {(decision.override, decision.separation) for decision in alone} == {(1, math.inf)}


def test_gazebos_links_are_where_our_kinematics_puts_them(cycle):
    error = cycle.run.kinematic_error(cycle.truth, cycle.start)
    print(f"link poses: within {1000 * error:.2f} mm")
    assert error < 0.002


def test_the_tool_and_the_hand_get_to_their_tasks(cycle):
    arm, operator = cycle.truth.arm, cycle.truth.operator
    visited = {
        "cobot": np.array([arm.centres(stamp)[-1] for stamp in arm.stamps[::10]]),
        "operator": np.array([operator.centres(stamp) for stamp in operator.stamps[::10]]),
    }
    for task in cycle.run.cell.tasks:
        points = visited["cobot" if task.cobot else "operator"]
        assert np.linalg.norm(points - task.position, axis=-1).min() < 0.06, task.id


def test_the_parts_are_carried_from_their_picks_to_their_places(cycle):
    for number, task in enumerate(task for task in cycle.run.cell.tasks if task.pick):
        part = cycle.truth.models[f"part_{number}"]
        way = np.array([part.frames(stamp)[-1, :, 3] for stamp in part.stamps[::5]])
        assert np.linalg.norm(way[[0, -1]] - task.places, axis=1).max() < 0.005
        assert np.linalg.norm(way[:, None] - task.places, axis=2).min(axis=1).max() > 0.1


def test_the_override_slows_and_stops_gazebos_arm(cycle):
    safety = cycle.run.cell.safety
    full, slow, stopped = (arm_speeds(cycle, o) for o in (1, safety.v_slow / safety.v_r, 0))
    print(f"top speed: {full.max():.3f}, slowed {slow.max():.3f}, stopped {stopped.max():.4f} m/s")
    assert full.max() == pytest.approx(safety.v_r, rel=0.2)
    assert slow.max() == pytest.approx(safety.v_slow, rel=0.2)
    assert stopped.max() < 0.002
    stops = [stamp for (_, was), (stamp, told) in pairwise(cycle.run.speeds) if was > told == 0]
    assert max(map(cycle.truth.arm_speed, stops)) > 0.05, "no stop caught the arm under way"


def test_the_arm_is_never_faster_than_the_true_separation_allows(cycle):
    """Only Gazebo's poses and the cell file's figures go into this, and all of the operator counts."""
    truth, safety = cycle.truth, cycle.run.cell.safety
    stamps = np.arange(round(cycle.start, 1), truth.end, 0.05)
    true, reaction = np.array([truth.separation(stamp) for stamp in stamps]), 15
    zones = []
    for last, stamp in enumerate(stamps[reaction:], reaction):
        # A frame's age, the reaction, the braking and the window of the speed take 0.75 s at most.
        farthest = true[last - reaction : last + 1].max()
        zones.append(int(farthest >= safety.d_stop) + int(farthest >= safety.d_s))
        assert truth.arm_speed(stamp) <= 1.2 * (0.002, safety.v_slow, safety.v_r)[zones[-1]], stamp
    assert set(zones) == {0, 1, 2}


def test_within_a_metre_the_separation_is_never_above_the_truth_nor_far_below_it(cycle):
    """Of all that is in view. What is not is the next test's."""
    truth, arm = cycle.truth, Monitor(cycle.run.cell).arm
    near = [entry for entry in cycle.judged if truth.separation_in_view(entry[0].stamp) < 1]
    slack = cycle.slack(near, truth.separation_in_view)
    postures = {seconds(state.header.stamp): state.position for state in cycle.run.joints}
    bare = [
        truth.separation_in_view(decision.stamp)
        - separation(
            arm.capsules(postures[decision.stamp]), replace(seen.space, radii=0 * seen.space.radii)
        )
        for decision, seen, _ in cycle.judged
        if len(seen.space) and decision.stamp in postures
    ]
    print(
        f"{len(slack)} frames, {np.sum(slack < 0)} above the truth: below it by {100 * slack.min():.1f} cm "
        f"at least and {100 * np.median(slack):.1f} cm in the median; "
        f"median error before the margins {100 * np.median(np.abs(bare)):.1f} cm"
    )
    assert len(slack) > 60
    assert not cycle.depth or np.median(np.abs(bare)) < 0.05
    assert slack.min() >= 0, f"the frames are in {cycle.run.folder}"


def test_with_open_sides_occupied_it_is_never_above_that_of_the_whole_operator(cycle):
    judged = cycle.judged_with_open_sides
    slack = cycle.slack(judged, cycle.truth.separation)
    assert len(slack) == len(judged)
    assert slack.min() >= 0, f"the frames are in {cycle.run.folder}"
    print(
        f"with open sides, {len(slack)} frames: below the truth by {100 * slack.min():.1f} cm at least"
    )
