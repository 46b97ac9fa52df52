import re
import subprocess
import sys
import time

import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from std_srvs.srv import Trigger
from support import ROOT

from cobot_alloc.ros.convert import header, time_message
from cobot_alloc.ros.loops import choice, fast
from cobot_alloc.ros.loops.plain import PlainLoop

PACKAGE = ROOT / "cobot_alloc"
LONG = 30
"""A wait that ends only because something woke it."""


@pytest.fixture
def any_loop(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(choice, "TRIED", ())


BOTH = pytest.mark.parametrize("any_loop", ["fast", "plain"], indirect=True)


def matched(ros, kind, topic, depth=200):
    publisher = ros.node.create_publisher(kind, topic, depth)
    ros.until(publisher.get_subscription_count)
    return publisher


def spins_until(ros, condition):
    began = time.monotonic()
    while not condition():
        ros.link.spin_once(LONG)
        assert time.monotonic() - began < LONG


@BOTH
def test_a_message_a_request_and_its_answer_each_wake_the_node(any_loop, ros):
    heard, answers = ros.collect(Float64, "number"), []
    ros.link.serve("ask", lambda: (True, "yes"))
    client, publisher = ros.node.create_client(Trigger, "ask"), matched(ros, Float64, "number")
    ros.until(client.service_is_ready)
    publisher.publish(Float64(data=1.0))
    spins_until(ros, lambda: heard)
    client.call_async(Trigger.Request()).add_done_callback(answers.append)
    spins_until(ros, lambda: answers)
    assert answers[0].result().message == "yes"


@BOTH
def test_entities_made_and_destroyed_on_the_node_itself_are_served(any_loop, ros):
    heard = []
    subscription = ros.node.create_subscription(Float64, "number", lambda m: heard.append(m), 1)
    publisher = matched(ros, Float64, "number")
    timer = ros.node.create_timer(0.01, lambda: publisher.publish(Float64()))
    spins_until(ros, lambda: len(heard) > 2)
    ros.node.destroy_subscription(subscription)
    ros.node.destroy_timer(timer)
    ticks = []
    ros.link.every(0.01, lambda: ticks.append(None))
    ros.more(ticks, 3)


@BOTH
def test_an_error_in_a_service_ends_the_spin(any_loop, ros):
    ros.link.serve("ask", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ros.call("ask")


@BOTH
def test_a_timer_does_not_make_up_for_the_calls_that_it_missed(any_loop, ros):
    ticks = []
    ros.link.every(0.05, lambda: ticks.append(time.monotonic()))
    time.sleep(0.5)
    ros.more(ticks, 4)
    assert ticks[3] - ticks[0] > 0.09


@BOTH
def test_an_incompatible_publisher_is_still_reported(any_loop, ros, capfd):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    ros.collect(Float64, "number", latched)
    ros.node.create_publisher(Float64, "number", 1)
    ros.until(lambda: "incompatible QoS" in capfd.readouterr().err)


@BOTH
def test_joint_states_come_thinned_and_after_simulated_time_before_another_callback(any_loop, ros):
    ros.node.set_parameters([Parameter("use_sim_time", value=True)])
    events = []
    ros.link.listen_joints(lambda m: events.append((m.position[0], ros.link.now())))
    ros.link.listen(Float64, "frame", lambda _: events.append("frame"))
    joints, frames = matched(ros, JointState, "joint_states"), matched(ros, Float64, "frame")
    clock = matched(ros, Clock, "/clock")
    for n in range(100):
        joints.publish(JointState(header=header(5 + n / 500), name=["a"], position=[float(n)]))
    clock.publish(Clock(clock=time_message(5.25)))
    frames.publish(Float64())
    time.sleep(0.01)
    ros.until(lambda: "frame" in events)
    assert events[-2:] == [(99, 5.25), "frame"]
    assert 10 < len(events) < 20


def test_an_rclpy_that_lacks_a_private_name_gets_the_plain_loop(ros, monkeypatch):
    node = Node("other")
    first = choice.wait_loop(node, fast=True)
    assert isinstance(first, fast.FastLoop)
    first.close()
    monkeypatch.delattr(fast._Executor, "guard")
    loop, heard = choice.wait_loop(node, fast=True), []
    assert isinstance(loop, PlainLoop)
    loop.subscribe(Float64, "number", heard.append, 1, raw=False)
    publisher = matched(ros, Float64, "number")
    ros.until(lambda: publisher.publish(Float64()) or loop.spin_once(0.01) or heard)
    loop.close()
    node.destroy_node()


def test_no_other_module_uses_a_private_name_of_rclpy():
    private = re.compile(r"rclpy\.impl|_rclpy|\.handle\b|(?:node|client|executor)\._[a-z]")
    sources = [path for name in ("ros", "nodes") for path in (PACKAGE / name).rglob("*.py")]
    assert [path.name for path in sources if private.search(path.read_text())] == ["fast.py"]


def test_a_node_that_hangs_on_its_way_out_says_where_and_exits(domain):
    program = """
import threading
from cobot_alloc.ros import base

def build(link):
    link.closers.append(lambda: print("last work", flush=True))
    threading.Thread(target=threading.Event().wait).start()
    link.signals.append(2)

base.LONGEST_END = 0.5
base.run_node("stuck", build)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "last work\n")
    assert "most recent call first" in result.stderr
