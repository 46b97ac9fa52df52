"""What is wrong with a cell, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from cobot_alloc.errors import InputError

Place = tuple[str | int, ...]
"""The keys and indices that lead to a value, such as ("tasks", 2, "position")."""

MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    place: Place
    cause: str

    def __str__(self) -> str:
        where = self.file if self.line is None else f"{self.file}:{self.line}"
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.place)
        return ": ".join(part for part in (where, path.removeprefix("."), self.cause) if part)


class CellError(InputError):
    """All the problems that keep a cell file from being used."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = sorted(problems, key=lambda problem: (problem.file, problem.line or 0))
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"and {len(self.problems) - MOST_SHOWN} more")
        super().__init__("\n".join(lines))


def suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word.lower(), list(known), n=1)
    return f"; did you mean `{close[0]}`?" if close else ""
