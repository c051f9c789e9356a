"""A book, checked against the market that some stored results describe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simulator.calendar import minute
from simulator.errors import InputError, Problem, listed
from simulator.files.notes import noting
from simulator.files.tree import problem_at
from simulator.hedging.books import checks, reading
from simulator.hedging.books.book import Book
from simulator.hedging.contracts.schema import BookFile, Contract
from simulator.scenario import overlay, sources
from simulator.scenario.references import References
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Dated
from simulator.scenario.series import Library, Sampler
from simulator.scenario.validation import Faults

NAMING_KEYS = {
    "regions": ("retailers",),
    "interconnectors": ("from", "to", "owner"),
    "units": ("region", "owner"),
}
Source = str | Path | Mapping[str, Any]


@dataclass(frozen=True)
class LoadedBook:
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


@dataclass(frozen=True)
class Options:
    """How `hedge` takes a book."""

    participant: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    shift_years: int = 0
    changes: Mapping[str, Any] = field(default_factory=dict)
    add: bool = False


@noting
def load(source: Source, info: Mapping[str, Any], options: Options | None = None) -> LoadedBook:
    """Read a book, and raise every fault in it at once."""
    library, problems, market = Library(), list[Problem](), _outline(info["scenario"])
    options, had = options or Options(), info["scenario"].get("contracts", {})
    book = _contracts(source, options, int(info["start"][:4]) - options.shift_years, library, problems)
    book = reading.shifted(book, options.shift_years)
    for key in (key for key in options.changes if not str(key).startswith("contracts.")):
        problems.append(
            problem_at(key, "only a contract can be changed here, as in contracts.NAME.mw=50.", key)
        )
    changes = {key: value for key, value in options.changes.items() if str(key).startswith("contracts.")}
    tree = overlay.apply({"contracts": {**had, **book} if options.add else book}, changes, problems)
    tree = reading.in_regions(tree, market.regions)
    faults = Faults(tree, problems)
    spec = faults.validate(Spec, tree)
    contracts = spec.contracts if spec else {}
    start, end = minute(info["start"]), minute(info["end"])
    step = min(change["minutes"] for change in info["steps"])
    sampler = Sampler(library, start, step)
    steps = (end - start) // step
    idle = Spec.model_validate(info.get("left_out", {}))
    whole = market.model_copy(
        update={key: getattr(idle, key) | getattr(market, key) for key in idle.model_fields_set}
    )
    checks.check(
        contracts, References(whole, faults, sampler, start, end, steps, None, None, lambda *_: None)
    )
    faults.raise_any()
    if not contracts:
        raise InputError(
            Problem("the book has no contracts.", None if isinstance(source, Mapping) else str(source))
        )
    notes = [*_against_the_run(had, book, options.add), *checks.notes(contracts, market, start, end)]
    return LoadedBook(contracts, whole, sampler, [*notes, *_out_of_service(contracts, market, idle, end)])


def _out_of_service(contracts: Mapping[str, Contract], market: Spec, idle: Spec, end: int) -> Iterator[str]:
    joined = [{link.from_region, link.to_region} for link in market.interconnectors.values()]
    for name, contract in contracts.items():
        named: dict[str, Dated] = {key: unit for key, unit in idle.units.items() if key == contract.unit}
        if contract.type == "sra" and (ends := set(str(contract.direction).split(">"))) not in joined:
            links = idle.interconnectors.items()
            named = {key: link for key, link in links if {link.from_region, link.to_region} == ends}
        for key, asset in named.items():
            yield f"Contract {name} needs {key}, which the run left out: it {asset.idle_because(end)}."


def _against_the_run(had: Mapping[str, Any], book: Mapping[str, Any], add: bool) -> Iterator[str]:
    if add and (both := [name for name in had if name in book]):
        yield f"The book is added to the run's contracts, and replaces those of the same name: {listed(both)}."
    if not add and (dropped := [name for name in had if name not in book]):
        yield (
            f"The book replaces the run's contracts, and so drops {len(dropped):,}: {listed(dropped)}. "
            "To keep them and add the book to them, use --add."
        )


def _contracts(
    source: Source, options: Options, year: int, library: Library, problems: list[Problem]
) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return reading.contracts_in(source, library, problems)
    path = Path(source) if Path(source).is_file() else sources.bundled().get(str(source), Path(source))
    file = BookFile.model_construct(file=path, participant=options.participant, columns=dict(options.columns))
    found = reading.read(file, year, library, problems)
    library.note(path)
    return found


def _outline(scenario: Mapping[str, Any]) -> Spec:
    """The names in a resolved scenario, and whom they belong to."""
    sections = {
        section: {
            name: {key: node[key] for key in keys if key in node}
            for name, node in scenario.get(section, {}).items()
        }
        for section, keys in NAMING_KEYS.items()
    }
    return Spec.model_validate({**sections, "auctions": scenario.get("auctions", {})})
