"""Bad input, described so that its author can mend it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One fault in a user's input: where it is, and what to do."""

    message: str
    file: str | None = None
    line: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        text = f"{self.key}: {self.message}" if self.key else self.message
        return f"{place}  {text}" if place else text


class InputError(Exception):
    """Every problem found in a user's input. The command line prints them and exits with status 2.

    It takes one argument, so that it survives SimPy and process pools, which rebuild exceptions.
    """

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"...and {len(self.problems) - MOST_SHOWN} more.")
        return "\n".join(lines)


def listed(names: Iterable[object], most: int = 12, last: str = "and") -> str:
    """Names as a phrase: "A, B and C"."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(count: int, noun: str) -> str:
    """Such as "1 unit" and "1,200 units"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(word: object, choices: Iterable[str], owner: str = "The choices are") -> str:
    """A sentence that points to the near miss, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).casefold(), by_folded, n=1, cutoff=0.7)
    if near:
        return f'Did you mean "{by_folded[near[0]]}"?'
    return f"{owner} {listed(by_folded.values())}."
