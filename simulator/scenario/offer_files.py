"""Offer files: long tables in which a row replaces a unit's offer of one service from a time on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator.arrays import Flags, Floats, Ints
from simulator.calendar import minutes_of
from simulator.errors import InputError, suggest
from simulator.files import units
from simulator.files.table import Table, read_table
from simulator.services import BANDS, SERVICES

KINDS = ("energy", "load", *SERVICES, *(f"load_{service}" for service in SERVICES))
BLANKS = {
    **{f"price_{band + 1}": 0.0 for band in range(BANDS)},
    **{f"mw_{band + 1}": 0.0 for band in range(BANDS)},
    "availability": np.inf,
    "ramp_mw_per_min": np.inf,
    "ramp_down_mw_per_min": np.inf,
    "fixed_mw": np.nan,
    "enablement_min": np.nan,
    "low_breakpoint": np.nan,
    "high_breakpoint": np.nan,
    "enablement_max": np.nan,
}
"""The value columns, in order, and what a blank cell or an absent column means."""
PRICE, MW, TRAPEZIUM = slice(0, BANDS), slice(BANDS, 2 * BANDS), slice(2 * BANDS + 4, None)
AVAILABILITY, RAMP_UP, RAMP_DOWN, FIXED = range(2 * BANDS, 2 * BANDS + 4)


@dataclass(frozen=True)
class OfferTable:
    """Rows in order of time. `keys[key[row]]` is a row's (unit, service)."""

    keys: tuple[tuple[str, str], ...]
    key: Ints
    start: Ints
    values: Floats


def read_offers(paths: Sequence[Path]) -> OfferTable:
    """One table from files, or folders of files. For one time, unit and service, a later file wins."""
    keys: dict[tuple[str, str], int] = {}
    files = [file for path in paths for file in (sorted(path.glob("[!.~]*.*")) if path.is_dir() else [path])]
    if not files:
        raise InputError(f"{paths[0]} holds no offer files.")
    parts = [_read(read_table(file, expect=["from", "unit"]), keys) for file in files]
    key, start, values = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    if not len(key):
        raise InputError(f"{files[0]} holds no offers. Add rows below its header.")
    if (np.diff(start) < 0).any():
        order = np.argsort(start, kind="stable")
        key, start, values = key[order], start[order], values[order]
    return OfferTable(tuple(keys), key, start, values)


def _read(table: Table, keys: dict[tuple[str, str], int]) -> tuple[Ints, Ints, Floats]:
    known = ["from", "unit", "service", "note", *BLANKS]
    spelled = {name.replace("_", "") for name in known}
    if odd := [
        c for c in table.columns if "".join(filter(str.isalnum, units.bare(c).lower())) not in spelled
    ]:
        raise InputError(table.problem(f"unknown column. {suggest(c, known)}", column=c) for c in odd)
    table.note_unheaded()
    key = _keys(table, keys)
    for (_, service), index in keys.items():
        if service not in KINDS:
            _refuse(
                table, key == index, "service", f'"{service}" is not a service. {suggest(service, KINDS)}'
            )
    start = minutes_of(table.times("from"))
    given = np.full((len(BLANKS), len(table)), np.nan).T  # Laid out by column while it is read and checked.
    for column, name in enumerate(BLANKS):
        if table.has(name):
            measure = units.PRICE if name.startswith("price") else units.RAMP if "ramp" in name else units.MW
            given[:, column] = table.numbers(name, np.nan, measure)
    _check(table, key, start, given)
    _check_kinds(table, list(keys), key, given)
    given[:, RAMP_DOWN] = np.where(np.isnan(given[:, RAMP_DOWN]), given[:, RAMP_UP], given[:, RAMP_DOWN])
    np.copyto(given, np.array(list(BLANKS.values())), where=np.isnan(given))
    return key, start, np.ascontiguousarray(given)


def _keys(table: Table, keys: dict[tuple[str, str], int]) -> Ints:
    """Each row's place in `keys`, to which any new (unit, service) is added."""
    units, unit = table.coded("unit")
    services, service = table.coded("service") if table.has("service") else ([""], unit * 0)
    pairs, pair = np.unique(unit * len(services) + service, return_inverse=True)
    named = [
        (units[code // len(services)], services[code % len(services)].lower() or "energy") for code in pairs
    ]
    return np.array([keys.setdefault(name, len(keys)) for name in named], dtype=np.int64)[pair]


def _check(table: Table, key: Ints, start: Ints, given: Floats) -> None:
    for column, name in list(enumerate(BLANKS))[BANDS:FIXED]:
        _refuse(table, given[:, column] < 0, name, "cannot be negative.")
    for band in range(BANDS):
        unpriced = (given[:, BANDS + band] > 0) & np.isnan(given[:, band])
        _refuse(table, unpriced, f"price_{band + 1}", "this band has MW but no price.")
    _refuse(
        table, np.isnan(given[:, TRAPEZIUM]).sum(axis=1) % 4 > 0, None, "give the whole trapezium, or none."
    )
    order = np.lexsort((start, key))
    twins = np.flatnonzero((np.diff(key[order]) == 0) & (np.diff(start[order]) == 0))
    same = np.isclose(given[order[twins]], given[order[twins + 1]], rtol=0, atol=0, equal_nan=True).all(
        axis=1
    )
    clashes = np.isin(np.arange(len(key)), order[twins[~same] + 1])
    _refuse(table, clashes, None, "an earlier row gives a different offer for this unit and time. Keep one.")


def _check_kinds(table: Table, keys: list[tuple[str, str]], key: Ints, given: Floats) -> None:
    """A value that its row's service would ignore is a mistake."""

    def rows_where(test: Callable[[str, str], bool]) -> Flags:
        return np.array([test(*pair) for pair in keys], dtype=bool)[key]

    _refuse(table, rows_where(lambda unit, _: not unit), "unit", "the cell is blank, and a name is needed.")
    fcas = rows_where(lambda _, service: service not in ("energy", "load"))
    load = rows_where(lambda _, service: service == "load")
    selling = {unit for unit, service in keys if service == "energy"}
    second_side = load & rows_where(lambda unit, _: unit in selling)
    names, filled = list(BLANKS), ~np.isnan(given)
    for column, astray in ((RAMP_UP, fcas), (RAMP_DOWN, fcas), (FIXED, fcas | second_side)):
        message = "this belongs in the unit's energy rows, or its load rows if it only consumes."
        _refuse(table, filled[:, column] & astray, names[column], message)
    _refuse(table, load & (given[:, FIXED] > 0), "fixed_mw", "a load's fixed loading is negative.")
    _refuse(table, ~fcas & filled[:, TRAPEZIUM.start], "enablement_min", "only an FCAS row has a trapezium.")
    least, left, right, greatest = given[:, TRAPEZIUM].T
    astray = (np.minimum(left, right) < least) | (np.maximum(left, right) > greatest)
    _refuse(table, astray, None, "the breakpoints must lie from enablement_min to enablement_max.")


def _refuse(table: Table, rows: Flags, column: str | None, message: str) -> None:
    if rows.any():
        raise InputError(table.problem(message, int(rows.argmax()), column))
