from dataclasses import replace

import pytest
from bagging import (
    IMAGE,
    START,
    compressed,
    make,
    moment,
    scene_rows,
    small_cell,
    with_a_board,
    write_bag,
)

from cobot_alloc.bags.playback import plan_playback
from cobot_alloc.errors import InputError


def values(command, flag):
    rest = command[command.index(flag) + 1 :]
    return set(rest[: next((n for n, word in enumerate(rest) if word[:2] == "--"), len(rest))])


def test_only_inputs_are_played_and_all_of_them_below_the_replays_namespace(tmp_path):
    cell = small_cell(tmp_path, {"image": IMAGE})
    rows = [(t, topic if topic == IMAGE else f"/a{topic}", m) for t, topic, m in scene_rows()[:4]]
    rows += [
        (START, f"/a/{t}", make("std_msgs/Float64", 1.0)) for t in ("speed_override", "robot/speed")
    ]
    playback = plan_playback(cell, write_bag(tmp_path / "my bag", rows), "a", loop=True)
    assert playback.command[:4] == ("ros2", "bag", "play", str(tmp_path / "my bag"))
    assert {"--clock", "--loop"} <= set(playback.command)
    assert values(playback.command, "--topics") == {IMAGE, "/a/joint_states"}
    assert values(playback.command, "--remap") == {
        f"{IMAGE}:=/a/replay{IMAGE}",
        "/a/joint_states:=/a/replay/joint_states",
        "/clock:=/a/replay/clock",
    }
    assert playback.namespace == "/a/replay"
    assert dict(playback.remappings) == {
        t: f"/a/replay{t}" for t in (IMAGE, "/clock", "/diagnostics")
    }


def test_a_simulation_that_was_logged_on_the_wall_clock_plays_its_own_clock(tmp_path):
    cell = small_cell(tmp_path)
    rows = [(START + t, topic, m) for t, topic, m in scene_rows(start=5.0)[:4]]
    with pytest.raises(InputError, match="only `cobot-alloc replay`"):
        plan_playback(cell, write_bag(tmp_path / "bare", rows))
    rows.append((START + 5, "/clock", make("rosgraph_msgs/Clock", moment(5))))
    command = plan_playback(cell, write_bag(tmp_path / "bag", rows)).command
    assert "--clock" not in command
    assert "/clock" in values(command, "--topics")


def test_pictures_of_a_type_that_the_live_monitor_would_never_hear_are_refused(tmp_path):
    bag = write_bag(tmp_path / "bag", scene_rows(compressed, f"{IMAGE}/compressed")[:4])
    with pytest.raises(InputError, match="the live monitor reads camera/image_raw as"):
        plan_playback(small_cell(tmp_path), bag)


def test_the_executors_status_is_played_only_where_it_says_which_part_is_carried(tmp_path):
    cell, status = small_cell(tmp_path), "/executor/status"
    bag = write_bag(
        tmp_path / "bag", [(START, status, make("std_msgs/String", "{}")), *scene_rows()[:4]]
    )
    bare = replace(cell, tasks=tuple(replace(task, part=None) for task in cell.tasks))
    assert status not in plan_playback(bare, bag).command
    command = plan_playback(with_a_board(cell), bag).command
    assert status in values(command, "--topics")
    assert f"{status}:=/replay{status}" in values(command, "--remap")
