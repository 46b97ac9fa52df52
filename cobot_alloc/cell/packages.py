"""Where the files of a ROS package are, with or without ROS."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from cobot_alloc.cell.model import Robot

DEEPEST = 4
"""How far below one of `robot.packages` a package may lie."""


def find_package(name: str, robot: Robot) -> Path:
    """Raises LookupError with what to do."""
    for folder in _candidates(name, robot):
        if folder.is_dir():
            return folder
    raise LookupError(f"package `{name}` is not found; name its folder in robot.packages")


def find_file(address: str, robot: Robot) -> Path:
    """The file that a URDF names. Raises LookupError."""
    address = address.strip().replace("\\", "/")
    if address.startswith("package://"):
        name, _, rest = address.removeprefix("package://").partition("/")
        places = [folder / rest.lstrip("/") for folder in _candidates(name, robot)]
        places = [find_package(name, robot) / rest.lstrip("/"), *places]
    else:
        folders = [*([robot.urdf.parent] if robot.urdf else []), *robot.packages] or [Path("/")]
        places = [folder / address.removeprefix("file://") for folder in folders]
    for place in places:
        if place.is_file():
            return place
    raise LookupError(f"there is no file {places[0]}")


def _candidates(name: str, robot: Robot) -> Iterator[Path]:
    """Those that the cell file names, the URDF's own, the installed one, and its own's siblings."""
    for folder in robot.packages:
        yield from _below(folder, name)
    above = list(robot.urdf.parents)[:DEEPEST] if robot.urdf else []
    yield from (folder for folder in above if _name_of(folder) == name)
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        yield Path(prefix, "share", name)
    yield from (folder / name for folder in above)


def _below(top: Path, name: str) -> list[Path]:
    """A folder with a package.xml goes before one that only has the name, such as a repository."""
    found = []
    for parent, folders, files in os.walk(top, followlinks=True):
        here = Path(parent)
        if _name_of(here) == name:
            found.append(here)
        ends = "package.xml" in files or len(here.parts) - len(top.parts) >= DEEPEST
        folders[:] = [] if ends else sorted(f for f in folders if not f.startswith("."))
    return sorted(found, key=lambda folder: not (folder / "package.xml").is_file())


def _name_of(folder: Path) -> str:
    try:
        named = re.search(rb"<name>\s*([\w-]+)\s*</name>", (folder / "package.xml").read_bytes())
    except OSError:
        return folder.name
    return named[1].decode() if named else folder.name
