"""Finding gz-sim on this machine, or installing it from conda-forge below the user's cache folder.

The launch file imports this, so it needs only the standard library.
"""

import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cobot_alloc.errors import InputError
from cobot_alloc.resources import user_folder

RELEASES, USUAL = (8, 9, 10), 9
"""Harmonic, Ionic and Jetty."""
CHOICE = "GZ_SIM_RELEASE"
"""The variable that asks for one of them."""
UNPACKED = 5
"""The packages and their unpacked files together take this many times the download."""
COMPLETE = ".complete"
SYSTEM_EGL = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d"
HOW_TO_GET = "install ros-$ROS_DISTRO-ros-gz, or run `cobot-alloc gazebo --install-only`"


@dataclass(frozen=True)
class Gazebo:
    program: Path
    """The `gz` command."""
    release: int
    """The major version of gz-sim."""
    environment: dict[str, str] = field(default_factory=dict)
    """What its processes need beside this process's own. With it, `program` is first on PATH."""
    sim: tuple[str, ...] = ("gz", "sim")


def find_gazebo() -> Gazebo | None:
    """The one on PATH, or else the one in the cache."""
    wanted = _wanted()
    if (program := shutil.which("gz")) and (versions := _versions(program)):
        if wanted in (None, max(versions)):
            return Gazebo(Path(program), max(versions))
        if wanted in versions:
            return Gazebo(
                Path(program), wanted, {}, ("gz", "sim", "--force-version", versions[wanted])
            )
    for release in [wanted] if wanted else [USUAL, *RELEASES]:
        if (_prefix(release) / COMPLETE).is_file():
            return _cached(release)
    return None


def required_gazebo() -> Gazebo:
    if gazebo := find_gazebo():
        return gazebo
    raise InputError(
        f"there is no `gz` command with gz-sim {_wanted() or '8 or later'}: {HOW_TO_GET}"
    )


def provide_gazebo(say: Callable[[str], None]) -> Gazebo:
    """What `find_gazebo` finds. If that is nothing, it is installed first."""
    if gazebo := find_gazebo():
        return gazebo
    prefix = _prefix(release := _wanted() or USUAL)
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with (prefix.parent / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / COMPLETE).is_file():
            _install(release, prefix, say)
    return _cached(release)


def ros_gz_bridge() -> Path | None:
    """Its executable, where a sourced ROS install has one."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge") for prefix in prefixes)
    return next(filter(Path.is_file, paths), None)


def _wanted() -> int | None:
    chosen = os.environ.get(CHOICE, "")
    if chosen and chosen not in map(str, RELEASES):
        raise InputError(f"{CHOICE}: `{chosen}` is none of {', '.join(map(str, RELEASES))}")
    return int(chosen) if chosen else None


def _versions(program: str) -> dict[int, str]:
    """By their release. Gazebo Classic has a `gz` too, and so do Gazebo's libraries alone."""
    try:
        answer = subprocess.run([program, "sim", "--versions"], capture_output=True, text=True)
    except OSError:
        return {}
    found = re.finditer(r"^(\d+)\.\S+$", answer.stdout, re.MULTILINE)
    return {int(match[1]): match[0] for match in found if int(match[1]) >= RELEASES[0]}


def _prefix(release: int) -> Path:
    return user_folder("XDG_CACHE_HOME", ".cache").absolute() / "gazebo" / f"gz-sim{release}"


def _cached(release: int) -> Gazebo:
    prefix = _prefix(release)
    environment = {
        # `gz` is a Ruby script, and takes its interpreter from PATH.
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
        "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
        "OGRE_RESOURCE_PATH": str(prefix / "lib" / "OGRE"),
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        # Its own software renderer comes last, for a machine without any graphics driver.
        "__EGL_VENDOR_LIBRARY_DIRS": f"{SYSTEM_EGL}:{prefix / 'share/glvnd/egl_vendor.d'}",
        # Two releases of Mesa size the cache's index differently, and one then crashes the other.
        "MESA_SHADER_CACHE_DIR": str(prefix / "shaders"),
        # The libraries of a ROS install or of its wheels must not take the place of its own.
        "LD_LIBRARY_PATH": "",
    }
    return Gazebo(prefix / "bin" / "gz", release, environment)


def _install(release: int, prefix: Path, say: Callable[[str], None]) -> None:
    if sys.platform != "linux" or not shutil.which("micromamba"):
        raise InputError(
            "Gazebo is not installed, and installing it needs Linux and `micromamba`, which is one "
            "file and needs no root: see https://mamba.readthedocs.io. Or install ros-$ROS_DISTRO-ros-gz"
        )
    # An interrupted install leaves a folder that micromamba would refuse.
    shutil.rmtree(prefix, ignore_errors=True)
    simulator = f"libgz-sim{release}" if release < 10 else f"libgz-sim={release}"
    create = ["--prefix", str(prefix), simulator, "gz-tools", "mesa-llvmpipe"]
    say(f"Gazebo is not installed: looking gz-sim {release} up in conda-forge")
    plan = _micromamba(prefix.parent, "--dry-run", *create)
    download = sum(package["size"] for package in plan["actions"].get("FETCH", []))
    room = shutil.disk_usage(prefix.parent).free
    if room < UNPACKED * download:
        raise InputError(
            f"{prefix.parent}: Gazebo needs {UNPACKED * download / 1e9:.1f} GB, and {room / 1e9:.1f} GB "
            "are free. Make room, or set XDG_CACHE_HOME to a folder on another disk"
        )
    say(
        f"downloading {download / 1e9:.2f} GB, which takes some {UNPACKED * download / 1e9:.0f} GB in "
        f"{prefix.parent}; delete that folder to remove it"
    )
    _micromamba(prefix.parent, *create)
    (prefix / COMPLETE).touch()


def _micromamba(root: Path, *words: str) -> Any:
    command = ["micromamba", "create", "--yes", "--json", "--root-prefix", str(root / "packages")]
    command += ["--override-channels", "--channel", "conda-forge", *words]
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode:
        cause = "\n".join((result.stderr.strip() or result.stdout.strip()).splitlines()[-8:])
        raise InputError(
            "micromamba could not install Gazebo. Check that this machine reaches conda-forge, and "
            f"run this again. It said:\n{cause}"
        )
    return json.loads(result.stdout)
