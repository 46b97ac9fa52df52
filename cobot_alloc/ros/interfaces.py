"""Message types by name, for those that are chosen at run time or may not be installed."""

import os
from importlib import import_module
from typing import Any

from cobot_alloc.errors import InputError

SINCE = {"control_msgs/msg/SpeedScalingFactor": "; speed scaling needs Jazzy or later, up to date"}


def interface(name: str) -> Any:
    """The class of a type such as `std_msgs/msg/Float64`. Raises InputError with what to install."""
    package, kind, type_name = name.split("/")
    try:
        return getattr(import_module(f"{package}.{kind}"), type_name)
    except (ImportError, AttributeError):
        apt = f"ros-{os.environ.get('ROS_DISTRO', '$ROS_DISTRO')}-{package.replace('_', '-')}"
        raise InputError(f"{name} is missing: install {apt}{SINCE.get(name, '')}") from None
