"""How a key of the cell file is declared: once, with its type, default, unit and meaning."""

from dataclasses import MISSING, dataclass, field
from typing import Any, Literal

Quantity = Literal["length", "time", "angle"]


@dataclass(frozen=True)
class Key:
    doc: str
    quantity: Quantity | None = None
    """The entry of `units` that scales the value. Defaults and bounds are in SI units."""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None


def key(doc: str, default: Any = MISSING, **rules: Any) -> Any:
    """A dataclass field that users write. Fields declared otherwise are not read from the file."""
    return field(default=default, metadata={"key": Key(doc, **rules)})
