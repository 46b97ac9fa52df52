"""JSON that a person may have written or saved: a plan, or a running state."""

import json
import re
import unicodedata
from pathlib import Path

from cobot_alloc.cell.code_pages import text_of
from cobot_alloc.cell.problems import CellError, CellProblem, quoted, refusal
from cobot_alloc.cell.text import read_bytes

_TRAPS = {
    r",\s*[\]}]": "take out the comma before the closing bracket",
    r"[\[{,:]\s*['\u2018-\u201e]": 'put names in straight double quotes, as in "done"',
    r"(?m)(?:^|\s)(?://|/\*|#)": "JSON has no comments",
    r"\b(?:None|True|False)\b": "write null, true and false in lower case",
    "```": "remove the Markdown code fence",
    "\xa0": "there is a no-break space; type a plain one",
}


def read_json(path: Path, warnings: list[CellProblem]) -> object:
    """Raises CellError, which names the file and the line."""
    text = text_of(path, read_bytes(path), warnings).rstrip("\x1a\0")
    if not text.strip():
        raise refusal(path, None, "is empty")

    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        found: dict[str, object] = {}
        for key, value in pairs:
            if key in found:
                raise refusal(path, None, f"duplicate key {quoted(key)}")
            found[key] = _composed(value)
        return found

    try:
        return json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        near = "\n".join(text.split("\n")[max(0, error.lineno - 2) : error.lineno + 1])
        advice = "".join(f"; {hint}" for trap, hint in _TRAPS.items() if re.search(trap, near))
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}{advice}"
        raise refusal(path, error.lineno, f"not valid JSON: {cause}") from None
    except CellError:
        raise
    except (ValueError, RecursionError):
        raise refusal(path, None, "holds too long a number, or is nested too deeply") from None


def _composed(value: object) -> object:
    """With accents in the one form that the cell's ids have."""
    if isinstance(value, list):
        return [_composed(item) for item in value]
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value
