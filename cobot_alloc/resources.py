"""Where the files that ship with the package are, however it was installed."""

import os
from pathlib import Path


def config_file(name: str) -> Path:
    """A file of config/, in a checkout, a wheel's prefix or a colcon install."""
    package = Path(__file__).resolve().parent
    folders = [package.parent, *(parent / "share" / package.name for parent in package.parents)]
    for folder in folders:
        if (folder / "package.xml").is_file() and (folder / "config" / name).is_file():
            return folder / "config" / name
    raise FileNotFoundError(f"config/{name} is missing from this install of cobot_alloc")


def user_folder(variable: str, default: str) -> Path:
    """The package's folder below an XDG base directory."""
    return Path(os.environ.get(variable) or Path.home() / default) / "cobot_alloc"
