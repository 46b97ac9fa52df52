import csv
import json
import math
import sys
import zipfile
from functools import partial

import cv2
import numpy as np
import pytest
from rig import Rig
from sensor_msgs.msg import Image
from support import EXAMPLE, run_json, shared, write_cell

from cobot_alloc.cell.model import Intrinsics, Pose
from cobot_alloc.cell.reader import load_cell
from cobot_alloc.cli.main import main
from cobot_alloc.perception.camera import CameraModel
from cobot_alloc.perception.hands import palm_file
from cobot_alloc.perception.palm import load_palm_detector
from cobot_alloc.ros.convert import image_message
from cobot_alloc.safety.geometry import pose_matrix

UPRIGHT = "0,-1.5708,0,-1.5708,0,0"
CAMERA = {
    "name": "top",
    "pose": {"xyz": [0, 0.2, 2.0], "rpy": [math.pi, 0, 0]},
    "intrinsics": {"fx": 520, "fy": 520, "cx": 320, "cy": 240},
    "reference": "empty.png",
}


def command(ros, *words):
    """Run a command in a process of its own, and return its status and its JSON."""
    ros.processes.start(
        "command", [sys.executable, "-m", "cobot_alloc", *map(str, words), "--json"]
    )
    ros.until(lambda: "command" in ros.processes.ended())
    last = ros.processes.output("command").splitlines()[-1]
    status = ros.processes.children["command"].returncode
    return status, last if status == 2 else json.loads(last)


@pytest.mark.parametrize("options", [[], ["--no-palm"]])
def test_detect_slows_for_every_real_photo_and_locates_most_hands(capsys, tmp_path, options):
    folder = shared("data/bench_photos")
    pictures = [folder / "empty.png", *sorted(folder.glob("*.jpg"))]
    words = [
        "detect",
        folder / "cell.yaml",
        *pictures,
        "--joints",
        UPRIGHT,
        "--draw",
        tmp_path,
        *options,
    ]
    empty, *results = run_json(capsys, *words)
    assert (empty["hands"], empty["separation"], empty["override"]) == ([], None, 1)
    assert {result["override"] for result in results} == {1 / 1.28}
    pixels = {
        result["image"][-6:]: [hand["pixel"] for hand in result["hands"]] for result in results
    }
    located = [
        any(
            int(r["x0"]) <= x <= int(r["x1"]) and int(r["y0"]) <= y <= int(r["y1"])
            for x, y in pixels[r["file"]]
        )
        for r in csv.DictReader((folder / "labels.csv").open())
    ]
    assert np.mean(located) >= 0.85
    assert len(list(tmp_path.glob("*.seen.png"))) == len(pictures)


def test_detect_gives_0_for_a_black_picture_and_status_2_for_bad_input(capsys, tmp_path):
    rig = Rig(load_cell(EXAMPLE))
    cv2.imwrite(str(tmp_path / "empty.png"), rig.renderers["top"].colour([]))
    cv2.imwrite(str(tmp_path / "black.png"), np.zeros((480, 640, 3), np.uint8))
    cell = str(write_cell(tmp_path, EXAMPLE, cameras=[CAMERA]).path)
    [result] = run_json(capsys, "detect", cell, tmp_path / "black.png", "--joints", "-1,-2,2,0,0,0")
    assert (result["override"], result["reason"]) == (0, "the picture is black")
    for image, joints, cause in [
        (cell, UPRIGHT, "not a picture"),
        ("absent.png", UPRIGHT, "absent.png"),
        (cell, "0,0", "6 joint values"),
        (cell, "0,-90,0,-90,0,0", "rad"),
    ]:
        assert main(["detect", cell, image, "--joints", joints]) == 2
        assert cause in capsys.readouterr().err


def test_calibrate_finds_the_camera_that_photographed_the_printed_board(capsys, tmp_path):
    truth = CameraModel(
        Pose((0.1, -0.2, 1.1), (math.pi + 0.2, 0.05, 0.3)), Intrinsics(520, 520, 320, 240), 640, 480
    )
    sheet = cv2.imread(run_json(capsys, "board", tmp_path / "board.png")["board"])
    sheet = cv2.resize(sheet, (594, 420), interpolation=cv2.INTER_AREA)
    corners = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    images, places = [], []
    for x, y, yaw in [(-0.15, 0, 0), (0.3, 0.15, 0.5)]:
        place = pose_matrix(Pose((x, y, 0), (0, 0, yaw)))
        pixels = truth.project(
            np.c_[corners * (0.1485, 0.105), np.zeros(4)] @ place[:3, :3].T + place[:3, 3]
        )[0]
        warp = cv2.getPerspectiveTransform(
            np.float32((corners * (297, -210)) + (296.5, 209.5)), np.float32(pixels)
        )
        picture = cv2.warpPerspective(
            cv2.blur(sheet, (3, 3)), warp, (640, 480), borderValue=(120,) * 3
        )
        cv2.imwrite(str(tmp_path / f"{yaw}.png"), picture)
        images.append(tmp_path / f"{yaw}.png")
        places += ["--at", f"{x},{y},{yaw}"]
    result = run_json(capsys, "calibrate", EXAMPLE, *images, *places)
    assert result["pose"]["xyz"] == pytest.approx(truth.pose.xyz, abs=0.01)
    assert pose_matrix(Pose(**result["pose"])) == pytest.approx(truth.matrix, abs=0.01)
    assert result["markers"] == 12 and result["pixel_error"] < 0.5 and result["bench_error"] < 0.02
    cv2.imwrite(str(tmp_path / "bare.png"), 0 * picture)
    assert main(["calibrate", str(EXAMPLE), str(tmp_path / "bare.png")]) == 2
    assert "bare.png: shows 0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("size", "cause"), [((4, 4), "4x4, not 8x6"), ((6, 8), "its frame is `ir`")]
)
def test_capture_refuses_depth_that_is_not_aligned(ros, tmp_path, size, cause):
    camera = {**CAMERA, "image": "colour", "depth": "depth"}
    camera["intrinsics"] = {"fx": 8, "fy": 8, "cx": 4, "cy": 3}
    cell = write_cell(tmp_path, EXAMPLE, cameras=[camera]).path
    colour = image_message(0, "rgb", np.full((6, 8, 3), 128, np.uint8))
    depth = Image(height=size[0], width=size[1], encoding="16UC1", step=2 * size[1])
    depth.header.frame_id, depth.data = "ir", np.full(size, 2000, np.uint16).tobytes()
    for topic, message in (("colour", colour), ("depth", depth)):
        ros.link.every(0.01, partial(ros.node.create_publisher(Image, topic, 1).publish, message))
    status, said = command(ros, "capture", cell, "--joints", UPRIGHT)
    assert status == 2 and cause in said


def test_a_captured_reference_serves_the_monitor_and_doctor_tells_what_is_missing(ros, tmp_path):
    live = {
        **CAMERA,
        "image": "camera/compressed",
        "intrinsics": None,
        "camera_info": "camera/info",
        "depth": "camera/depth",
    }
    cell = write_cell(tmp_path, EXAMPLE, cameras=[live]).path
    ros.start("sim_cell", cell=cell)
    assert command(ros, "capture", cell)[0] == 0
    assert (
        0
        < np.mean(cv2.imread(str(tmp_path / "empty.png"), cv2.IMREAD_UNCHANGED)[..., 3] == 0)
        < 0.2
    )
    millimetres = cv2.imread(str(tmp_path / "empty.depth.png"), cv2.IMREAD_UNCHANGED)
    assert np.median(millimetres) == pytest.approx(2000, abs=10)
    # The arm is cut out, so that it does not become a part of the bench.
    assert 0 < np.mean(millimetres == 0) < 0.2 and millimetres[millimetres > 0].min() > 1700
    assert "--force" in command(ros, "capture", cell)[1]
    states = ros.collect_json("monitor/state")
    ros.start("ssm_monitor", cell=cell)
    ros.until(lambda: states and states[-1]["override"] == 1)
    (tmp_path / "ur.yaml").write_text("/**: {ros__parameters: {driver: ur}}")
    status, findings = command(
        ros, "doctor", cell, "--seconds", 1, "--params", tmp_path / "ur.yaml"
    )
    levels = {finding["subject"]: finding["level"] for finding in findings}
    assert (status, levels["driver ur"], levels["executor"], levels["ssm_monitor"]) == (
        1,
        "error",
        "warning",
        "ok",
    )
    assert all(
        "Hz" in finding["text"] for finding in findings if finding["subject"].startswith("camera/")
    )


def test_a_video_file_is_a_camera_without_a_driver(ros, tmp_path):
    video = cv2.VideoWriter(
        str(tmp_path / "film.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 30, (64, 48)
    )
    for level in range(0, 250, 10):
        video.write(np.full((48, 64, 3), level, np.uint8))
    video.release()
    frames = ros.collect(Image, "camera/image_raw")
    ros.start(
        "camera", cell=write_cell(tmp_path, EXAMPLE, cameras=[CAMERA | {"device": "film.avi"}]).path
    )
    assert len({frame.data[0] for frame in ros.more(frames, 10)}) > 5
    assert (frames[0].width, frames[0].encoding) == (64, "bgr8")


def test_a_model_with_another_hash_is_not_kept_and_the_monitor_does_without(
    capsys, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with zipfile.ZipFile(tmp_path / "other.whl", "w") as wheel:
        wheel.writestr(palm_file.MEMBER, b"something else")
    assert main(["fetch-model", "--from", str(tmp_path / "other.whl")]) == 2
    assert palm_file.SHA256 in capsys.readouterr().err
    detector, note = load_palm_detector(load_cell(EXAMPLE))
    assert detector is None and "no palm model" in note
