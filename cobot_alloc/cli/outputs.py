"""The files that `plan`, `report` and `history` write."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from cobot_alloc.errors import InputError, plainly


def add_outputs_argument(parser: argparse.ArgumentParser, what: str) -> None:
    text = f"also write {what}; may be repeated"
    parser.add_argument("--out", type=Path, action="append", default=[], metavar="FILE", help=text)


def check_output(path: Path, inputs: Iterable[Path | None], endings: Sequence[str] = ()) -> None:
    """Called before the work, so that a slip costs no time and no file."""
    if endings and path.suffix.lower() not in endings:
        raise InputError(f"{path}: needs a name that ends in {', '.join(endings)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if path.is_dir():
        raise InputError(f"{path}: is a folder")
    if path.exists() and any(read and read.exists() and path.samefile(read) for read in inputs):
        raise InputError(f"{path}: is an input, and would be overwritten")


def write_output(path: Path, content: bytes) -> None:
    """A full disk raises an error that does not name the file."""
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {plainly(error)}") from None
