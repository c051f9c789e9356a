"""Units from a table: a row for each, and a column for each key path, as the tree that a scenario would hold."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError, Problem, suggest
from simulator.files import tree
from simulator.files.tree import Origin, Text, problem_at
from simulator.scenario import overlay
from simulator.scenario.schema import Spec
from simulator.scenario.schema.plant import Unit
from simulator.scenario.series import Library
from simulator.scenario.validation import Faults

if TYPE_CHECKING:
    from simulator.files.table import Table

NAME, CONSTRAINTS = "unit", "constraints"
WORDS = ("region", "owner", "fuel", "burns", "storage")
TIMES = ("opens", "closes")
REMARKS = ("note", "comment", "source")
FAILED = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "NAN")


def is_from_a_table(name: object) -> bool:
    """Whether a unit's name, or a constraint's term, was written in a table."""
    path = name.origin.path if isinstance(name, Text) else None
    return path is not None and path.suffix.lower() not in (".yaml", ".yml", ".json", "")


def beneath(base: Mapping[str, Any], files: Any, library: Library, problems: list[Problem]) -> dict[str, Any]:
    """A scenario with these tables' units and terms, in place of those that it had from other tables."""
    listing = {"unit_files": files}
    spec, rows = Faults(listing, problems).validate(Spec, listing), dict[str, Any]()
    if spec is None or "unit_files" not in spec.model_fields_set:
        return dict(base)
    for path in spec.unit_files:
        table = library.once(("units", path), lambda path=path: _read(path), path)  # type: ignore[misc]
        repeated = [name for name in table["units"] if name in rows.get("units", ())]
        problems.extend(problem_at(name, "another table has this unit.", name) for name in repeated)
        rows = overlay.merge(rows, table)
    kept = dict(base)
    if isinstance(units := base.get("units"), dict):
        kept["units"] = {name: unit for name, unit in units.items() if not is_from_a_table(name)}
    if isinstance(constraints := base.get(CONSTRAINTS), dict):
        kept[CONSTRAINTS] = {
            name: _without_tabled_terms(constraint) for name, constraint in constraints.items()
        }
    merged: dict[str, Any] = overlay.merge(rows, kept)
    return merged


def _without_tabled_terms(constraint: Any) -> Any:
    if not (isinstance(constraint, dict) and isinstance(constraint.get("units"), dict)):
        return constraint
    return {
        **constraint,
        "units": {n: term for n, term in constraint["units"].items() if not is_from_a_table(n)},
    }


def _read(path: Path) -> dict[str, Any]:
    from simulator.files.table import read_table

    table, problems = read_table(path, expect=[NAME, "region"]), list[Problem]()
    if not table.has(NAME):
        raise InputError(table.problem(f'a table of units needs a "{NAME}" column, with their names.'))
    origin, found = Origin(table.file, path.resolve().parent, path), dict[str, Any](units={})
    columns = {
        key: _cells(table, key, heading, problems) for key, heading in _headings(table, problems).items()
    }
    table.note_unheaded()
    for row, given in enumerate(table.text(NAME)):
        name = Text(given.strip())
        name.origin, name.line = origin, table.line(row)
        if not name or name in found["units"]:
            problems.append(problem_at(name, "each row needs a name of its own.", name or NAME))
        unit = found["units"][name] = dict[str, Any]()
        for key, cells in columns.items():
            if cells[row]:
                place = (*key, "units", name) if key[0] == CONSTRAINTS else key
                _put(found if key[0] == CONSTRAINTS else unit, place, name, cells[row], problems)
    if problems:
        raise InputError(problems)
    return found


def _put(node: dict[str, Any], path: tuple[str, ...], name: Text, cell: str, problems: list[Problem]) -> None:
    for part in path[:-1]:
        node = node.setdefault(name.saying(part), {}) if isinstance(node, dict) else node
    if not isinstance(node, dict) or path[-1] in node:
        message = f'two columns give "{path[0]}" in this row. Leave one of them blank.'
        problems.append(problem_at(name, message, f"units.{name}.{'.'.join(path)}"))
        return
    value: Any = name.saying(cell)
    if cell[0] in "[{":  # A list or a map, as YAML writes it on one line.
        found: list[Problem] = []
        try:
            value = _placed(tree.parse(cell, name.origin, found), name)
        except InputError as error:
            found.extend(error.problems)
        problems.extend(problem_at(name, fault.message, f"units.{name}.{'.'.join(path)}") for fault in found)
    node[name.saying(path[-1])] = value


def _placed(node: Any, name: Text) -> Any:
    """A tree whose every word is on a row's line."""
    if isinstance(node, dict):
        return {name.saying(key): _placed(value, name) for key, value in node.items()}
    return [_placed(child, name) for child in node] if isinstance(node, list) else node and name.saying(node)


def _headings(table: Table, problems: list[Problem]) -> dict[tuple[str, ...], str]:
    """Each key path's heading, whatever its letter case or its unit. A column that is not understood is refused."""
    found: dict[tuple[str, ...], str] = {}
    for heading in table.columns:
        first, *rest = (part.strip() for part in re.sub(r"\s*[(\[].*", "", heading).split("."))
        first = first.lower().replace(" ", "_")
        key = (
            (first, ".".join(rest))
            if first == CONSTRAINTS
            else (first, *(p.lower().replace(" ", "_") for p in rest))
        )
        if first == NAME or first.startswith(REMARKS):
            continue
        if first not in (*Unit.model_fields, CONSTRAINTS) or "" in key:
            hint = suggest(first, (*Unit.model_fields, "constraints.NAME"), "The columns are")
            message = f'unknown column. {hint} To have it ignored, start its heading with "note".'
            problems.append(table.problem(message, column=heading))
        elif found.setdefault(key, heading) != heading:
            problems.append(table.problem(f'"{found[key]}" says the same. Keep one.', column=heading))
    return found


def _cells(table: Table, key: tuple[str, ...], heading: str, problems: list[Problem]) -> list[str]:
    """A column as a scenario file would spell it."""
    from simulator.files.numbers import read_number

    cells = [cell.strip() for cell in table.text(heading)]
    message = "a formula has failed here. Give the value, or leave the cell blank."
    problems.extend(
        table.problem(message, row, heading) for row, c in enumerate(cells) if c.upper() in FAILED
    )
    if len(key) == 1 and key[0] in WORDS:
        return cells
    try:
        if key[0] in TIMES:
            return [str(time).replace("NaT", "") for time in table.times(heading, blank_ok=True)]
        if table.unit(heading):
            return [
                "" if math.isnan(value) else repr(value)
                for value in table.numbers(heading, blank=math.nan).tolist()
            ]
    except InputError as error:
        problems.extend(error.problems)
        return [""] * len(cells)
    mark = table.decimal_mark() or "."
    numbers = {cell: read_number(cell, mark) for cell in set(cells) if cell}
    return [
        cell if (value := numbers.get(cell)) is None or math.isnan(value) else repr(value) for cell in cells
    ]
