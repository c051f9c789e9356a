"""A book of contracts from a YAML file or a spreadsheet, as the tree that a scenario would hold."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from simulator.calendar import written
from simulator.errors import InputError, Problem, suggest
from simulator.files.notes import note
from simulator.files.tree import Text, problem_at
from simulator.files.values import moment
from simulator.hedging.contracts.schema import KEYS, BookFile, period_bounds
from simulator.scenario import overlay, sources
from simulator.scenario.schema import Spec
from simulator.scenario.series import Library
from simulator.scenario.validation import Faults

BOOK_KEYS = ("format", "name", "description", "extends", "contracts", "contract_files")
YAML = (".yaml", ".yml", ".json")
NEM_REGIONS = ("NSW1", "QLD1", "SA1", "SNOWY1", "TAS1", "VIC1")


class Filed(Text):
    """The name of a contract that came from one of a scenario's `contract_files`."""


def read(source: BookFile, year: int | None, library: Library, problems: list[Problem]) -> dict[str, Any]:
    """The contracts in a file by name, not yet checked. Faults that leave the rest readable go to `problems`."""
    path = source.file
    if path.suffix.lower() not in YAML:
        from simulator.hedging.books import sheets

        return sheets.read(source, year, problems)
    if source.columns:
        raise InputError(Problem("only a spreadsheet has columns to map.", str(path)))
    tree = sources.with_parents(sources.read_tree(path, problems), path, library, problems)
    return contracts_in(tree, library, problems)


def contracts_in(tree: Mapping[str, Any], library: Library, problems: list[Problem]) -> dict[str, Any]:
    """The contracts of a book or a scenario, or of a bare map of them."""
    if all(_is_contract(key, entry) for key, entry in tree.items()):
        return dict(tree)
    if not {"regions", "recorded"} & tree.keys():
        for key in (key for key in tree if key in Spec.model_fields and key not in BOOK_KEYS):
            problems.append(problem_at(key, "has no effect in a book. Put it in the scenario.", key))
    for key in (key for key in tree if key not in Spec.model_fields):
        hint = suggest(key, ["contracts"], "A book lists its contracts, each with a type, under")
        problems.append(problem_at(key, f"unknown key. {hint}", key))
    found = with_files(dict(tree), library, problems).get("contracts") or {}
    if not isinstance(found, Mapping):
        key = next(key for key in tree if key == "contracts")
        raise InputError(
            problem_at(key, "expected a map of contracts by name: `q1_cap: {type: cap, ...}`.", key)
        )
    return dict(found)


def _is_contract(name: str, entry: Any) -> bool:
    """Whether an entry is meant as a contract, even if its type is missing or misspelt."""
    if name == "contracts" or not isinstance(entry, Mapping):
        return False
    has_terms = any(key in KEYS and not isinstance(value, Mapping) for key, value in entry.items())
    return "type" in entry or (has_terms and name not in Spec.model_fields)


def with_files(tree: dict[str, Any], library: Library, problems: list[Problem]) -> dict[str, Any]:
    """A scenario with the books in its `contract_files` beneath its own contracts.

    One of its own replaces its namesake if it has a type, changes it if not, and drops it if it is `null`.
    """
    written_out = tree.get("contracts") or {}
    if not tree.get("contract_files") or not isinstance(written_out, dict):
        return tree
    found = _filed(tree, library, problems)
    for name, terms in written_out.items():
        if name in found and terms is None:
            del found[name]
        elif name in found and isinstance(terms, dict) and "type" not in terms:
            found[name] = overlay.merge(found[name], terms)
        else:
            found = {name if key == name else key: v for key, v in found.items()} if name in found else found
            found[name] = terms
    return {**tree, "contracts": found}


def before_layer(
    tree: dict[str, Any], layer: Mapping[str, Any], library: Library, problems: list[Problem]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A scenario ready for a variant or `--set`, with any other books that it names; and the rest of its changes."""
    first = {
        k: v
        for k, v in layer.items()
        if re.match(r"contract_files\b", str(k)) or (k == "contracts" and v is None)
    }
    contracts = tree.get("contracts") or {}
    if not isinstance(contracts, dict) or not (first or tree.get("contract_files")):
        return tree, dict(layer)
    if first:
        unfiled = {name: terms for name, terms in contracts.items() if not isinstance(name, Filed)}
        tree = with_files(overlay.apply({**tree, "contracts": unfiled}, first, problems), library, problems)
    rest = {key: value for key, value in layer.items() if key not in first}
    given = {
        str(key).removeprefix("contracts."): terms
        for key, terms in rest.items()
        if str(key).startswith("contracts.")
    }
    given |= rest["contracts"] if isinstance(rest.get("contracts"), dict) else {}
    if whole := {name for name, terms in given.items() if isinstance(terms, Mapping) and "type" in terms}:
        held = tree.get("contracts", {})
        replaced: dict[str, Any] = {name: {} for name in held if isinstance(name, Filed) and name in whole}
        tree = {**tree, "contracts": held | replaced}
    return tree, rest


def for_checking(tree: dict[str, Any], library: Library) -> dict[str, Any]:
    """A scenario that holds its books' contracts, and so no longer names their files. Their notes are repeated."""
    if tree.get("contract_files"):
        _filed(tree, library, [])
        tree = {key: value for key, value in tree.items() if key != "contract_files"}
    return in_regions(tree)


def _filed(tree: Mapping[str, Any], library: Library, problems: list[Problem]) -> dict[str, Any]:
    listing, found = {"contract_files": tree["contract_files"]}, dict[str, Any]()
    spec = Faults(listing, problems).validate(Spec, listing)
    if spec is None:
        return found
    start = re.match(r"\d{4}", str(time.get("start"))) if isinstance(time := tree.get("time"), dict) else None
    for given in spec.contract_files:
        source = given if isinstance(given, BookFile) else BookFile(file=given)
        year = int(start[0]) - source.shift_years if start else None
        try:
            book = library.once(("book", repr(source), year), partial(_whole, source, year), source.file)
        except InputError as error:
            problems.extend(error.problems)
            continue
        problems.extend(
            problem_at(name, "another book has this name.", name) for name in book if name in found
        )
        found |= book
    return found


def _whole(source: BookFile, year: int | None) -> dict[str, Any]:
    """A book that a scenario names. It cannot name others in turn."""
    problems: list[Problem] = []
    if source.file.suffix.lower() in YAML:
        for key in sources.read_tree(source.file, []):
            if key in ("contract_files", "extends"):
                raise InputError(
                    problem_at(key, "a book that a scenario names cannot name other files.", key)
                )
    book, filed = shifted(read(source, year, Library(), problems), source.shift_years), dict[str, Any]()
    if problems:
        raise InputError(problems)
    for name, terms in book.items():
        vars(key := Filed(name)).update(vars(name))
        filed[key] = terms
    return filed


def shifted(contracts: dict[str, Any], years: int) -> dict[str, Any]:
    """Contracts with their periods and dated steps moved by whole years."""

    def moved(time: Any) -> Any:
        was = moment(time)
        now = was.replace(year=was.year + years, day=1) + timedelta(days=was.day - 1)  # 29 February may go.
        return time.saying(str(now)) if isinstance(time, Text) else str(now)

    def contract(terms: Any) -> Any:
        try:
            new = dict(terms)
            if "period" in new and not {"from", "until"} & new.keys():
                new["from"], new["until"] = map(written, period_bounds(str(new.pop("period"))))
            for key, value in new.items():
                if key in ("from", "until"):
                    new[key] = moved(value)
                elif isinstance(value, dict) and "steps" in value:
                    new[key] = value | {"steps": {moved(time): v for time, v in value["steps"].items()}}
                elif isinstance(value, dict) and "years" in value:
                    new[key] = value | {"years": {int(year) + years: v for year, v in value["years"].items()}}
        except (ValueError, TypeError, AttributeError):
            return terms  # Checking it will say what is wrong.
        return new

    if not years:
        return contracts
    note(
        f"The deals' dates are moved {abs(years)} year(s) {'earlier' if years < 0 else 'later'}. Their prices are "
        "as written, and a shape that comes from a file is not moved."
    )
    return {name: contract(terms) for name, terms in contracts.items()}


def in_regions(tree: dict[str, Any], regions: Collection[str] | None = None) -> dict[str, Any]:
    """A scenario or a book, with regions such as NSW or nsw1 in its contracts spelt as the market spells them."""
    if not isinstance(contracts := tree.get("contracts"), dict):
        return tree
    if regions is None:
        defined, recorded = tree.get("regions"), tree.get("recorded")
        regions = list(map(str, defined)) if isinstance(defined, dict) else []
        regions = (
            {*regions, *NEM_REGIONS} if isinstance(recorded, dict) and recorded.get("files") else regions
        )

    def region(found: re.Match[str]) -> str:
        alike = [
            name for name in regions if name.upper().removesuffix("1") == found[0].upper().removesuffix("1")
        ]
        if found[0] in regions or len(alike) != 1:
            return found[0]
        note(f'In contracts, region "{found[0]}" is read as {alike[0]}.')
        return alike[0]

    def term(key: str, value: Any) -> Any:
        if key not in ("region", "direction") or not isinstance(value, str) or value in regions:
            return value
        spelt = re.sub(r"\w+(?:[ -]\w+)*", region, value)
        return value.saying(spelt) if isinstance(value, Text) else spelt

    respelt = {
        name: {key: term(key, value) for key, value in terms.items()} if isinstance(terms, Mapping) else terms
        for name, terms in contracts.items()
    }
    return {**tree, "contracts": respelt}
