import csv
import json
import re

import cv2
import pytest
from bagging import IMAGE, START, make, replayed, scene_rows, small_cell, write_bag
from support import run_json, shared

from cobot_alloc.cli.main import main
from cobot_alloc.monitor.revision import REVISION


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A cell, a bag with overrides as a live monitor would have added them, and the decisions."""
    folder = tmp_path_factory.mktemp("recorded")
    cell = small_cell(folder)
    decisions = replayed(cell, write_bag(folder / "inputs", scene_rows()))
    said = [
        (d.stamp + 0.04, "/speed_override", make("std_msgs/Float64", d.override)) for d in decisions
    ]
    return cell.path, write_bag(folder / "bag", scene_rows() + said), decisions


def replay(capsys, *words):
    status = main(["replay", *map(str, words), "--no-palm"])
    return status, *capsys.readouterr()


def test_the_json_is_the_same_every_time_and_progress_stays_out_of_it(capsys, recorded):
    status, out, err = replay(capsys, *recorded[:2], "--json")
    assert (status, out) == replay(capsys, *recorded[:2], "--json")[:2]
    result = json.loads(out)
    assert result["samples"][: len(recorded[2])] == [d.to_data() for d in recorded[2]]
    assert (result["palm_model"], result["frames"], status) == (False, 100, 0)
    assert "100% of 5.0 s" in err


@pytest.mark.parametrize(("d_s", "kind"), [(0.2, "faster"), (0.95, "slower")])
def test_a_changed_d_s_fails_at_the_moment_that_the_hand_crosses_it(
    capsys, tmp_path, recorded, d_s, kind
):
    cell, bag, decisions = recorded
    assert replay(capsys, cell, bag, "--compare", "--save", tmp_path / "good.json")[0] == 0
    assert replay(capsys, cell, bag, "--against", tmp_path / "good.json")[0] == 0
    crossing = next(d.stamp for d in decisions if not d.fault and d.separation < max(d_s, 0.6))
    changed = small_cell(tmp_path, d_s=d_s).path
    for how in (["--compare"], ["--against", tmp_path / "good.json"]):
        status, out, _ = replay(capsys, changed, bag, *how)
        assert status == 1
        stamp = re.search(rf"DIFFERS.*\n  {kind} at [\d.]+ s \(stamp ([\d.]+)\)", out)[1]
        assert float(stamp) == pytest.approx(crossing, abs=0.06)
    assert replay(capsys, changed, bag, "--compare", "--tolerance", "0.6")[0] == 0


@pytest.mark.parametrize(
    ("d_s", "verdict"), [(0.2, "for 0.00 s, LESS cautious"), (0.95, "never less cautious")]
)
def test_an_earlier_releases_result_says_that_the_monitor_changed_and_which_way(
    capsys, tmp_path, recorded, d_s, verdict
):
    cell, bag, _ = recorded
    saved = tmp_path / "saved.json"
    assert replay(capsys, cell, bag, "--save", saved)[0] == 0
    assert "has changed" not in replay(capsys, cell, bag, "--against", saved)[1]
    result = json.loads(saved.read_text())
    assert result.pop("monitor_revision") == REVISION
    saved.write_text(json.dumps(result))
    status, out, _ = replay(capsys, cell, bag, "--against", saved)
    assert status == 0 and "the monitor has changed" in out and "cautious" not in out
    status, out, _ = replay(capsys, small_cell(tmp_path, d_s=d_s).path, bag, "--against", saved)
    assert status == 1 and "is from an earlier release" in out and verdict in out


def test_it_writes_csv_a_plot_and_a_video(capsys, tmp_path, recorded):
    files = [
        f"--{name}={tmp_path}/out/-a b.{end}"
        for name, end in (("csv", "csv"), ("plot", "png"), ("video", "mp4"))
    ]
    result = run_json(capsys, "replay", *recorded[:2], "--no-palm", "--compare", *files)
    with (tmp_path / "out/-a b.csv").open() as file:
        overrides = [float(row["override"]) for row in csv.DictReader(file)]
    assert overrides == pytest.approx([s["override"] for s in result["samples"]], abs=1e-4)
    assert cv2.imread(str(tmp_path / "out/-a b.png")).std() > 10
    video = cv2.VideoCapture(str(tmp_path / "out/-a b.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) == pytest.approx(30 * result["duration"], abs=2)
    assert video.read()[1].shape == (120, 160, 3)
    assert len(list((tmp_path / "out").iterdir())) == 3


def test_a_wrong_topic_lists_the_bags_own_and_a_remap_mends_it(capsys, tmp_path, recorded):
    bag = write_bag(tmp_path / "bag", scene_rows(topic="/webcam/raw")[:40])
    status, _, err = replay(capsys, recorded[0], bag)
    assert status == 2
    assert f"no messages on {IMAGE}" in err
    assert "/webcam/raw  (sensor_msgs/msg/Image, 20 messages)" in err
    for rule in ("camera/image_raw:=/webcam/raw", f"/webcam/raw:={IMAGE}"):
        assert "20 frames judged" in replay(capsys, recorded[0], bag, "--remap", rule)[1]


def test_bags_that_rosbag2_wrote_are_replayed_or_listed(capsys, recorded):
    for name in ("talker_mcap", "talker_sqlite3"):
        status, _, err = replay(capsys, recorded[0], shared(f"data/bags/{name}"))
        assert (status, "/topic  (std_msgs/msg/String, 10 messages)" in err) == (2, True)
    words = [
        shared("data/bags/images.bag"),
        "--remap=camera/image_raw:=image",
        "--joints=0,0,0,0,0,0",
    ]
    samples = run_json(capsys, "replay", recorded[0], *words, "--no-palm")["samples"]
    assert (samples[-1]["stamp"], {sample["override"] for sample in samples}) == (2, {0})


def test_a_failure_halfway_prints_no_json_and_keeps_earlier_files(capsys, tmp_path, recorded):
    rows = [*scene_rows(), (START + 4.02, IMAGE, make("std_msgs/String", "no picture"))]
    (tmp_path / "old.csv").write_text("earlier")
    words = [write_bag(tmp_path / "bag", rows), "--json", "--csv", tmp_path / "old.csv"]
    status, out, err = replay(capsys, recorded[0], *words)
    assert (status, out, (tmp_path / "old.csv").read_text()) == (2, "", "earlier")
    assert "4.02 s into the bag, is damaged" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--remap nonsense", "CELL_TOPIC:=BAG_TOPIC"),
        ("--remap a:=b", "names none of the topics in use"),
        ("--remap joint_states:=speed_override", "is no sensor_msgs/msg/JointState"),
        ("--namespace other", "no messages on /other/camera/image_raw"),
        ("--joints 1,2", "needs 6 joint values"),
        ("--time clock", "has no /clock"),
        ("--video a.gif", "ends with .mp4 or .avi"),
        ("--video a.mp4 --camera side", "no camera `side`"),
        ("--tolerance 0.1", "need --compare"),
        ("--against bad.json", "invalid character (byte 38)"),
        ("--against odd.json", "got `str` - at `$.monitor_revision`"),
        ("--against list.json", "it needs samples"),
        ("--against bad.json --save bad.json", "would replace"),
    ],
)
def test_bad_input_exits_2_with_its_cause(capsys, tmp_path, monkeypatch, recorded, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.json").write_text('{"samples": [{"stamp": 1, "override": NaN}]}')
    odd = {"monitor_revision": "new", "samples": [{"stamp": 1, "override": 1}]}
    (tmp_path / "odd.json").write_text(json.dumps(odd))
    (tmp_path / "list.json").write_text("[]")
    status, _, err = replay(capsys, *recorded[:2], *words.split())
    assert (status, cause in err) == (2, True), err
