"""The environment that Fast DDS reads. This module does not import ROS."""

import os
from importlib import metadata

from cobot_alloc.resources import config_file

JAZZY_PROFILE, KILTED_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
LAST_JAZZY_RCLPY = 7


def use_frame_profile() -> None:
    """Make room for camera frames in shared memory, unless the user has chosen a profile."""
    if os.environ.get(JAZZY_PROFILE) or os.environ.get(KILTED_PROFILE):
        return
    local = os.environ.get(RANGE) == "LOCALHOST" or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    profile = config_file("fastdds_loopback.xml" if local else "fastdds.xml")
    os.environ[_profile_variable()] = str(profile)


def confine(domain: int) -> None:
    """Keep this process and its children on loopback and in `domain`, whatever was set before."""
    for name in (
        JAZZY_PROFILE,
        KILTED_PROFILE,
        "ROS_STATIC_PEERS",
        "ROS_DISCOVERY_SERVER",
        "CYCLONEDDS_URI",
    ):
        os.environ.pop(name, None)
    os.environ.update({RANGE: "LOCALHOST", "ROS_DOMAIN_ID": str(domain)})
    use_frame_profile()


def _profile_variable() -> str:
    """Jazzy reads only its own. Later releases read it too, with a warning."""
    try:
        newer = int(metadata.version("rclpy").split(".")[0]) > LAST_JAZZY_RCLPY
    except metadata.PackageNotFoundError:
        newer = False
    return KILTED_PROFILE if newer else JAZZY_PROFILE
