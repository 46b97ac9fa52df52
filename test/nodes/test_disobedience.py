"""What the real controllers showed on mock hardware, held against the stand-ins."""

import json
import signal
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from bench import GEARBOX, planned
from control_msgs.action import GripperCommand, ParallelGripperCommand
from driven import TASKS, Driven
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from stand_ins import Gripper, Ros2ControlRobot, UrRobot, serve_parameters
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from cobot_alloc.cell.model import Step
from cobot_alloc.cell.reader import save_cell
from cobot_alloc.ros.base import LATCHED

HARDWARE_SCALES = partial(Ros2ControlRobot, state_interface="speed_scaling/speed_scaling_factor")


@pytest.mark.parametrize(
    ("driver", "override", "words"),
    [
        ("ros2_control", 0.3, ("m/s where 0.15 is allowed", "state_interface")),
        ("topics", 0.0, ("keeps moving", "speed_topic")),
    ],
)
def test_an_arm_that_ignores_the_override_is_stopped_and_the_setting_is_named(
    ros, tmp_path, driver, override, words
):
    """Its parameters give nothing away, as with FANUC's controller."""
    cell = Driven(ros, tmp_path, driver)
    cell.robot.obeys = False
    cell.start().in_motion()
    cell.override = override
    assert all(word in cell.fault() for word in words)
    ros.until(lambda: cell.robot.arm.idle)
    assert not cell.grips
    assert abs(cell.robot.arm.q - cell.motions.by_task["first"].legs[1].end).max() > 0.1


@pytest.mark.parametrize(
    ("driver", "robot", "words"),
    [
        ("ros2_control", partial(Ros2ControlRobot, commands=["velocity"]), "[velocity]"),
        ("ros2_control", HARDWARE_SCALES, "unset speed_scaling.state_interface"),
        ("ur", partial(UrRobot, scaled=False), "name the scaled controller"),
    ],
)
def test_a_controller_that_is_set_up_not_to_scale_never_moves_and_the_setting_is_named(
    ros, tmp_path, driver, robot, words
):
    cell = Driven(ros, tmp_path, driver, robot=robot)
    states = ros.collect_json("gate/state", LATCHED)
    ros.until(lambda: states and words in states[-1]["fault"])
    cell.start()
    assert words in cell.fault()
    assert not cell.robot.received


def test_a_controller_that_is_slow_to_tell_its_settings_is_waited_for(ros, tmp_path, monkeypatch):
    later = []
    monkeypatch.setattr("stand_ins.serve_parameters", lambda *words: later.append(words))
    cell = Driven(ros, tmp_path, "ros2_control", robot=HARDWARE_SCALES)
    states = ros.collect_json("gate/state", LATCHED)
    ros.until(lambda: states and "settings have not been read" in states[-1]["stop"])
    serve_parameters(*later[0])
    ros.until(lambda: "state_interface" in states[-1]["fault"])
    assert not any(speed.data for speed in cell.gate)


def test_a_controller_that_is_set_right_again_is_believed_and_one_that_is_deaf_is_not(
    ros, tmp_path
):
    cell = Driven(
        ros, tmp_path, "ros2_control", robot=partial(Ros2ControlRobot, commands=["effort"])
    )
    states = ros.collect_json("gate/state", LATCHED)
    ros.until(lambda: states and "[effort]" in states[-1]["fault"])
    cell.robot.parameters["command_interfaces"] = ["position"]
    ros.until(lambda: not states[-1]["fault"])
    cell.start().waits_because("no controller listens")
    assert "no controller listens" in cell.fault()
    assert not cell.robot.received


@pytest.mark.parametrize("driver", ["topics", "ros2_control"])
def test_a_driver_that_crashes_and_comes_back_elsewhere_waits_for_a_person_and_then_crawls(
    ros, tmp_path, driver
):
    cell = Driven(ros, tmp_path, driver, crawl_speed=0.2).start().in_motion()
    cell.robot.crash()
    ros.until(lambda: "joint states" in cell.status["speed_fault"])
    cell.robot.come_up(cell.motions.home + np.array([0, 0, 0.15, 0, 0.2, 0]))
    assert "fell silent" in cell.fault()
    ros.until(lambda: not cell.status["speed_fault"])
    cell.stays_still()
    cell.press("resume")
    cell.waits_because("off every known path")
    cell.stays_still()
    cell.press("recover")
    speeds = []

    def at_home():
        arm = cell.robot.arm
        speeds.append(np.linalg.norm(cell.motions.arm.velocities(arm.q, arm.rates), axis=-1).max())
        return abs(arm.q - cell.motions.home).max() < 0.005

    ros.until(at_home)
    assert 0.1 < max(speeds) <= 0.2


def test_a_second_monitor_or_executor_stops_the_cell_until_it_has_gone(ros, tmp_path):
    cell = Driven(ros, tmp_path, "ros2_control", max_override=0.3)
    cell.override = 0.3
    cell.start()
    rivals = []
    ros.link.every(0.02, lambda: [publisher.publish(message) for publisher, message in rivals])
    for name, topic, message in (
        ("monitor", "speed_override", Float64(data=1.0)),
        ("executor", "executor/permit", Bool(data=True)),
    ):
        cell.in_motion()
        rivals.append((ros.node.create_publisher(type(message), topic, 1), message))
        cell.waits_because(f"the {name} runs twice")
        cell.stays_still()
        rivals.clear()
    cell.override = 1.0
    assert max(speed.data for speed in ros.more(cell.gate, 10) + cell.gate) == 0.3
    assert "max_override allows 30%" in cell.status["speed_limit"]
    assert not cell.status["cobot"]["fault"]


def test_a_urs_pendant_has_the_last_word(ros, tmp_path):
    cell = Driven(ros, tmp_path, "ur", robot=partial(UrRobot, slider=0.4))
    robot = cell.robot
    ros.until(lambda: robot.slider == 0.01)
    cell.start()
    ros.until(lambda: robot.moving and robot.slider == 0.4)
    robot.slider, before = 0.2, len(robot.requests)
    ros.until(lambda: "20%" in cell.status["speed_limit"])
    ros.send("speed_gate", signal.SIGTERM)
    ros.until(lambda: robot.slider == 0.01)
    ros.start("speed_gate", **cell.parameters)
    ros.until(lambda: robot.moving and robot.slider == pytest.approx(0.2))
    robot.own_scaling = 0.0
    cell.waits_because("paused at the pendant")
    robot.report(safety=5)
    cell.waits_because("safeguard stop")
    robot.own_scaling = 1.0
    robot.report(safety=1)
    ros.until(lambda: robot.moving)
    robot.report(safety=3)
    assert "protective stop" in cell.fault()
    robot.report(safety=1, program=False)
    ros.more(cell.gate, 5)
    cell.press("resume")
    ros.until(lambda: "External Control" in cell.status["cobot"]["fault"])
    assert max(robot.requests[:before]) == 0.4
    assert max(robot.requests[before:]) == pytest.approx(0.2)


def test_a_urs_program_that_was_never_started_and_a_braking_ramp_are_named(ros, tmp_path):
    cell = Driven(ros, tmp_path, "ur", robot=partial(UrRobot, started=False))
    robot, braking = cell.robot, "constraints.decelerate_on_cancel"
    states = ros.collect_json("gate/state", LATCHED)
    ros.until(lambda: states and "program has not been started" in states[-1]["stop"])
    robot.parameters[braking] = True
    ros.until(lambda: f"set {braking} to false" in states[-1]["fault"])
    robot.parameters[braking] = False
    robot.own_scaling = 1.0
    robot.report(safety=1)
    ros.until(lambda: not states[-1]["fault"] and robot.slider == 0.01)
    cell.start().in_motion()


def test_a_running_tool_is_told_of_a_stop_whether_it_is_an_action_or_a_service(ros, tmp_path):
    grippers = {
        name: Gripper(ros.link, f"{name}/gripper_cmd", kind)
        for name, kind in (("close", GripperCommand), ("open", ParallelGripperCommand))
    }
    told, calls = [], []
    ros.link.serve("screw/stop", lambda: (told.append("stop") or True, ""))
    ros.link.serve("screw/resume", lambda: (told.append("resume") or True, ""))
    holds = ros.collect(Bool, "tool/hold", LATCHED)
    screw = hanging_service(ros, "screw", calls)
    motion = tuple(Step(call=name) for name in ("close", "screw", "open"))
    settings = {
        "tools.close.action": "close/gripper_cmd",
        "tools.close.position": 0.01,
        "tools.close.max_effort": 20,
        "tools.open.action": "open/gripper_cmd",
        "tools.open.position": 0.08,
    }
    tasks = (replace(TASKS[0], call=None, motion=motion),)
    cell = Driven(ros, tmp_path, "topics", tasks, **settings).start()
    closing, opening = grippers.values()
    ros.until(lambda: closing.goals)
    cell.override = 0.0
    ros.until(lambda: closing.cancels and holds[-1].data)
    cell.override = 1.0
    ros.until(lambda: len(closing.goals) == 2 and not holds[-1].data)
    assert {(goal.position, goal.max_effort) for goal in closing.goals} == {(0.01, 20)}
    closing.server.end("succeed")
    ros.until(lambda: calls)
    cell.press("pause", "resume")
    ros.until(lambda: sorted(told) == ["resume", "stop"])
    screw.set_result(None)
    ros.until(lambda: opening.goals)
    assert list(opening.goals[0].position) == [0.08]
    opening.server.end("abort", stalled=True)
    ros.until(lambda: cell.status["interrupted"])
    assert "allow_stalling" in cell.status["interrupted"][0]["why"]
    assert len(calls) == 1


def hanging_service(ros, name, calls):
    """It answers once the future that is returned has a result."""
    done = Future(executor=ros.node.executor)

    async def answer(_, response):
        calls.append(time.monotonic())
        await done
        response.success = True
        return response

    ros.node.create_service(Trigger, name, answer, callback_group=ReentrantCallbackGroup())
    return done


def test_doctor_reads_the_controllers_settings_and_its_move_shows_that_it_does_not_scale(
    ros, tmp_path
):
    cell = replace(GEARBOX, tasks=TASKS)
    motions = planned(cell)[0].motions
    robot = HARDWARE_SCALES(ros.link, motions)
    save_cell(cell, tmp_path / "cell.yaml")
    (tmp_path / "nodes.yaml").write_text("/**: {ros__parameters: {driver: ros2_control}}")
    words = ["doctor", tmp_path / "cell.yaml", "--params", tmp_path / "nodes.yaml", "--json"]
    words += ["--seconds", "0.3", "--move", "--yes"]
    ros.processes.start("doctor", [sys.executable, "-m", "cobot_alloc", *map(str, words)])
    ros.until(ros.processes.ended)
    findings = json.loads(ros.processes.output("doctor").splitlines()[-1])
    errors = {f["subject"]: f["text"] for f in findings if f["level"] == "error"}
    assert "speed_scaling/speed_scaling_factor" in errors["joint_trajectory_controller"]
    assert "at an override of 0.50" in errors["scaling"]
    assert "went on at an override of 0" in errors["stop"]
    assert robot.arm.q == pytest.approx(motions.home, abs=0.01)
