"""YAML as a tree of text with line numbers.

Scalars stay text until the model says what they are, so an id of `no` or `010` is that id and
`1e-1` is a number. Aliases are counted at their expanded size.
"""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml

from cobot_alloc.cell.problems import CellError, Problem

MAX_BYTES = 8 * 2**20
MAX_DEPTH = 20
MAX_VALUES = 500_000


@dataclass(frozen=True)
class Node:
    line: int
    value: "str | list[Node] | dict[str, Node] | None"
    size: int = 1


def read_document(path: Path) -> tuple[Node, list[Problem]]:
    """The file's tree, and the problems that did not keep it from being read."""
    text = _read_text(path)
    builder = _Builder(str(path), yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        return builder.document(), builder.problems
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = " ".join(filter(None, [error.context, error.problem]))
        if "\t" in "".join(text.splitlines()[line : line + 1]):
            cause += "; YAML is indented with spaces, and this line holds a tab"
        raise _refusal(path, line + 1, f"not valid YAML: {cause}") from None
    except yaml.YAMLError as error:
        raise _refusal(path, None, f"not valid YAML: {str(error).splitlines()[0]}") from None


def _refusal(path: Path | str, line: int | None, cause: str) -> CellError:
    return CellError([Problem(str(path), line, (), cause)])


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise _refusal(path, None, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise _refusal(path, None, f"is larger than the limit of {MAX_BYTES >> 20} MiB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise _refusal(path, line, "is not UTF-8 text; save it as UTF-8") from None


class _Builder:
    def __init__(self, file: str, events: Iterator[yaml.Event]) -> None:
        self.problems: list[Problem] = []
        self._file = file
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def document(self) -> Node:
        roots = [self._node(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]
        roots = [root for root in roots if root.value is not None]
        if not roots:
            raise _refusal(self._file, None, "is empty")
        if len(roots) > 1:
            raise _refusal(self._file, roots[1].line, "holds a second YAML document")
        return roots[0]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if depth > MAX_DEPTH:
            raise _refusal(self._file, line, f"is nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _refusal(self._file, line, f"the alias *{event.anchor} has no anchor above")
            self._count(self._anchors[event.anchor].size, line)
            return self._anchors[event.anchor]
        before = self._values
        self._count(1, line)
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = Node(line, None if null else event.value)
        else:
            items = list(self._children(depth))
            value = self._mapping(items) if isinstance(event, yaml.MappingStartEvent) else items
            node = Node(line, value, self._values - before)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, items: list[Node]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for name, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(name.value, str):
                self.problems.append(Problem(self._file, name.line, (), "a key must be a word"))
            elif name.value == "<<":
                for source in value.value if isinstance(value.value, list) else [value]:
                    if not isinstance(source.value, dict):
                        raise _refusal(self._file, name.line, "`<<` merges only mappings")
                    merged = source.value | merged
            elif name.value in own:
                cause = f"duplicate key `{name.value}`, first given on line {own[name.value].line}"
                self.problems.append(Problem(self._file, name.line, (), cause))
            else:
                own[name.value] = Node(name.line, value.value, value.size)
        return merged | own

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            cause = f"holds more than the limit of {MAX_VALUES:,} values, aliases expanded"
            raise _refusal(self._file, line, cause)
