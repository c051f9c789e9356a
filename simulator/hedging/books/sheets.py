"""A book of contracts in a spreadsheet: a row for each contract, in nemsim's own columns or as a desk exports them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simulator.errors import InputError, Problem, suggest
from simulator.files import limits, units
from simulator.files.cells import folded, unwrapped
from simulator.files.notes import note
from simulator.files.opening import headings_found, note_other_sheets, only_member, read_grid
from simulator.files.table import Table
from simulator.files.tree import Origin, Text, problem_at
from simulator.files.workbook import read_sheets
from simulator.files.zones import zones_in
from simulator.hedging.books import headings
from simulator.hedging.books.deals import Deals
from simulator.hedging.books.headings import EXPECTED, ROLES, USUAL, Headings
from simulator.hedging.books.products import ASX
from simulator.hedging.contracts.schema import BookFile

NUMBERS = {
    **dict.fromkeys(("mw", "min_volume", "max_volume"), units.MW),
    **dict.fromkeys(("strike", "cap_strike", "floor_strike", "price_floor", "premium"), units.PRICE),
    **dict.fromkeys(("price", "no_settlement_below"), units.PRICE),
    **dict.fromkeys(("revenue_floor", "revenue_ceiling", "payment_cap"), units.DOLLARS),
    **dict.fromkeys(("share", "nominal_loss", "floor_share", "ceiling_share"), units.SHARE),
    "units": "a number of units",
}
"""What each column of numbers measures."""
TIMES = ("from", "until", "end", "trade_date")
NOT_BY_MWH = re.compile(r"\b(sra|toll|revenue.collar)")
NOT_APPLICABLE = ("n/a", "-")
FAILED = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|NAN", re.IGNORECASE)


def read(source: BookFile, year: int | None, problems: list[Problem]) -> dict[str, Any]:
    """The contracts by name, as a scenario file would spell them. A blank cell leaves its key out."""
    book, path, deals = dict[str, Any](), source.file, Deals(source.participant, year)
    tables = _tables(path, source.columns)
    headings = [heading for table in tables.values() for heading in table.columns]
    known = {folded(form) for heading in headings for form in (heading, units.bare(heading))}
    for heading in (heading for heading in source.columns if folded(heading) not in known):
        hint = suggest(heading, headings, "It has")
        problems.append(Problem(f'the book has no column "{heading}" to map. {hint}', str(path)))
    for role in sorted(set(source.columns.values()) - set(ROLES)):
        raise InputError(
            Problem(f'no key "{role}" to map a column to. {suggest(role, ROLES, "There are")}', str(path))
        )
    for title, table in tables.items():
        origin = Origin(table.file, path.resolve().parent, path)
        found, columns, products = _columns(table, source, problems)
        for row, given in enumerate(columns.pop("contract", [""] * len(table))):
            place = f"{title} row {table.line(row)}".strip()
            name = Text(given or place)
            name.origin, name.line = origin, table.line(row)
            terms: Any = {key: column[row] for key, column in columns.items() if column[row]}
            if found.is_export:
                try:
                    cells = {"side": "", **terms} if "side" in columns else terms
                    terms = deals.contract(name, cells, [column[row] for column in products])
                except ValueError as error:
                    problems.append(problem_at(name, str(error), name))
                    continue
                if terms is None:
                    continue
            if name in book:
                if found.is_export and _is_another_leg(name, terms, book):
                    deals.remarked["legs"].append(name)
                else:
                    problems.append(
                        problem_at(name, "an earlier row has this name. Give each its own.", name)
                    )
                name = name.saying(f"{name} ({place})")
            book[name] = {name.saying(key): name.saying(value) for key, value in terms.items()}
    note(*(f"{path.name}: {text}" for text in deals.notes()))
    return book


def _is_another_leg(name: str, terms: Mapping[str, str], book: Mapping[str, Any]) -> bool:
    """A strip's quarters share their deal's name. A row that differs only in volume or price may be an amendment."""

    def leg(deal: Mapping[str, str]) -> list[str | None]:
        return [
            deal.get(key) for key in ("type", "region", "direction", "profile", "period", "from", "until")
        ]

    earlier = [deal for other, deal in book.items() if other == name or other.startswith(f"{name} (")]
    return leg(terms) not in map(leg, earlier)


def _tables(path: Path, mapping: Mapping[str, str]) -> dict[str, Table]:
    """Every sheet that lists contracts and is not hidden, by its title if there are several."""
    expect, found = (*EXPECTED, *mapping), {}
    mapped = [heading for heading, role in mapping.items() if role in ("type", "product")]
    naming = ["type", *USUAL["product"].split(", "), *mapped]
    sided = ["side", "buy/sell", "b/s", "lots"]
    for member in only_member(path):
        if member.kind != "workbook":
            found[""] = Table(path, read_grid(member, expect=expect), file=member.name)
            continue
        if not (sheets := read_sheets(member)):
            raise InputError(Problem("the workbook is empty.", member.name))
        counts = {title: headings_found(sheet, expect) for title, sheet in sheets.items()}
        typed = [title for title, sheet in sheets.items() if headings_found(sheet, [*naming, *sided])]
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


def _columns(
    table: Table, source: BookFile, problems: list[Problem]
) -> tuple[Headings, dict[str, list[str]], list[list[str]]]:
    """The cells of each role, and of the columns that name an export's product."""
    before, columns = len(problems), {}
    found = headings.read(table, source.participant, source.columns, problems)
    names = found.roles.get("contract") if found.is_export and not found.products else None
    if names and all(ASX.fullmatch(cell.upper()) for cell in table.text(names)):
        found.products.append(found.roles.pop("contract"))
    if not (naming := found.products or [found.roles[key] for key in {"type"} & found.roles.keys()]):
        message = (
            'a book needs a "type" column, a product or an ASX code. Name one with --column HEADING=product.'
        )
        raise InputError([*problems[before:], table.problem(message)])
    if found.is_export and not source.participant and not {"buyer", "seller"} & found.roles.keys():
        message = "these deals are written from one party's side. Say whose, with --participant NAME, or in a scenario"
        raise InputError(
            [*problems[before:], table.problem(f"{message} with {{file: ..., participant: NAME}}.")]
        )
    products = [_cells(table, "product", heading, []) for heading in naming]
    types = [" ".join(cells).lower() for cells in zip(*products, strict=True)]
    for key, heading in found.roles.items():
        try:
            columns[key] = _cells(table, key, heading, types)
        except InputError as error:
            if key in TIMES and found.is_export:
                raise InputError([*problems[before:], *error.problems]) from None
            problems.extend(error.problems)
            columns[key] = [cell and ("1" if key in NUMBERS else "") for cell in table.shown(heading)]
    table.note_unheaded()
    return found, columns, products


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
    """In the key's own unit. A premium is for each MWh, but for `sra` it is for each unit, and for a toll a year."""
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
        sra = [row for row in given if NOT_BY_MWH.search(types[row])]
        energy = [row for row in given if not NOT_BY_MWH.search(types[row])]
        if unit.measure == units.DOLLARS:
            refuse(energy, "this may be a total. Give the premium for each MWh, and head it premium ($/MWh).")
            measure = units.DOLLARS
        elif unit.size != 1:
            refuse(
                sra,
                f"an sra's premium is in $ a unit (a toll's, $ a year), not {unit.written}. Head the column premium.",
            )
    elif unit and (unit.measure, unit.size, measure) == (units.DOLLARS, 1, units.PRICE):
        measure = units.DOLLARS  # "Strike ($)" can only be for each MWh.
    elif unit and key in ("min_volume", "max_volume") and unit.measure == units.SHARE:
        measure = units.SHARE
    if said and not unit:
        table.note(
            f'"{said}" in the heading "{heading}" is no unit that is known. The values are read as {measure}.'
        )
    values = table.numbers(heading, math.nan, measure)
    return (values * (unit.size if unit and NUMBERS[key] == units.DOLLARS else 1)).tolist()
