"""Writing references: all of their files are replaced, or none."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cobot_alloc.arrays import Pixels
from cobot_alloc.cell.model import Camera, Cell
from cobot_alloc.errors import InputError, plainly
from cobot_alloc.perception.capture.reference import Reference, depth_path
from cobot_alloc.perception.images import as_bgr, write_depth, write_picture


def reference_paths(cell: Cell, camera: Camera, picture: Path | None) -> tuple[Path, ...]:
    """The picture's file and, for a camera with depth, the depth's. Raises InputError."""
    if picture is None or picture.suffix.lower() != ".png":
        raise InputError(f"{cell.path}: name a .png as camera `{camera.name}`'s `reference`")
    paths = (picture, depth_path(camera, picture)) if camera.depth else (picture,)
    if paths[-1].suffix.lower() != ".png" or len(set(paths)) < len(paths):
        raise InputError(
            f"{cell.path}: name another .png as camera `{camera.name}`'s `depth_reference`"
        )
    return paths


def write_references(
    references: Mapping[tuple[Path, ...], Reference], backup: str = ""
) -> list[Path]:
    """Each goes to its `reference_paths`. With `backup`, the old files are kept with that in their
    names, and are returned. Raises InputError, with nothing changed."""
    drafts: dict[Path, Path] = {}
    kept = []
    with ExitStack() as scratch, ExitStack() as undo:
        try:
            for paths, reference in references.items():
                path = paths[0]
                drafts[path] = _draft(path, scratch)
                write_picture(drafts[path], _cut_out(reference))
                if reference.depth is not None:
                    path = paths[1]
                    drafts[path] = _draft(path, scratch)
                    write_depth(drafts[path], reference.depth)
            for path, draft in drafts.items():
                _sync(draft)
                if backup and path.exists():
                    kept.append(_back_up(path, backup, undo))
            for path, draft in drafts.items():
                _replace(path.resolve(), draft, undo)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {plainly(error)}") from None
        undo.pop_all()
    return kept


def _cut_out(reference: Reference) -> Pixels:
    """The monitor learns what lies under the robot once the robot has moved off it."""
    alpha = np.full(reference.picture.shape[:2], 255, np.uint8)
    if reference.unknown is not None:
        alpha[reference.unknown] = 0
    return np.dstack([as_bgr(reference.picture), alpha])


def _draft(path: Path, scratch: ExitStack) -> Path:
    folder = path.resolve().parent
    folder.mkdir(parents=True, exist_ok=True)
    return Path(
        scratch.enter_context(TemporaryDirectory(prefix=".writing-", dir=folder)), "new.png"
    )


def _back_up(path: Path, label: str, undo: ExitStack) -> Path:
    # NAME.LABEL.png and NAME.LABEL.depth.png are still a pair.
    name, _, endings = path.name.partition(".")
    copy = path.with_name(f"{name}.{label}.{endings}")
    with copy.open("xb") as file:
        undo.callback(copy.unlink)
        file.write(path.read_bytes())
    _sync(copy)
    return copy


def _replace(path: Path, draft: Path, undo: ExitStack) -> None:
    if path.exists():
        old = Path(shutil.copy2(path, draft.with_name("old.png")))
        shutil.copymode(path, draft)
        draft.replace(path)
        undo.callback(old.replace, path)
    else:
        draft.replace(path)
        undo.callback(path.unlink)
    _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
