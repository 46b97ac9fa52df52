"""What each parameter means, read from config/nodes.yaml. This module does not import ROS.

The comment beside a parameter in that file is its one description: the nodes serve it, and the
manual's table is made from it.
"""

import re
from functools import cache
from typing import NamedTuple

from cobot_alloc.resources import config_file

EVERY_NODE = "**"
ABOUT_THE_CELL = {
    "cell": "the cell file",
    "pinned": "take TF poses and the robot's description from the cell's pinned copy, "
    "not from the running system",
}
"""The launch files set these for every node, so they are not in the file."""

_SECTION = re.compile(r"/\*\*(?:/(\w+))?:")
_ENTRY = re.compile(r' {4}(\w+): *("[^"]*"|[^#]*?) *(?:# *(.*))?')
_CONTINUATION = re.compile(r" {6,}# *(.*)")


class Parameter(NamedTuple):
    node: str
    name: str
    default: str
    """As YAML."""
    description: str


@cache
def parameters() -> tuple[Parameter, ...]:
    found: list[Parameter] = []
    node = EVERY_NODE
    for line in config_file("nodes.yaml").read_text(encoding="utf-8").splitlines():
        if section := _SECTION.match(line):
            node = section[1] or EVERY_NODE
        elif entry := _ENTRY.fullmatch(line):
            found.append(Parameter(node, entry[1], entry[2], entry[3] or ""))
        elif found and (more := _CONTINUATION.fullmatch(line)):
            found[-1] = found[-1]._replace(description=f"{found[-1].description} {more[1]}".strip())
    return tuple(found)


def description(node: str, name: str) -> str:
    """A node that was given another name gets the first description of that parameter."""
    if name in ABOUT_THE_CELL:
        return ABOUT_THE_CELL[name]
    named = [parameter for parameter in parameters() if parameter.name == name]
    best = [parameter for parameter in named if parameter.node == node] or named
    return best[0].description if best else ""
