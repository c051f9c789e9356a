"""A book of contracts from a YAML file or a spreadsheet, as the tree that a scenario would hold."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from simulator.errors import InputError, Problem, suggest
from simulator.files.notes import note
from simulator.files.tree import Text, problem_at
from simulator.hedging.contracts.schema import Contract
from simulator.scenario import sources
from simulator.scenario.schema import Spec
from simulator.scenario.series import Library
from simulator.scenario.validation import Faults

KEYS = {field.alias or name for name, field in Contract.model_fields.items()}
BOOK_KEYS = ("format", "name", "description", "extends", "contracts", "contract_files")
NEM_REGIONS = ("NSW1", "QLD1", "SA1", "SNOWY1", "TAS1", "VIC1")


def read(path: Path, library: Library, problems: list[Problem]) -> dict[str, Any]:
    """The contracts in a file by name, not yet checked. Faults that leave the rest readable go to `problems`."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return _from_sheet(path, problems)
    tree = sources.with_parents(sources.read_tree(path, problems), path, library, problems)
    return contracts_in(tree, library, problems)


def contracts_in(tree: Mapping[str, Any], library: Library, problems: list[Problem]) -> dict[str, Any]:
    """The contracts of a book or a scenario, or of a bare map of them."""
    if all(_is_contract(key, own) for key, own in tree.items()):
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


def _is_contract(name: str, own: Any) -> bool:
    """Whether an entry is meant as a contract, even if its type is missing or misspelt."""
    if name == "contracts" or not isinstance(own, Mapping):
        return False
    has_terms = any(key in KEYS and not isinstance(value, Mapping) for key, value in own.items())
    return "type" in own or (has_terms and name not in Spec.model_fields)


def with_files(tree: dict[str, Any], library: Library, problems: list[Problem]) -> dict[str, Any]:
    """A scenario with the books in its `contract_files` beneath its own contracts."""
    if not tree.get("contract_files"):
        return tree
    listing, own = {"contract_files": tree["contract_files"]}, tree.get("contracts") or {}
    spec, found = Faults(listing, problems).validate(Spec, listing), dict[str, Any]()
    for path in spec.contract_files if spec else ():
        try:
            book = library.once(("book", path), lambda path=path: _whole(path), path)  # type: ignore[misc]
        except InputError as error:
            problems.extend(error.problems)
            continue
        problems.extend(
            problem_at(name, "another book has this name.", name) for name in book if name in found
        )
        found |= book
    return {**tree, "contracts": {**found, **own} if isinstance(own, dict) else own}


def _whole(path: Path) -> dict[str, Any]:
    """A book that a scenario names. It cannot name others in turn."""
    problems: list[Problem] = []
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        tree = sources.read_tree(path, problems)
        for key in (key for key in tree if key in ("contract_files", "extends")):
            raise InputError(problem_at(key, "a book that a scenario names cannot name other files.", key))
        book = contracts_in(tree, Library(), problems)
    else:
        book = _from_sheet(path, problems)
    if problems:
        raise InputError(problems)
    return book


def _from_sheet(path: Path, problems: list[Problem]) -> dict[str, Any]:
    from simulator.hedging.books import sheets

    return sheets.read(path, problems)


def in_regions(tree: dict[str, Any], regions: Collection[str] | None = None) -> dict[str, Any]:
    """A scenario or a book, with regions such as NSW or nsw1 in its contracts spelt as the market spells them."""
    if not isinstance(contracts := tree.get("contracts"), dict):
        return tree
    if regions is None:
        own, recorded = tree.get("regions"), tree.get("recorded")
        regions = list(map(str, own)) if isinstance(own, dict) else []
        regions = (
            {*regions, *NEM_REGIONS} if isinstance(recorded, dict) and recorded.get("files") else regions
        )

    def region(found: re.Match[str]) -> str:
        alike = [
            one for one in regions if one.upper().removesuffix("1") == found[0].upper().removesuffix("1")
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
        name: {key: term(key, value) for key, value in own.items()} if isinstance(own, Mapping) else own
        for name, own in contracts.items()
    }
    return {**tree, "contracts": respelt}
