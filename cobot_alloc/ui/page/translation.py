"""The file that puts the page into another language: each English phrase, and its translation."""

import re
from pathlib import Path
from typing import TypedDict

from cobot_alloc.cell.document import Node, read_document
from cobot_alloc.cell.notes import Notes
from cobot_alloc.cell.problems import CellError, CellProblem, quoted, refusal, suggestion
from cobot_alloc.errors import InputError

SHIPPED = Path(__file__).with_name("translations")
COMPLETE = SHIPPED / "de.yaml"
"""It holds every phrase of the page, so it is the one to copy."""
_KEYS = ("language", "direction", "words")
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*")
_PLACEHOLDER = re.compile(r"\{(.*?)\}")


class Translation(TypedDict):
    language: str
    direction: str
    words: dict[str, str]


ENGLISH = Translation(language="en", direction="ltr", words={})


def load_translation(setting: str) -> tuple[Translation, list[str]]:
    """By the name of a shipped language or a file's path, with warnings. Raises InputError."""
    shipped = {path.stem: path for path in SHIPPED.glob("*.yaml")}
    if setting == "en":
        return ENGLISH, []
    path = shipped.get(setting, Path(setting).expanduser())
    if not path.is_file():
        names = ", ".join(["en", *sorted(shipped)])
        raise InputError(f"language {quoted(setting)} is neither a file nor one of: {names}")
    notes = Notes(path)
    translation = _read(path, notes)
    warnings = [str(warning) for warning in notes.warnings]
    if missing := _read(COMPLETE, Notes(COMPLETE))["words"].keys() - translation["words"].keys():
        example = quoted(min(missing, key=len))
        warnings.append(f"{path}: {len(missing)} phrases stay in English, such as {example}")
    return translation, warnings


def _read(path: Path, notes: Notes) -> Translation:
    root = read_document(path, notes)
    keys = root.value if isinstance(root.value, dict) else {}
    for key in keys.keys() - set(_KEYS):
        cause = f"unknown key {quoted(key)}{suggestion(key, _KEYS)}"
        notes.add(CellProblem(str(path), keys[key].line, (), cause))
    absent = Node(root.line, None)
    language, direction, words = (keys.get(key, absent) for key in _KEYS)
    if not isinstance(language.value, str) or not _LANGUAGE_TAG.fullmatch(language.value):
        notes.add(
            CellProblem(str(path), language.line, ("language",), "give its code, such as `fr`")
        )
    if direction.value not in (None, "ltr", "rtl"):
        notes.add(CellProblem(str(path), direction.line, ("direction",), "must be `ltr` or `rtl`"))
    if not isinstance(words.value, dict):
        raise refusal(path, words.line, "needs `words`: each English phrase, and its translation")
    for english, node in words.value.items():
        if cause := _fault(english, node):
            notes.add(CellProblem(str(path), node.line, (), f"{quoted(english)}: {cause}"))
    if notes.errors:
        raise CellError(notes.errors)
    phrases = {english: str(node.value) for english, node in words.value.items() if node.value}
    return Translation(
        language=str(language.value), direction=str(direction.value or "ltr"), words=phrases
    )


def _fault(english: str, node: Node) -> str:
    """A phrase that is left empty stays in English."""
    if not isinstance(node.value, str | None):
        return "its translation must be text; put it in quotes"
    names = _PLACEHOLDER.findall(english)
    if len(set(names)) < len(names) or not all(n.isascii() and n.isidentifier() for n in names):
        return "each placeholder needs a name of its own, in plain letters"
    if node.value and set(_PLACEHOLDER.findall(node.value)) != set(names):
        wanted = ", ".join(f"{{{name}}}" for name in names) or "none"
        return f"its translation must have the same placeholders: {wanted}"
    return ""
