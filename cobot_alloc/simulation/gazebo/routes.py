"""Reads a `bridge.yaml`, which is the `config_file` of ros_gz_bridge."""

from dataclasses import dataclass
from pathlib import Path

import msgspec
import yaml

from cobot_alloc.cell.problems import quoted
from cobot_alloc.errors import InputError, plainly


@dataclass(frozen=True)
class Route:
    ros_topic: str
    gz_topic: str
    ros_type: str
    gz_type: str
    direction: str


class _Entry(msgspec.Struct):
    ros_type_name: str
    gz_type_name: str
    topic_name: str = ""
    ros_topic_name: str = ""
    gz_topic_name: str = ""
    direction: str = "BIDIRECTIONAL"


def read_routes(path: Path) -> list[Route]:
    try:
        entries = msgspec.convert(yaml.safe_load(path.read_bytes()), list[_Entry])
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {plainly(error)}") from None
    except (yaml.YAMLError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: is no list of a bridge's topics: {error}") from None
    routes = []
    for entry in entries:
        ros, gz = entry.ros_topic_name, entry.gz_topic_name
        if not (either := entry.topic_name or ros or gz):
            raise InputError(
                f"{path}: an entry of type {quoted(entry.gz_type_name)} names no topic"
            )
        kinds = entry.ros_type_name, entry.gz_type_name
        routes.append(Route(ros or either, gz or either, *kinds, entry.direction))
    return routes
