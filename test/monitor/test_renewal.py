"""The last resort: a person says that the cell is empty, and the monitor takes a new reference."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from stage import Box, Stage, ball, limb, person

from cobot_alloc.errors import InputError
from cobot_alloc.monitor.hold import Hold
from cobot_alloc.monitor.reference_files import write_references
from cobot_alloc.monitor.renewal import LATEST, SOONEST, Renewal
from cobot_alloc.monitor.slowing import slows
from cobot_alloc.perception.capture.reference import load_reference

pytestmark = pytest.mark.any_ros

DATE = datetime(2026, 3, 14, 9, 30)
CRATE = Box(0.55, 1.02, 0.5, 0.3)
DEPTH = {"depth": "camera/depth"}


def on_files(folder, things=()):
    keys = DEPTH | {"learn_reference": False, "reference": folder / "empty.png"}
    return Stage(keys, things=things)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def previewed(stage):
    renewal = Renewal(stage.cell, stage.monitor.feeds)
    renewal.preview(stage.now, 0.0)
    return renewal


@pytest.fixture
def stage(tmp_path):
    """With a reference on disk, and slowed by a crate that the reference lacks."""
    first = Stage(DEPTH).started()
    files = tmp_path / "empty.png", tmp_path / "empty.depth.png"
    write_references({files: first.monitor.feeds["top"].snapshot(first.now)})
    stage = on_files(tmp_path, [CRATE])
    assert stage.settle().override < 1
    return stage


def test_it_frees_the_cell_holds_after_a_restart_and_keeps_the_old_files(stage, tmp_path):
    old = contents(tmp_path)
    backups = previewed(stage).take(SOONEST, DATE)
    assert stage.monitor.decide(stage.now).override == 0
    assert stage.settle(1.5).override == 1
    assert on_files(tmp_path, [CRATE]).settle().override == 1
    assert {path.name: path.read_bytes() for path in backups} == {
        "empty.20260314-093000.png": old["empty.png"],
        "empty.20260314-093000.depth.png": old["empty.depth.png"],
    }
    assert len(contents(tmp_path)) == 4
    assert stage.move(limb, (0, -0.9), (0, 0.1))[-1].override < 1


def test_whoever_comes_in_after_the_preview_is_not_taken_into_the_reference(stage):
    renewal = previewed(stage)
    shown = renewal.pending(0.0).references["top"]
    stage.move(person, (0.5, -0.9), (0.5, 0.2))
    renewal.take(SOONEST, DATE)
    assert all(decision.override < 1 for decision in stage.run(3))
    saved = load_reference(stage.cell, stage.cell.cameras[0])
    assert (saved.picture == shown.picture).all() and (saved.unknown == shown.unknown).all()
    assert saved.depth == pytest.approx(shown.depth, abs=1e-3)


def test_it_is_refused_once_a_hand_has_gone_out_of_sight_since_the_preview():
    stage = Stage().started()
    renewal = previewed(stage)
    stage.move(lambda x, y: [ball(x, y)], (0.06, -0.9), (0.06, 0.5), 1.5)
    with pytest.raises(InputError, match="out of sight"):
        renewal.take(SOONEST, DATE)
    assert stage.settle().cause == "hidden"


def test_it_needs_a_preview_that_is_neither_too_new_nor_too_old_and_works_once(stage, tmp_path):
    old = contents(tmp_path)
    for renewal, steady, why in (
        (Renewal(stage.cell, stage.monitor.feeds), SOONEST, "no pictures have been previewed"),
        (previewed(stage), SOONEST - 0.1, "look at the pictures"),
        (previewed(stage), LATEST + 0.1, "no pictures have been previewed"),
    ):
        with pytest.raises(InputError, match=why):
            renewal.take(steady, DATE)
    assert contents(tmp_path) == old and stage.step().override < 1
    renewal = previewed(stage)
    renewal.take(LATEST, DATE)
    with pytest.raises(InputError, match="no pictures have been previewed"):
        renewal.take(LATEST, DATE)


def test_a_black_picture_is_refused_and_voids_the_preview_before_it(stage):
    renewal = previewed(stage)
    stage.lens = np.zeros_like
    stage.settle()
    with pytest.raises(InputError, match="camera top: "):
        renewal.preview(stage.now, 1.0)
    assert renewal.pending(SOONEST) is None


def test_a_light_that_stays_dim_is_mended(stage):
    stage.lens = lambda picture: (picture * 0.3).astype(np.uint8)
    assert stage.settle().cause == "dark"
    previewed(stage).take(SOONEST, DATE)
    assert stage.settle(1.5).override == 1


def test_a_picture_is_not_taken_without_the_depth_that_the_camera_should_have(stage):
    stage.depth_offset = None
    stage.settle()
    with pytest.raises(InputError, match=r"camera top: .*depth"):
        previewed(stage)


def test_where_the_second_file_cannot_be_replaced_nothing_changes(stage, tmp_path, monkeypatch):
    def refusing(draft, target, replace=Path.replace):
        if target.name == "empty.depth.png":
            raise PermissionError(13, "Permission denied")
        return replace(draft, target)

    old, renewal = contents(tmp_path), previewed(stage)
    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match=r"empty\.depth\.png: cannot be written: Permission"):
        renewal.take(SOONEST, DATE)
    assert contents(tmp_path) == old and stage.settle().cause == "too_near"


def test_a_backup_is_never_overwritten(stage, tmp_path):
    (tmp_path / "empty.20260314-093000.depth.png").write_text("mine")
    old = contents(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        previewed(stage).take(SOONEST, DATE)
    assert contents(tmp_path) == old


def test_files_that_cannot_hold_it_are_named_before_anyone_looks(stage, tmp_path):
    camera = stage.cell.cameras[0]
    for cameras, why in (
        ((replace(camera, reference=tmp_path / "empty.jpg"),), r"name a \.png"),
        ((camera, replace(camera, name="side")), "files of its own"),
    ):
        with pytest.raises(InputError, match=why):
            Renewal(replace(stage.cell, cameras=cameras), stage.monitor.feeds).preview(stage.now, 0)


def test_a_camera_that_learns_its_reference_writes_no_file(tmp_path):
    stage = Stage({"reference": tmp_path / "empty.png"}).started()
    stage.things = [CRATE]
    assert stage.settle().override < 1
    assert previewed(stage).take(SOONEST, DATE) == [] and not contents(tmp_path)
    assert stage.settle(1.5).override == 1


@pytest.mark.parametrize(("place", "near"), [(np.s_[55:, :5], False), (np.s_[20:25, 45:50], True)])
def test_a_hold_is_not_blamed_for_what_the_operator_slows(place, near):
    stage = Stage({"pose": replace(Stage().cell.cameras[0].pose, xyz=(0, 0.2, 3))})
    marked = np.zeros((60, 80), bool)
    marked[place] = True
    hold, clear = Hold("top", stage.bench, marked, "", None), stage.settle()
    assert slows(hold, stage.monitor, replace(clear, cause="near")) == near
    assert not slows(hold, stage.monitor, replace(clear, cause="clear"))
