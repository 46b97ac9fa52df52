"""A player of our own stands in for `ros2 bag play --clock`, on the topics that it would be given."""

from bagging import RATE, START, scene_rows, small_cell, write_bag
from rosgraph_msgs.msg import Clock

from cobot_alloc.bags.bag import open_bag
from cobot_alloc.bags.playback import LISTENING, plan_playback
from cobot_alloc.ros import convert
from cobot_alloc.ros.interfaces import interface
from cobot_alloc.ros.processes import node_command


class Player:
    """Plays up to `until`, and pauses there with its clock still published."""

    def __init__(self, ros, path, command):
        names = dict(rule.split(":=") for rule in command[command.index("--remap") + 1 :])
        with open_bag(path) as bag:
            self.messages = [
                (m.time / 1e9 - START, m.topic, bytes(m.data)) for m in bag.messages(names)
            ]
            kinds = {name: interface(topic.type) for name, topic in bag.topics.items()}
        self.publishers = {
            topic: ros.node.create_publisher(kind, names[topic], 10)
            for topic, kind in (kinds | {"/clock": Clock}).items()
        }
        self.now = self.until = -0.01
        ros.link.every(0.01, self.step)

    def step(self):
        before, self.now = self.now, min(self.now + 0.01, self.until)
        self.publishers["/clock"].publish(Clock(clock=convert.time_message(START + self.now)))
        for time, topic, data in self.messages:
            if before < time <= self.now:
                self.publishers[topic].publish(data)


def test_seeking_either_way_resets_the_monitor_which_keeps_to_its_namespace(ros, tmp_path):
    cell, bag = small_cell(tmp_path), write_bag(tmp_path / "bag", scene_rows())
    playback = plan_playback(cell, bag)
    command = node_command(
        "replay_monitor", {"cell": cell.path, "use_sim_time": True, "palm_model": False}
    )
    for rule in (("__ns", playback.namespace), *playback.remappings):
        command += ["-r", ":=".join(rule)]
    ros.processes.start("monitor", command)
    states = ros.collect_json("/replay/monitor/state")
    player = Player(ros, bag, playback.command)
    ros.until(lambda: LISTENING in ros.processes.output("monitor") and states)
    ros.until(lambda: all(p.get_subscription_count() for p in player.publishers.values()))

    def state_at(seconds):
        player.until = seconds
        ros.until(lambda: abs(states[-1]["stamp"] - START - seconds) < 1e-3)
        return ros.more(states, 2)[-1]

    def seek(seconds):
        player.now = seconds
        return state_at(seconds)

    assert state_at(3.0)["hands"]
    for place, hand in ((4.0, True), (4.3, True), (0.2, False)):
        forgotten = seek(place + 0.5 / RATE)
        assert (forgotten["override"], forgotten["hands"], forgotten["joints"]) == (0, [], None)
        again = state_at(place + 0.5)
        assert (bool(again["hands"]), again["cause"] in ("clear", "near", "recovering")) == (
            hand,
            True,
        )
    published = ros.node.get_publisher_names_and_types_by_node("ssm_monitor", "/replay")
    outside = {name for name, _ in published if not name.startswith("/replay/")}
    assert len(published) > 5
    assert outside <= {"/rosout", "/parameter_events"}
