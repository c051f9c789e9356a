"""What an import is asked for, and the account that it gives of itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


@dataclass(frozen=True)
class Choices:
    """The options of `nemsim import`. Times are clock minutes."""

    start: int | None = None
    end: int | None = None
    fcas: bool = True
    constraints: bool = True
    typical_limits: bool = False
    metered: bool = False
    format: Literal["csv", "parquet"] | None = None
    typical_constraints: bool = True


class Omission(NamedTuple):
    """A row of left-out.csv."""

    kind: str
    name: str
    term: str
    reason: str


@dataclass
class Account:
    """Sentences for the user, and everything that the files hold and the scenario does not."""

    found: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """What could mislead a reader of the results. They become the scenario's description."""
    omissions: list[Omission] = field(default_factory=list)

    def sections(self) -> list[tuple[str, list[str]]]:
        titled = (
            ("Found", self.found),
            ("Stand-ins", self.assumed),
            ("Left out", self.missing),
            ("Take care", self.cautions),
        )
        return [(title, list(dict.fromkeys(lines))) for title, lines in titled if lines]
