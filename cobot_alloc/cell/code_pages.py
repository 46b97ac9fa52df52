"""Text that Windows saved in a code page, which nothing in the file names."""

import re
from contextlib import suppress
from pathlib import Path

from cobot_alloc.cell.problems import CellProblem, quoted, refusal
from cobot_alloc.cell.text import decode, evident_encoding

_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# Other code pages, read as Western, give symbols in words and words made of accents alone.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_LETTERS}°µ€§\xa0\xd7\u2013\u2014\u2018-\u201e…]"
    rf"|[{_LETTERS}]{{3}}|\b[{_LETTERS}]{{2}}\b|ì\w",
    re.IGNORECASE,
)
_LONE_SYMBOL = re.compile(r"(?<![^\x00-\x7f])[±²½®©™«»·•](?![^\x00-\x7f])")
_OTHERS = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950")
_DECLARATION = re.compile(
    rb"(?:[^\r\n]*(?:\r\n?|\n))??[ \t]*#[ \t*-]*(?:en)?coding[:=][ \t]*([\w-]+)"
)
_QUOTED_OR_COMMENT = re.compile(rb"""("[^"\r\n]*"|'[^'\r\n]*')|(?<!\S)#[^\r\n]*""")
_CONTROL = re.compile(rb"[\x01-\x08]")
_WORD = re.compile(rb"""[^\s,;|:"'{}\[\]]+""")


def is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def looks_western(data: bytes) -> bool:
    """Whether the bytes, read as cp1252, give text that somebody might have written."""
    return not _NOT_WESTERN.search(_LONE_SYMBOL.sub(" ", data.decode("cp1252", "replace")))


def text_of(path: Path, data: bytes, warnings: list[CellProblem], comments: bool = False) -> str:
    """The file's text. A guess at its code page is warned of, and a doubtful one refused.

    With `comments`, as in YAML, those may be in any code page, and the first two lines may name it.
    """
    advice = "save it as UTF-8"
    if (encoding := evident_encoding(data)) or is_utf8(data):
        return decode(path, data, encoding or "utf-8", advice)
    if _CONTROL.search(data):
        raise refusal(path, None, "is not a text file")
    if comments and (declared := _DECLARATION.match(data)):
        return _as_declared(path, data, declared[1].decode())
    values = _QUOTED_OR_COMMENT.sub(lambda found: found[1] or b"", data) if comments else data
    if is_utf8(values):
        line, _ = _first_foreign_word(data)
        cause = f"is not UTF-8, though only in its comments; to be sure, {advice}"
        warnings.append(CellProblem(str(path), line, (), cause))
        return decode(path, data.decode("utf-8", "replace").encode(), "utf-8", advice)
    line, word = _first_foreign_word(values)
    if comments:
        advice += ", or name its code page in a first line such as `# encoding: cp1250`"
    if not looks_western(values):
        raise refusal(path, line, f"its encoding is not UTF-8; {advice}{_readings(word)}")
    cause = f"is not UTF-8, so it was read as cp1252, as in {quoted(word.decode('cp1252'))}"
    warnings.append(CellProblem(str(path), line, (), f"{cause}; to be sure, {advice}"))
    return decode(path, data.decode("cp1252", "replace").encode(), "utf-8", advice)


def _as_declared(path: Path, data: bytes, encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise refusal(path, 1, f"there is no encoding {quoted(encoding)}") from None
    return decode(path, data, encoding, "save it as UTF-8, or mend its `encoding` comment")


def _first_foreign_word(data: bytes) -> tuple[int, bytes]:
    lines = enumerate(data.splitlines(), 1)
    number, line = next((number, line) for number, line in lines if not is_utf8(line))
    return number, next(word for word in _WORD.findall(line) if not is_utf8(word))


def _readings(word: bytes) -> str:
    """So that a person can tell which code page is theirs."""
    readings: dict[str, str] = {}
    for encoding in _OTHERS:
        with suppress(UnicodeDecodeError):
            readings.setdefault(word.decode(encoding)[:16], encoding)
    listed = ", ".join(f"{quoted(text)} in {encoding}" for text, encoding in readings.items())
    return f". This line has {listed}" if listed else ""
