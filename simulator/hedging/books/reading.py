"""A book of contracts from a YAML file or a spreadsheet, as the tree that a scenario would hold."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError, Problem, suggest
from simulator.files.tree import Origin, Text, problem_at
from simulator.hedging.contracts.schema import Contract
from simulator.scenario import sources
from simulator.scenario.schema import Spec
from simulator.scenario.series import Library
from simulator.scenario.validation import Faults

if TYPE_CHECKING:
    from simulator.files.table import Table

KEYS = tuple(field.alias or name for name, field in Contract.model_fields.items())
NAMES = ("contract", "name", "id")
NUMBERS = (
    "mw", "share", "units", "strike", "cap_strike", "floor_strike", "price_floor", "nominal_loss", "premium",
    "min_volume", "max_volume",
)  # fmt: skip
BOOK_KEYS = ("format", "name", "description", "extends", "contracts", "contract_files")
REMARKS = ("note", "comment", "description", "remark")
NOT_APPLICABLE = ("n/a", "-")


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
    """A row for each contract and a column for each key. A blank cell leaves its key out."""
    from simulator.files.table import read_table

    table = read_table(path, expect=["contract", "type", "buyer", "seller", "strike"])
    origin, before = Origin(table.file, path.resolve().parent, path), len(problems)
    headings = _headings(table, problems)
    columns = {}
    for key, heading in headings.items():
        try:
            columns[key] = _cells(table, key, heading)
        except InputError as error:
            problems.extend(error.problems)
            columns[key] = [cell and ("1" if key in NUMBERS else "") for cell in table.text(heading)]
    if "type" not in headings:
        raise InputError([*problems[before:], table.problem('a book needs a "type" column.')])
    names, book = columns.pop("contract", [""] * len(table)), dict[str, Any]()
    for row, given in enumerate(names):
        name = Text(given or f"row {table.line(row)}")
        name.origin, name.line = origin, table.line(row)
        if name in book:
            problems.append(problem_at(name, "an earlier row has this name. Give each its own.", name))
            name = name.saying(f"{name} (row {name.line})")
        book[name] = {name.saying(key): name.saying(own[row]) for key, own in columns.items() if own[row]}
    return book


def _headings(table: Table, problems: list[Problem]) -> dict[str, str]:
    """Each key's heading. A column that is not understood is refused: it may be a term of the contracts."""
    spelled = {key.replace("_", ""): key for key in KEYS} | dict.fromkeys(NAMES, "contract")
    found: dict[str, str] = {}
    for heading in table.columns:
        word = "".join(filter(str.isalnum, re.sub(r"[(\[].*", "", heading).lower()))
        if word in spelled and found.setdefault(spelled[word], heading) != heading:
            problems.append(
                table.problem(f'"{found[spelled[word]]}" says the same. Keep one.', column=heading)
            )
        elif word not in spelled and not word.startswith(REMARKS):
            hint = suggest(heading, ("contract", *KEYS), "The columns are")
            message = f'unknown column. {hint} To have it ignored, start its heading with "note".'
            problems.append(table.problem(message, column=heading))
    return found


def _cells(table: Table, key: str, heading: str) -> list[str]:
    """A column as a scenario file would spell it."""
    from simulator.files.cells import unwrapped

    # Elsewhere #N/A stands for a blank. Here a blank takes a default, so a failed look-up would go unseen.
    if failed := [row for row, cell in enumerate(table.text(heading)) if cell.upper() in ("#N/A", "NAN")]:
        message = "a formula has failed here. Give the value, or leave the cell blank."
        raise InputError(table.problem(message, row, heading) for row in failed)
    if key in NUMBERS:
        in_percent = "%" in heading and not any("%" in cell for cell in table.text(heading))
        numbers = table.numbers(heading, blank=math.nan) / (100 if in_percent else 1)
        return ["" if math.isnan(number) else repr(number) for number in numbers.tolist()]
    if key in ("from", "until"):
        return [str(time).replace("NaT", "") for time in table.times(heading, blank_ok=True)]
    cells = [" ".join(unwrapped(cell).split()) for cell in table.text(heading)]
    cells = ["" if cell.lower() in NOT_APPLICABLE else cell for cell in cells]
    if key == "period" and table.path.suffix.lower().startswith(".xls"):  # Excel keeps Jan-27 as a date.
        return [re.sub(r"^(\d{4}-\d\d)-01([ T]00:00(:00)?)?$", r"\1", cell) for cell in cells]
    return cells
