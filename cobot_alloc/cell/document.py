"""YAML as a tree of text with line numbers.

Scalars stay text until the model says what they are, so an id of `no` or `010` is that id and
`1e-1` is a number. Aliases are counted at their expanded size.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml

from cobot_alloc.cell.code_pages import text_of
from cobot_alloc.cell.limits import MAX_DEPTH, MAX_TASKS, MAX_TEXT, MAX_VALUES
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellProblem, quoted, refusal
from cobot_alloc.cell.text import read_bytes

CHARACTERS_A_VALUE = 50
"""Long text counts as several values, or aliases to it would cost nothing."""
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")
}
_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH}"
_TRAPS = {
    "\t": "YAML is indented with spaces, and there is a tab on this line or the one above",
    "\xa0": "there is a no-break space on this line or the one above; type a plain one",
    "```": "remove the Markdown code fence",
}


@dataclass(frozen=True)
class Node:
    line: int
    value: "str | list[Node] | dict[str, Node] | None"
    size: int = 1
    tag: str = ""


def read_document(path: Path, notes: Notes, tags: Collection[str] = ()) -> Node:
    """The file's tree. Raises CellError where there is none, and notes lesser problems.

    `tags` may stand before a value, beside YAML's own.
    """
    data = read_bytes(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        cause = "is a table, not a cell file; `cobot-alloc init --table` writes a cell file for it"
        raise refusal(path, None, cause)
    if b'{"journal": "cobot_alloc"' in data[:40]:
        raise refusal(path, None, "is a journal, not a cell file; name the cell file first")
    text = notes.source = text_of(path, data, notes.warnings, comments=True)
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _Builder(notes, events, tags).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = " ".join(filter(None, [error.context, error.problem]))
        if "nesting depth" in cause:
            raise refusal(path, line + 1, _TOO_DEEP) from None
        if error.context_mark and error.context_mark.line != line:
            cause += f" (begun on line {error.context_mark.line + 1})"
        written = "".join(text.split("\n")[max(0, line - 1) : line + 1])
        cause += "".join(f"; {advice}" for mark, advice in _TRAPS.items() if mark in written)
        raise refusal(path, line + 1, f"not valid YAML: {cause}") from None
    except yaml.YAMLError as error:
        raise refusal(path, None, f"not valid YAML: {str(error).splitlines()[0]}") from None


class _Builder:
    def __init__(self, notes: Notes, events: Iterator[yaml.Event], tags: Collection[str]) -> None:
        self._tags = _PLAIN_TAGS.union(tags)
        self._notes = notes
        self._file = str(notes.path)
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def document(self) -> Node:
        roots = [self._node(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]
        roots = [root for root in roots if root.value is not None]
        if not roots:
            raise refusal(self._file, None, "is empty")
        if len(roots) > 1:
            raise refusal(self._file, roots[1].line, "holds a second YAML document")
        return roots[0]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if depth > MAX_DEPTH:
            raise refusal(self._file, line, _TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise refusal(self._file, line, f"the alias *{event.anchor} has no anchor above")
            self._count(self._anchors[event.anchor].size, line)
            return self._anchors[event.anchor]
        before = self._values
        self._count(1, line)
        if (tag := getattr(event, "tag", None)) and tag not in self._tags:
            raise refusal(self._file, line, f"the YAML tag {quoted(tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            if len(event.value) > MAX_TEXT:
                cause = f"holds a value longer than the limit of {MAX_TEXT:,} characters"
                raise refusal(self._file, line, cause)
            self._count(len(event.value) // CHARACTERS_A_VALUE, line)
            null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = Node(line, None if null else event.value, self._values - before, tag or "")
        else:
            mapping = isinstance(event, yaml.MappingStartEvent)
            items = self._children(depth, line, MAX_TASKS * (2 if mapping else 1))
            value = self._mapping(items) if mapping else items
            node = Node(line, value, self._values - before)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _children(self, depth: int, line: int, most: int) -> list[Node]:
        items: list[Node] = []
        while isinstance(event := next(self._events), yaml.NodeEvent):
            if len(items) == most:
                cause = f"lists more than the limit of {MAX_TASKS} tasks or other entries"
                raise refusal(self._file, line, cause)
            items.append(self._node(event, depth + 1))
        return items

    def _mapping(self, items: list[Node]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for name, value in zip(items[::2], items[1::2], strict=True):
            if not isinstance(name.value, str):
                self._notes.add(CellProblem(self._file, name.line, (), "a key must be a word"))
            elif name.value == "<<":
                for source in value.value if isinstance(value.value, list) else [value]:
                    if not isinstance(source.value, dict):
                        raise refusal(self._file, name.line, "`<<` merges only mappings")
                    for key, child in source.value.items():
                        merged.setdefault(key, child)
            elif (key := name.value.strip()) in own:
                cause = f"duplicate key {quoted(key)}, first given on line {own[key].line}"
                self._notes.add(CellProblem(self._file, name.line, (), cause))
            else:
                own[key] = Node(name.line, value.value, value.size, value.tag)
        return merged | own

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            cause = f"holds more than the limit of {MAX_VALUES:,} values, aliases expanded"
            raise refusal(self._file, line, cause)
