import json
import math
import struct

import cv2
import numpy as np
import pytest
from bagging import (
    IMAGE,
    JOINTS,
    RATE,
    START,
    at,
    compressed,
    header,
    image,
    make,
    moment,
    replayed,
    scene,
    scene_rows,
    small_cell,
    with_a_board,
    write_bag,
)

from cobot_alloc.errors import InputError


@pytest.fixture
def cell(tmp_path):
    return small_cell(tmp_path)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return replayed(small_cell(folder), write_bag(folder / "bag", scene_rows()))


def without(rows, first, last, topics=(IMAGE, JOINTS)):
    return [row for row in rows if not (first <= row[0] - START < last and row[1] in topics)]


def test_the_override_follows_the_hand_on_the_bags_own_time(plain):
    assert (at(plain, 1.4).override, at(plain, 1.4).separation) == (1, math.inf)
    assert (at(plain, 4.9).override, at(plain, 4.9).cause) == (0.5, "near")
    assert (
        0
        < np.diff([d.stamp for d in plain]).min()
        <= np.diff([d.stamp for d in plain]).max()
        < 0.021
    )


def test_storage_compression_and_namespace_do_not_change_the_result(tmp_path, cell, plain):
    rows = scene_rows(compressed, f"{IMAGE}/compressed")
    rows = [(time, f"/hall/cell2{topic}", message) for time, topic, message in rows]
    assert replayed(cell, write_bag(tmp_path / "bag", rows, "SQLITE3", "MESSAGE")) == plain


@pytest.mark.parametrize(
    ("topics", "cause"),
    [([IMAGE], "stale_frames"), ([JOINTS], "stale_joints"), ([IMAGE, JOINTS], "stale_frames")],
)
def test_a_gap_stops_the_robot_as_it_would_live(tmp_path, cell, topics, cause):
    decisions = replayed(
        cell, write_bag(tmp_path / "bag", without(scene_rows(), 0.79, 1.5, topics))
    )
    assert at(decisions, 1.0).override == 1
    assert {(d.override, d.cause) for d in decisions if 1.08 < d.stamp - START < 1.5} == {
        (0, cause)
    }
    assert 0 < at(decisions, 1.8).override < 1


def test_inputs_that_end_before_the_bag_does_stop_the_robot(tmp_path, cell):
    rows = [*without(scene_rows(), 1, 5), (START + 2, "/other", make("std_msgs/String", ""))]
    last = replayed(cell, write_bag(tmp_path / "bag", rows))[-1]
    assert (last.cause, last.stamp) == ("stale_frames", pytest.approx(START + 2, abs=0.03))


def test_a_gap_of_years_ends_in_a_stop_and_takes_few_samples(tmp_path, cell):
    rows = scene_rows(start=1000.0)[:40] + scene_rows()[:40]
    decisions = replayed(cell, write_bag(tmp_path / "bag", rows))
    assert len(decisions) < 1000
    assert at(decisions, -1).override == 0
    assert decisions[-1].override == 1


def test_frames_that_arrive_late_are_no_evidence(tmp_path, cell):
    rows = [(time + 2 * (topic == IMAGE), topic, m) for time, topic, m in scene_rows()]
    decisions = replayed(cell, write_bag(tmp_path / "bag", rows))
    assert {d.override for d in decisions} == {0}
    assert "old on arrival" in at(decisions, 3).reason


@pytest.mark.parametrize("with_clock", [True, False])
def test_a_slow_simulation_that_was_logged_on_the_wall_clock_runs_on_its_own(
    tmp_path, cell, with_clock
):
    rows = scene_rows(start=10.0)
    if with_clock:
        rows += [(t - 1e-3, "/clock", make("rosgraph_msgs/Clock", moment(t))) for t, _, _ in rows]
    bag = write_bag(tmp_path / "bag", [(START + 2 * time, topic, m) for time, topic, m in rows])
    decisions = replayed(cell, bag)
    assert decisions[-1].stamp == pytest.approx(14.95, abs=0.02)
    assert not any(d.fault for d in decisions if d.stamp > 10.1)
    assert decisions[-1].cause == "near"
    assert {d.override for d in replayed(cell, bag, time="log")} == {0}


def test_stamps_that_start_again_reset_the_monitor(tmp_path, cell):
    once = scene_rows(start=10.0)
    rows = [(START + lap + t, topic, m) for lap in (0, 5) for t, topic, m in once]
    decisions = replayed(cell, write_bag(tmp_path / "bag", rows))
    causes = [d.cause for d in decisions]
    second = decisions[causes.index("time_jump") :]
    assert second[0].override == 0
    assert any(d.override == 1 and d.separation == math.inf for d in second)


def test_a_frame_logged_together_with_its_joints_is_judged_in_either_order(tmp_path, cell):
    rows = [(round(time * RATE) / RATE, topic, m) for time, topic, m in scene_rows()[:4]]
    assert not replayed(cell, write_bag(tmp_path / "bag", rows[::-1]))[0].fault


def test_a_fixed_posture_stands_in_for_joint_states(tmp_path, cell, plain):
    bag = write_bag(tmp_path / "bag", without(scene_rows(), 0, 5, [JOINTS]))
    with pytest.raises(InputError, match=r"no messages on /joint_states .*--joints"):
        replayed(cell, bag)
    last = replayed(cell, bag, joints=scene()[0])[-1]
    assert (last.override, last.separation) == (0.5, pytest.approx(plain[-1].separation))


def test_joint_states_with_rclpys_padding_are_read(tmp_path, cell, plain):
    bag = write_bag(tmp_path / "bag", scene_rows(), alter=lambda d: d + bytes(8 * (b"wrist" in d)))
    assert replayed(cell, bag) == plain


def packed_depth(stamp, depth, encoding):
    values = depth * 1000 if encoding == "16UC1" else 10100 / depth - 1009
    png = cv2.imencode(".png", values.round().astype(np.uint16))[1].tobytes()
    data = np.frombuffer(struct.pack("<iff", 0, 10100, -1009) + png, np.uint8)
    return make("sensor_msgs/CompressedImage", header(stamp), f"{encoding}; compressedDepth", data)


@pytest.mark.parametrize("encoding", ["16UC1", "32FC1"])
def test_compressed_depth_gives_what_raw_depth_gives(tmp_path, plain, encoding):
    cell = small_cell(tmp_path, {"depth": "depth"})
    depths = [(START + n / RATE, depth) for n, (_, depth) in enumerate(scene()[1])]
    raw = [(t, "/depth", image(t, depth, "32FC1")) for t, depth in depths]
    packed = [(t, "/depth/compressedDepth", packed_depth(t, d, encoding)) for t, d in depths]
    first, second = (
        replayed(cell, write_bag(tmp_path / name, scene_rows() + rows))[-1].separation
        for name, rows in (("raw", raw), ("packed", packed))
    )
    assert first == pytest.approx(second, abs=0.005)
    assert first > plain[-1].separation + 0.02


def test_a_bag_of_two_cells_needs_a_choice(tmp_path, cell):
    rows = [(t, f"/{name}{topic}", m) for t, topic, m in scene_rows()[:4] for name in "ab"]
    with pytest.raises(InputError, match="choose a namespace from: /a, /b"):
        replayed(cell, write_bag(tmp_path / "bag", rows))


def test_a_part_counts_unless_the_recorded_executor_says_that_it_is_not_carried(cell, tmp_path):
    def separation(name, text):
        rows = scene_rows()
        rows += [
            (time, "/executor/status", make("std_msgs/String", text)) for time, _, _ in rows[::8]
        ]
        bag = write_bag(tmp_path / name, sorted(rows, key=lambda row: row[0]))
        return at(replayed(with_a_board(cell), bag), 4.0).separation

    empty, loaded = (json.dumps({"cobot": {"carrying": task}}) for task in ("", "board"))
    assert (
        separation("damaged", "{")
        == separation("loaded", loaded)
        < separation("empty", empty) - 0.02
    )
