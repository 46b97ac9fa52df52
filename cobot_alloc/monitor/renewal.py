"""The last resort: a person looks at the cameras' pictures, and says that the cell is empty."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cobot_alloc.cell.model import Cell
from cobot_alloc.errors import InputError
from cobot_alloc.monitor.feed import CameraFeed, losses
from cobot_alloc.monitor.reference_files import reference_paths, write_references
from cobot_alloc.perception.capture.reference import Reference
from cobot_alloc.perception.evidence.health import Unusable

SOONEST = 2.0
"""Seconds after the preview. Nobody has looked at the pictures in less."""
LATEST = 60.0


@dataclass(frozen=True)
class Preview:
    id: str
    made: float
    references: dict[str, Reference]
    """By camera."""
    losses: list[int]
    """How often a hand had gone out of each camera's sight."""

    def ready(self, steady: float) -> bool:
        return steady - self.made >= SOONEST


class Renewal:
    """`steady` is on a clock that runs with people's time, even while a simulator is paused."""

    def __init__(self, cell: Cell, feeds: Mapping[str, CameraFeed]) -> None:
        self._cell, self._feeds = cell, feeds
        self._preview: Preview | None = None

    def pending(self, steady: float) -> Preview | None:
        if self._preview and steady - self._preview.made > LATEST:
            self._preview = None
        return self._preview

    def preview(self, now: float, steady: float) -> None:
        """Freeze every camera's picture. Raises InputError, and then no earlier preview stands."""
        self._preview = None
        if not self._feeds:
            raise InputError("the cell has no camera")
        self._files()
        references = {name: _snapshot(feed, now) for name, feed in self._feeds.items()}
        self._preview = Preview(
            secrets.token_hex(8), steady, references, losses(self._feeds.values())
        )

    def take(self, steady: float, date: datetime) -> list[Path]:
        """Make the previewed pictures the reference, and return the backups of the old files.
        Raises InputError, with nothing changed."""
        preview = self.pending(steady)
        if preview is None:
            raise InputError(f"no pictures have been previewed in the last {LATEST:g} s")
        if not preview.ready(steady):
            raise InputError(f"look at the pictures for at least {SOONEST:g} s first")
        if losses(self._feeds.values()) != preview.losses:
            raise InputError("a hand has gone out of sight since the preview: preview again")
        files = {paths: preview.references[name] for name, paths in self._files().items()}
        backups = write_references(files, f"{date:%Y%m%d-%H%M%S}")
        self._preview = None
        for name, reference in preview.references.items():
            self._feeds[name].renew(reference)
        return backups

    def _files(self) -> dict[str, tuple[Path, ...]]:
        files = {
            camera.name: reference_paths(self._cell, camera, camera.reference)
            for camera in self._cell.cameras
            if not camera.learn_reference
        }
        every = [path.resolve() for paths in files.values() for path in paths]
        if len(set(every)) < len(every):
            raise InputError(f"{self._cell.path}: give each camera reference files of its own")
        return files


def _snapshot(feed: CameraFeed, now: float) -> Reference:
    try:
        reference = feed.snapshot(now)
    except Unusable as fault:
        raise InputError(f"camera {feed.camera.name}: {fault}") from None
    # The old depth would not fit the new picture.
    if feed.camera.depth and reference.depth is None:
        raise InputError(f"camera {feed.camera.name}: no usable depth came with the picture")
    return reference
