"""Gives a line number to the errors that other layers raise about a cell."""

import re

from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import Place
from cobot_alloc.errors import InputError

_PLACED = re.compile(r"(\w+(?:\.\w+|\[\d+\])+): (.*)", re.DOTALL)


def note_error(error: InputError, fallback: Place, notes: Notes) -> None:
    """They read `FILE: robot.home: cause`. One that names no key goes to `fallback`."""
    message = str(error).removeprefix(f"{notes.path}: ")
    placed = _PLACED.fullmatch(message) if message != str(error) else None
    if placed is None:
        notes.error(fallback, message)
        return
    parts = re.findall(r"\w+", placed[1])
    notes.error(tuple(int(part) if part.isdigit() else part for part in parts), placed[2])
