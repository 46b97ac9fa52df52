"""How gz-sim is started. The launch file imports this, so it needs only the standard library."""

import os

from cobot_alloc.errors import InputError
from cobot_alloc.simulation.gazebo.installation import Gazebo

LONGEST_FRAME = 10.0
"""gz-sim's clock waits for each frame, which takes seconds while shaders are compiled. So does its arm."""
PLAIN_FILTERING = "-GL_EXT_texture_filter_anisotropic -GL_ARB_texture_filter_anisotropic"
"""Ogre filters even its shadow maps anisotropically, and Mesa's software renderer then takes up to
minutes over an odd frame."""
HEADLESS = ("-s", "--headless-rendering")


def has_display() -> bool:
    return bool(os.environ.get("DISPLAY"))


def check_engine(engine: str) -> None:
    if engine == "ogre" and not has_display():
        raise InputError(
            "the render engine ogre needs an X display: take ogre2, or put `xvfb-run -a` before this"
        )


def on_loopback() -> dict[str, str]:
    return _unless_set(GZ_IP="127.0.0.1")


def environment(gazebo: Gazebo, engine: str) -> dict[str, str]:
    """For its server and its window."""
    mesa = _unless_set(MESA_EXTENSION_OVERRIDE=PLAIN_FILTERING) if engine == "ogre" else {}
    return gazebo.environment | on_loopback() | mesa


def _unless_set(**variables: str) -> dict[str, str]:
    return {name: os.environ.get(name, value) for name, value in variables.items()}
