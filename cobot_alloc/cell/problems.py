"""What is wrong with a cell, and where."""

import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from cobot_alloc.errors import InputError

Place = tuple[str | int, ...]
"""The keys and indices that lead to a value, such as ("tasks", 2, "position")."""

MOST_SHOWN = 50
MOST_COMPARED = 200


@dataclass(frozen=True)
class CellProblem:
    file: str
    line: int | None
    """In a table, the row."""
    place: Place
    cause: str

    @property
    def where(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"

    @property
    def key(self) -> str:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.place)
        return path.removeprefix(".")

    def __str__(self) -> str:
        return ": ".join(part for part in (self.where, self.key, self.cause) if part)


def in_order(problems: Iterable[CellProblem]) -> list[CellProblem]:
    """By file and line, and each once."""
    return sorted(dict.fromkeys(problems), key=lambda problem: (problem.file, problem.line or 0))


class CellError(InputError):
    """All the problems that keep a cell file from being used."""

    def __init__(self, problems: Iterable[CellProblem]) -> None:
        self.problems = in_order(problems)
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(
                f"and {len(self.problems) - MOST_SHOWN} more; `cobot-alloc check` lists them"
            )
        super().__init__("\n".join(lines))


def refusal(file: Path | str, line: int | None, cause: str) -> CellError:
    """For a problem after which a file cannot be read any further."""
    return CellError([CellProblem(str(file), line, (), cause)])


def closest(word: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    folded = {_folded(name): name for name in known} if len(known) <= MOST_COMPARED else {}
    close = get_close_matches(_folded(word[:100]), folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def _folded(text: str) -> str:
    """Without case, and with full-width letters and no-break spaces as plain ones."""
    return unicodedata.normalize("NFKC", text).casefold()


def suggestion(word: str, known: Collection[str]) -> str:
    close = closest(word, known)
    return f"; did you mean `{close}`?" if close else ""


def quoted(text: str) -> str:
    """A value from a file, short and safe to print."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:60])
    return f"`{shown}{'...' if len(text) > 60 else ''}`"


def some(names: Collection[str], most: int = 5) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, list(names)[:most])) + rest
