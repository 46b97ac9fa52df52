"""What is generated from the declarations: config/nodes.yaml, and in docs/topics.md the parameters
and the JSON topics' fields.

`python -m cobot_alloc.ros.reference docs/topics.md` renews both. This module does not import ROS.
"""

import json
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from cobot_alloc.resources import config_file
from cobot_alloc.ros.parameters import ABOUT_THE_CELL, EVERY_NODE, SECTIONS, AnyParameter
from cobot_alloc.topics.catalogue import JSON_TOPICS

MARK = "<!-- The rest is generated: python -m cobot_alloc.ros.reference docs/topics.md -->"
HEAD = """\
# Node parameters, at their defaults. Copy this file and pass it as `params:=`.
# The cell itself (safety, robot, cameras, tasks) is in the cell file.
# The first section is for all nodes, because the executor and the gate must agree on the robot.
"""
_NAMES = {str: "text", int: "integer", float: "number", bool: "true or false", NoneType: "null"}
_TOPIC_OF = {topic.message: name for name, topic in JSON_TOPICS.items()}


def renewed(page: str) -> str:
    return "\n".join([page.partition(MARK)[0] + MARK, *_parameters(), *_topics(), ""])


def parameter_file() -> str:
    lines = [HEAD]
    for node, section in SECTIONS.items():
        lines += ["/**:" if node == EVERY_NODE else f"/**/{node}:", "  ros__parameters:"]
        for parameter in section:
            entry = f"    {parameter.name}: {_default(parameter)}  ".ljust(33) + "# "
            more = " " * 33 + "# "
            lines += textwrap.wrap(
                parameter.about, 110, initial_indent=entry, subsequent_indent=more
            )
        lines.append("")
    return "\n".join(lines)


def _default(parameter: AnyParameter) -> str:
    """As YAML."""
    value = parameter.default
    return value if isinstance(value, str) and value else json.dumps(value)


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _heading(*cells: str) -> list[str]:
    return ["", _row(*cells), _row(*["---"] * len(cells))]


def _parameters() -> Iterator[str]:
    yield from ["", "## Parameters", *_heading("node", "parameter", "default", "meaning")]
    for parameter in ABOUT_THE_CELL:
        yield _row("all", f"`{parameter.name}`", "", parameter.about)
    for node, section in SECTIONS.items():
        whose = "shared" if node == EVERY_NODE else f"`{node}`"
        for parameter in section:
            yield _row(whose, f"`{parameter.name}`", f"`{_default(parameter)}`", parameter.about)


def _topics() -> Iterator[str]:
    yield from ["", "## JSON topics"]
    for name, topic in JSON_TOPICS.items():
        yield from ["", f"### `{name}`", "", topic.about, *_heading("field", "type", "meaning")]
        yield from _fields(topic.message)


def _fields(message: Any, prefix: str = "") -> Iterator[str]:
    for name, annotated in get_type_hints(message, include_extras=True).items():
        kind, about = get_args(annotated)
        optional = ", optional" if name in message.__optional_keys__ else ""
        yield _row(f"`{prefix}{name}`", _type(kind) + optional, about)
        yield from _nested(kind, prefix + name)


def _nested(kind: Any, path: str) -> Iterator[str]:
    if is_typeddict(kind) and kind not in _TOPIC_OF:
        yield from _fields(kind, f"{path}.")
    for part in get_args(kind):
        yield from _nested(part, path + {list: "[]", dict: ".NAME"}.get(get_origin(kind), ""))


def _type(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " or ".join(f"`{value}`" if value != "" else "empty" for value in parts)
    if origin in (Union, UnionType):
        return " or ".join(map(_type, parts))
    if origin is tuple:
        return f"[{', '.join(map(_type, parts))}]"
    if origin in (list, dict):
        return f"{'list' if origin is list else 'object'} of {_type(parts[-1])}"
    if is_typeddict(kind):
        return f"as `{_TOPIC_OF[kind]}`" if kind in _TOPIC_OF else "object"
    return _NAMES[kind]


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.write_text(renewed(target.read_text(encoding="utf-8")), encoding="utf-8")
    config_file("nodes.yaml").write_text(parameter_file(), encoding="utf-8")
