"""From a file to its text: the one place that knows about sizes and encodings."""

import codecs
from pathlib import Path

from cobot_alloc.cell.limits import MAX_BYTES
from cobot_alloc.cell.problems import refusal

# The mark of little-endian UTF-32 begins with that of UTF-16, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise refusal(path, None, f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise refusal(path, None, f"is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def evident_encoding(data: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 that has none."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:64:2].count(0), data[1:64:2].count(0)
    if max(even, odd) > len(data[:64]) / 4 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None


def decode(path: Path, data: bytes, encoding: str, advice: str) -> str:
    """The text, with every kind of line end as a newline."""
    try:
        return _newlines(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = _newlines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        name = encoding.upper().removesuffix("-SIG")
        raise refusal(path, line, f"its encoding is not {name}; {advice}") from None


def _newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
