"""Single values: from their text to a checked number in SI units, a name or a path."""

import math
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from cobot_alloc.cell.limits import MAX_NUMBER
from cobot_alloc.cell.problems import quoted
from cobot_alloc.cell.schema import Key

T = TypeVar("T")

SI = {"m": 1.0, "cm": 0.01, "mm": 0.001, "s": 1.0, "min": 60.0, "rad": 1.0, "deg": math.pi / 180}
TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_HINTS = {
    ":": "write one number, in the file's units",
    ",": "write a decimal point",
    "\N{MINUS SIGN}": "type the minus sign as a hyphen",
}


def number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        hint = "".join(f"; {advice}" for mark, advice in _HINTS.items() if mark in text)
        if re.fullmatch(r"[-\d.]+ ?[a-z/°]+", text):
            hint = "; leave the unit out, and set `units` for the whole file"
        raise ValueError(f"{quoted(text)} is not a number{hint}")
    return float(text)


def in_si(value: float, scale: float, text: str, key: Key) -> float:
    """The value times its unit, if the key allows it. `text` is how the file wrote it."""
    value = value if scale == 1 else round(value * scale, 12)
    if not abs(value) <= MAX_NUMBER:
        raise ValueError(f"{quoted(text)} is beyond the limit of {MAX_NUMBER:,.0f}")
    if key.above is not None and value <= key.above:
        hint = "; where there is no time, give none" if key.quantity == "time" else ""
        raise ValueError(f"must be above {key.above:g}, not {text}{hint}")
    if key.at_least is not None and value < key.at_least:
        raise ValueError(f"must be at least {key.at_least:g}, not {text}")
    if key.at_most is not None and value > key.at_most:
        raise ValueError(f"must be at most {key.at_most:g}, not {text}")
    return value


def choice(text: str, choices: Mapping[str, T]) -> T:
    if text.lower() not in choices:
        raise ValueError(f"{quoted(text)} is not one of: {', '.join(choices)}")
    return choices[text.lower()]


def name(text: str) -> str:
    """Accents in one form, so that names which look equal are equal."""
    return unicodedata.normalize("NFC", text.strip())


def path(text: str, folder: Path) -> Path:
    """Absolute, so that the cell means the same from any folder and after it is saved."""
    try:
        return (folder / Path(text.replace("\\", "/")).expanduser()).resolve()
    except (RuntimeError, OSError, ValueError) as error:
        raise ValueError(f"{quoted(text)} is not a usable path: {error}") from None
