"""What `check` says of a camera's blind spots, colours and depth."""

import math

import numpy as np
import pytest
import yaml

from cobot_alloc.inspection.report import inspect_cell
from cobot_alloc.perception.images import write_depth, write_picture

CELL = {
    "safety": {"v_r": 0.5, "t_s_max": 0.3, "d_stop": 0.15},
    "robot": {"model": "ur5e", "base": {"xyz": [0, 0.6, 0]}},
    "tasks": [{"id": "a", "position": [0, 0.1, 0], "operator": 5, "cobot": 20}],
}
CAMERA = {
    "name": "top",
    "pose": {"xyz": [0, 0.4, 3], "rpy": [math.pi, 0, 0]},
    "intrinsics": {"fx": 100, "fy": 100, "cx": 80, "cy": 60},
    "reference": "empty.png",
}


@pytest.fixture
def inspect(tmp_path):
    write_picture(tmp_path / "empty.png", np.full((120, 160, 3), (90, 120, 150), np.uint8))

    def inspect(**keys):
        (tmp_path / "cell.yaml").write_text(yaml.safe_dump(CELL | {"cameras": [CAMERA | keys]}))
        return inspect_cell(tmp_path / "cell.yaml")

    return inspect


def causes(findings):
    return " ".join(finding.cause for finding in findings)


def test_an_ignored_region_near_the_arm_is_named_and_counts_as_unseen(inspect):
    report = inspect(
        ignore=[{"name": "screen", "pixels": [[60, 60], [100, 60], [100, 80], [60, 80]]}]
    )
    assert "ignores `screen`, which leaves" in " ".join(report.remarks)
    assert [finding.key for finding in report.warnings] == ["cameras"]


def test_an_ignored_region_far_from_the_arm_costs_nothing(inspect):
    report = inspect(ignore=[{"name": "belt", "pixels": [[0, 0], [8, 0], [8, 120], [0, 120]]}])
    assert "`belt`, which lies farther than d_s" in " ".join(report.remarks)
    assert not report.warnings


def test_an_ignored_region_beside_the_picture_is_a_slip(inspect):
    report = inspect(ignore=[{"name": "belt", "pixels": [[400, 0], [500, 0], [500, 100]]}])
    assert "outside the picture, which is 160x120" in causes(report.warnings)


def test_a_closed_side_must_be_guarded_and_must_not_be_the_operators(inspect):
    report = inspect(closed_sides=["top"])
    assert "nobody comes in at the top" in " ".join(report.remarks) and not report.warnings
    assert "stands at the bottom" in causes(inspect(closed_sides=["bottom"]).warnings)


def hung_at(height):
    return {"xyz": [0, 0.4, height], "rpy": [math.pi, 0, 0]}


def test_a_head_that_can_lean_in_unseen_gets_a_remark_that_names_the_setting(inspect):
    report = inspect(pose=hung_at(2))
    [remark] = [remark for remark in report.remarks if "a head there" in remark]
    assert "`open_sides_occupied: true`" in remark and not report.warnings
    assert not any("a head there" in remark for remark in inspect(pose=hung_at(4)).remarks)


def test_open_sides_that_are_far_from_the_arm_cost_nothing(inspect):
    report = inspect(pose=hung_at(4), open_sides_occupied=True)
    assert "They come within 1." in " ".join(report.remarks)
    assert not report.warnings and not report.errors


def test_unseen_space_beyond_open_sides_that_count_slows_the_arm_instead(inspect):
    assert "`open_sides_occupied: true`" in causes(inspect(pose=hung_at(1.7)).warnings)
    report = inspect(pose=hung_at(1.7), open_sides_occupied=True)
    [warning] = report.warnings
    assert "slow the arm at home and in `a`" in warning.cause and not report.errors
    assert "a head there" not in " ".join(report.remarks)
    closed = inspect(pose=hung_at(1.7), open_sides_occupied=True, closed_sides=["top"])
    assert "no camera sees" in causes(closed.warnings)


def test_open_sides_that_would_stop_a_task_for_good_are_an_error(inspect):
    pose = {"xyz": [0, 1.3, 2.2], "rpy": [math.pi, 0, 0]}
    [error] = inspect(pose=pose, open_sides_occupied=True).errors
    assert error.key == "cameras[0].open_sides_occupied"
    assert "stop the arm for good" in error.cause and "`a`" in error.cause
    assert not inspect(pose=pose, open_sides_occupied=True, closed_sides=["bottom"]).errors


@pytest.mark.parametrize(("k1", "folds"), [(-0.1, False), (-0.3, True)])
def test_a_distortion_that_cannot_be_undone_in_the_corners_is_named(inspect, k1, folds):
    report = inspect(intrinsics=CAMERA["intrinsics"] | {"distortion": [k1, 0, 0, 0]})
    assert ("cannot be undone" in causes(report.warnings)) == folds


def test_a_grey_camera_may_lose_a_hand(inspect, tmp_path):
    write_picture(tmp_path / "grey.png", np.indices((120, 160, 3), np.uint8)[1])
    assert "grey" in causes(inspect(reference="grey.png").warnings)


def test_depth_needs_a_reference_of_the_pictures_size(inspect, tmp_path):
    assert "has no reference" in causes(inspect(depth="camera/depth").warnings)
    write_depth(tmp_path / "empty.depth.png", np.full((120, 160), 3.0))
    assert not inspect(depth="camera/depth").warnings
    write_depth(tmp_path / "empty.depth.png", np.full((60, 80), 3.0))
    assert "is not the size of empty.png" in causes(inspect(depth="camera/depth").errors)
