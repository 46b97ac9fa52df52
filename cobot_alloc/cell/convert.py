"""From a document's text to the model's values, led by the model's types."""

import math
import re
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from cobot_alloc.cell.document import Node
from cobot_alloc.cell.model import Units
from cobot_alloc.cell.problems import Place, Problem, suggestion
from cobot_alloc.cell.schema import Key

SI = {"m": 1.0, "cm": 0.01, "mm": 0.001, "s": 1.0, "min": 60.0, "rad": 1.0, "deg": math.pi / 180}
LARGEST = 1e7
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

INVALID: Any = object()
"""Stands for a value whose problem has been noted."""


@cache
def keys_of(model: type) -> dict[str, tuple[Any, Key, Any]]:
    """The type, declaration and default of each key of a model class."""
    hints = get_type_hints(model)
    return {
        f.name: (hints[f.name], f.metadata["key"], f.default)
        for f in fields(model)
        if "key" in f.metadata
    }


def without_none(kind: Any) -> Any:
    options = get_args(kind)
    return options[0] if type(None) in options else kind


class Converter:
    """Converts one document, noting every problem and the line of every place."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.units = Units()
        self.problems: list[Problem] = []
        self.lines: dict[Place, int] = {}

    def problem_at(self, place: Place, cause: str) -> Problem:
        known = (place[:n] for n in range(len(place), -1, -1) if place[:n] in self.lines)
        return Problem(str(self.path), self.lines.get(next(known, ())), place, cause)

    def convert(self, node: Node, kind: Any, place: Place, key: Key) -> Any:
        self.lines[place] = node.line
        kind = without_none(kind)
        if is_dataclass(kind) and isinstance(kind, type):
            return self._record(node, kind, place)
        if get_origin(kind) is tuple:
            return self._sequence(node, get_args(kind), place, key)
        if not isinstance(node.value, str):
            return self._refuse(place, "needs a single value")
        try:
            return self._scalar(node.value.strip(), kind, key)
        except ValueError as error:
            return self._refuse(place, str(error))

    def _refuse(self, place: Place, cause: str) -> Any:
        self.problems.append(self.problem_at(place, cause))
        return INVALID

    def _record(self, node: Node, model: type, place: Place) -> Any:
        keys = keys_of(model)
        if not isinstance(node.value, dict):
            return self._refuse(place, f"needs a mapping with keys from: {', '.join(keys)}")
        values = {}
        for name, child in node.value.items():
            self.lines[(*place, name)] = child.line
            if name not in keys:
                self._refuse((*place, name), f"unknown key{suggestion(name, keys)}")
            elif child.value is not None:
                values[name] = self.convert(child, keys[name][0], (*place, name), keys[name][1])
        for name, (_, _, default) in keys.items():
            if default is MISSING and name not in values:
                values[name] = self._refuse(place, f"`{name}` is missing")
        return INVALID if any(v is INVALID for v in values.values()) else model(**values)

    def _sequence(self, node: Node, kinds: tuple[Any, ...], place: Place, key: Key) -> Any:
        open_ended = kinds[-1] is Ellipsis
        items = [node] if kinds == (str, ...) and isinstance(node.value, str) else node.value
        if not isinstance(items, list) or not (open_ended or len(items) == len(kinds)):
            size = "" if open_ended else f" of {len(kinds)} numbers"
            return self._refuse(place, f"needs a list{size}")
        values = [self.convert(item, kinds[0], (*place, i), key) for i, item in enumerate(items)]
        return INVALID if any(v is INVALID for v in values) else tuple(values)

    def _scalar(self, text: str, kind: Any, key: Key) -> Any:
        if kind is str:
            return text
        if kind is Path:
            return self.path.parent / Path(text).expanduser()
        if kind is bool or get_origin(kind) is Literal:
            choices = _TRUTH if kind is bool else {choice: choice for choice in get_args(kind)}
            if text.lower() not in choices:
                raise ValueError(f"`{text}` is not one of: {', '.join(choices)}")
            return choices[text.lower()]
        number = _number(text)
        if kind is int:
            if not number.is_integer():
                raise ValueError(f"`{text}` is not a whole number")
            return int(number)
        scale = SI[getattr(self.units, key.quantity)] if key.quantity else 1.0
        return _bounded(number if scale == 1 else round(number * scale, 12), text, key)


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        hints = {":": "write one number, in the file's units", ",": "write a decimal point"}
        hint = "".join(f"; {advice}" for mark, advice in hints.items() if mark in text)
        raise ValueError(f"`{text[:40]}` is not a number{hint}")
    if abs(float(text)) > LARGEST:
        raise ValueError(f"`{text[:40]}` is beyond the limit of {LARGEST:g}")
    return float(text)


def _bounded(value: float, text: str, key: Key) -> float:
    if key.above is not None and value <= key.above:
        raise ValueError(f"must be above {key.above:g}, not {text}")
    if key.at_least is not None and value < key.at_least:
        raise ValueError(f"must be at least {key.at_least:g}, not {text}")
    if key.at_most is not None and value > key.at_most:
        raise ValueError(f"must be at most {key.at_most:g}, not {text}")
    return value
