"""The environment that Fast DDS reads. This module does not import ROS."""

import os
from collections.abc import Mapping

from cobot_alloc.resources import config_file

# Jazzy reads only the first; Kilted prefers the second.
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def use_frame_profile() -> None:
    """Make room for camera frames in shared memory, unless the user has chosen a profile."""
    if not any(os.environ.get(name) for name in PROFILE_VARIABLES):
        local = os.environ.get(RANGE) == "LOCALHOST" or os.environ.get("ROS_LOCALHOST_ONLY") == "1"
        profile = config_file("fastdds_loopback.xml" if local else "fastdds.xml")
        os.environ.update(dict.fromkeys(PROFILE_VARIABLES, str(profile)))


def loopback_settings(domain: int) -> Mapping[str, str]:
    """Variables that keep a process on this machine and in `domain`, whatever else is set."""
    return {
        RANGE: "LOCALHOST",
        "ROS_DOMAIN_ID": str(domain),
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        **dict.fromkeys(PROFILE_VARIABLES, str(config_file("fastdds_loopback.xml"))),
    }
