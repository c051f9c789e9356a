"""A book of contracts in a spreadsheet: a row for each contract, and a column for each key."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from simulator.errors import InputError, Problem, suggest
from simulator.files import limits, units
from simulator.files.cells import unwrapped
from simulator.files.dating import zone_column
from simulator.files.opening import headings_found, note_other_sheets, only_member, read_grid
from simulator.files.table import Table
from simulator.files.tree import Origin, Text, problem_at
from simulator.files.workbook import read_sheets
from simulator.files.zones import zones_in
from simulator.hedging.contracts.schema import Contract

KEYS = tuple(field.alias or name for name, field in Contract.model_fields.items())
NAMES = ("contract", "name", "id")
NUMBERS = {
    **dict.fromkeys(("mw", "min_volume", "max_volume"), units.MW),
    **dict.fromkeys(("strike", "cap_strike", "floor_strike", "price_floor", "premium"), units.PRICE),
    **dict.fromkeys(("share", "nominal_loss"), units.SHARE),
    "units": "a number of units",
}
"""What each column of numbers measures."""
TIMES = ("from", "until")
REMARKS = ("note", "comment", "description", "remark")
NOT_APPLICABLE = ("n/a", "-")
FAILED = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|NAN", re.IGNORECASE)


def read(path: Path, problems: list[Problem]) -> dict[str, Any]:
    """The contracts by name, as a scenario file would spell them. A blank cell leaves its key out."""
    book: dict[str, Any] = {}
    for title, table in _tables(path).items():
        origin, columns = Origin(table.file, path.resolve().parent, path), _columns(table, problems)
        for row, given in enumerate(columns.pop("contract", [""] * len(table))):
            place = f"{title} row {table.line(row)}".strip()
            name = Text(given or place)
            name.origin, name.line = origin, table.line(row)
            if name in book:
                problems.append(problem_at(name, "an earlier row has this name. Give each its own.", name))
                name = name.saying(f"{name} ({place})")
            book[name] = {name.saying(key): name.saying(own[row]) for key, own in columns.items() if own[row]}
    return book


def _tables(path: Path) -> dict[str, Table]:
    """Every sheet that lists contracts and is not hidden, by its title if there are several."""
    expect, found = (*NAMES, *KEYS), {}
    for member in only_member(path):
        if member.kind != "workbook":
            found[""] = Table(path, read_grid(member, expect=expect), file=member.name)
            continue
        if not (sheets := read_sheets(member)):
            raise InputError(Problem("the workbook is empty.", member.name))
        counts = {title: headings_found(sheet, expect) for title, sheet in sheets.items()}
        typed = [title for title, sheet in sheets.items() if headings_found(sheet, ["type"])]
        titles = [title for title in typed if counts[title] > 2 and not sheets[title].hidden]
        titles = titles or [max(counts, key=counts.__getitem__)]
        if (
            sum(len(sheets[title].lines) * len(sheets[title].columns) for title in titles)
            > limits.MOST_BOOK_CELLS
        ):
            message = f"the contracts fill more than the limit of {limits.MOST_BOOK_CELLS:,} cells. Use CSV."
            raise InputError(Problem(message, member.name))
        note_other_sheets(member.name, sheets, titles)
        for title in titles:
            label = title if len(titles) > 1 else ""
            file = f"{member.name} ({label.replace('/', ' ')})" if label else member.name
            found[label] = Table(path, sheets[title].grid(expect, file), file=file)
    return found


def _columns(table: Table, problems: list[Problem]) -> dict[str, list[str]]:
    before, columns = len(problems), {}
    headings = _headings(table, problems)
    if "type" not in headings:
        raise InputError([*problems[before:], table.problem('a book needs a "type" column.')])
    types = [cell.lower() for cell in table.text(headings["type"])]
    for key, heading in headings.items():
        try:
            columns[key] = _cells(table, key, heading, types)
        except InputError as error:
            problems.extend(error.problems)
            columns[key] = [cell and ("1" if key in NUMBERS else "") for cell in table.shown(heading)]
    table.note_unheaded()
    return columns


def _headings(table: Table, problems: list[Problem]) -> dict[str, str]:
    """Each key's heading. A column that is not understood is refused: it may be a term of the contracts."""
    spelled = {key.replace("_", ""): key for key in KEYS} | dict.fromkeys(NAMES, "contract")
    found: dict[str, str] = {}
    for heading in table.columns:
        name = units.bare(heading)
        first, _, last = name.replace("_", " ").rpartition(" ")
        word = "".join(filter(str.isalnum, (first if first and units.is_unit(last) else name).lower()))
        if word in spelled and found.setdefault(spelled[word], heading) != heading:
            problems.append(
                table.problem(f'"{found[spelled[word]]}" says the same. Keep one.', column=heading)
            )
        elif word not in spelled and not word.startswith(REMARKS) and heading != zone_column(table):
            hint = suggest(heading, ("contract", *KEYS), "The columns are")
            message = f'unknown column. {hint} To have it ignored, start its heading with "note".'
            problems.append(table.problem(message, column=heading))
    return found


def _cells(table: Table, key: str, heading: str, types: list[str]) -> list[str]:
    """A column as a scenario file would spell it."""
    # Elsewhere #N/A stands for a blank. Here a blank takes a default, so a failed look-up would go unseen.
    if failed := [row for row, cell in enumerate(table.text(heading)) if FAILED.fullmatch(cell)]:
        message = "a formula has failed here. Give the value, or leave the cell blank."
        raise InputError(table.problem(message, row, heading) for row in failed)
    said = units.bracketed(table.described(heading))
    if key in NUMBERS:
        return ["" if math.isnan(number) else repr(number) for number in _numbers(table, key, heading, types)]
    if key in TIMES:
        times = table.times(heading, blank_ok=True)
        if said and not zones_in(said):
            table.note(f'"{said}" in the heading "{heading}" has no effect.')
        return [str(time).replace("NaT", "") for time in times]
    cells = [" ".join(unwrapped(cell).split()) for cell in table.text(heading)]
    cells = ["" if cell.lower() in NOT_APPLICABLE else cell for cell in cells]
    if key == "period" and table.path.suffix.lower().startswith(".xls"):  # Excel keeps Jan-27 as a date.
        return [re.sub(r"^(\d{4}-\d\d)-01([ T]00:00(:00)?)?$", r"\1", cell) for cell in cells]
    return cells


def _numbers(table: Table, key: str, heading: str, types: list[str]) -> list[float]:
    """In the key's own unit. A premium is for each MWh, but for `sra` it is for each unit."""
    unit, measure, said = table.unit(heading), NUMBERS[key], units.bracketed(table.described(heading))
    cells = table.text(heading)

    def refuse(rows: list[int], message: str) -> None:
        if rows:
            raise InputError(table.problem(message, rows[0], heading))

    if measure != units.SHARE and key not in ("min_volume", "max_volume"):
        refuse([row for row, cell in enumerate(cells) if "%" in cell], f"give {measure}, not a percentage.")
    given = [row for row, value in enumerate(table.written(heading, 0.0)) if value]
    if re.search(r"(?i)total|lump|up.?front", said):
        refuse(given, f"a total cannot be used. Give {measure}, and change the heading.")
    if unit and key == "premium":
        sra, energy = ([row for row in given if (types[row] == "sra") == kind] for kind in (True, False))
        if unit.measure == units.DOLLARS:
            refuse(energy, "this may be a total. Give the premium for each MWh, and head it premium ($/MWh).")
            measure = units.DOLLARS
        elif unit.size != 1:
            refuse(sra, f"an sra's premium is in $ a unit, not {unit.written}. Head the column premium.")
    elif unit and (unit.measure, unit.size, measure) == (units.DOLLARS, 1, units.PRICE):
        measure = units.DOLLARS  # "Strike ($)" can only be for each MWh.
    elif unit and key in ("min_volume", "max_volume") and unit.measure == units.SHARE:
        measure = units.SHARE
    if said and not unit:
        table.note(
            f'"{said}" in the heading "{heading}" is no unit that is known. The values are read as {measure}.'
        )
    return table.numbers(heading, math.nan, measure).tolist()
