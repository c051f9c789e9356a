"""A book, checked against the market that some stored results describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulator.calendar import minute
from simulator.errors import InputError, Problem
from simulator.files.notes import noting
from simulator.hedging.books import checks, reading
from simulator.hedging.books.book import Book
from simulator.hedging.contracts.schema import Contract
from simulator.scenario import sources
from simulator.scenario.references import References
from simulator.scenario.schema import Spec
from simulator.scenario.series import Library, Sampler
from simulator.scenario.validation import Faults

NAMING_KEYS = {
    "regions": ("retailers",),
    "interconnectors": ("from", "to", "owner"),
    "units": ("region", "owner"),
}
Source = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class Checked:
    """A book, with the outline of the market and all that it has read."""

    contracts: dict[str, Contract]
    market: Spec
    sampler: Sampler
    notes: list[str]

    def book(self, contracts: Mapping[str, Contract] | None = None) -> Book:
        """Its contracts, or others, ready to settle."""
        return Book(self.contracts if contracts is None else contracts, self.market, self.sampler)

    def describe(self) -> dict[str, Any]:
        """What `hedge.json` says about it."""
        dumped = {
            n: c.model_dump(mode="json", by_alias=True, exclude_unset=True) for n, c in self.contracts.items()
        }
        return {"book": dumped, "inputs": dict(self.sampler.library.hashes)}


@noting
def load(source: Source, info: Mapping[str, Any]) -> Checked:
    """Read a book, and raise every fault in it at once."""
    library, problems, market = Library(), list[Problem](), _outline(info["scenario"])
    tree = reading.in_regions({"contracts": _contracts(source, library, problems)}, market.regions)
    faults = Faults(tree, problems)
    spec = faults.validate(Spec, tree)
    contracts = spec.contracts if spec else {}
    start, end = minute(info["start"]), minute(info["end"])
    step = min(own["minutes"] for own in info["steps"])
    sampler = Sampler(library, start, step)
    steps = (end - start) // step
    checks.check(
        contracts, References(market, faults, sampler, start, end, steps, None, None, lambda *_: None)
    )
    faults.raise_any()
    if not contracts:
        raise InputError(
            Problem("the book has no contracts.", None if isinstance(source, Mapping) else str(source))
        )
    return Checked(contracts, market, sampler, list(checks.notes(contracts, market, start, end)))


def _contracts(source: Source, library: Library, problems: list[Problem]) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return reading.contracts_in(source, library, problems)
    path = Path(source) if Path(source).is_file() else sources.bundled().get(str(source), Path(source))
    found = reading.read(path, library, problems)
    library.note(path)
    return found


def _outline(scenario: Mapping[str, Any]) -> Spec:
    """The names in a resolved scenario, and whom they belong to."""
    sections = {
        section: {
            name: {key: own[key] for key in keys if key in own}
            for name, own in scenario.get(section, {}).items()
        }
        for section, keys in NAMING_KEYS.items()
    }
    return Spec.model_validate({**sections, "auctions": scenario.get("auctions", {})})
