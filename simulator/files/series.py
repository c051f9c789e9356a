"""One column of a table as a time series: in order, without repeats and without gaps."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulator.arrays import Floats, Ints, Times
from simulator.errors import InputError, counted, listed, suggest
from simulator.files import units
from simulator.files.cells import distinct, folded
from simulator.files.grid import is_value
from simulator.files.notes import note
from simulator.files.numbers import read_number
from simulator.files.table import Table
from simulator.files.timeline import Timeline
from simulator.files.times import is_clock, stamp
from simulator.files.zones import HOW_TO_STATE

Fill = Literal["previous", "linear"]

_HOW_TO_FILL = "or ask for `fill: previous` or `fill: linear`."


@dataclass(frozen=True)
class Series:
    """`ends` and `minutes` are None for a table with no times, which gives one value a step."""

    ends: Times | None
    minutes: Ints | None
    values: Floats  # As written.
    unit: units.StatedUnit | None = None


@dataclass(frozen=True)
class _Layout:
    """Where a table's chosen rows fall in time. It is the same for every column."""

    rows: Ints
    timeline: Timeline | None
    places: Ints  # Each row's place in the timeline.


def read_series(
    table: Table,
    column: str,
    *,
    where: Mapping[str, str] | None = None,
    fill: Fill | None = None,
    blanks_ok: bool = False,
) -> Series:
    """`where` keeps the rows with these values in other columns. `fill` mends missing rows and blanks.

    With `blanks_ok` and no fill, a blank cell is NaN, and only a missing row is an error.
    """
    table = table.stacked(column)
    given, unit = table.written(column, blank=np.nan), table.unit(column)
    if unit and unit.measure == units.SHARE and any("%" in cell for cell in table.coded(column)[0]):
        given, unit = table.converted(column, given, unit), None
    key = ("layout", *sorted((name, str(value)) for name, value in (where or {}).items()))
    if key not in table.cache:
        table.cache[key] = _lay_out_rows(table, _chosen_rows(table, where or {}))
    layout: _Layout = table.cache[key]
    timeline, given = layout.timeline, given[layout.rows]
    note(*table.notes)
    values = np.full(len(timeline.ends) if timeline else len(given), np.nan)
    known = ~np.isnan(given)
    values[layout.places[known][::-1]] = given[known][::-1]
    if (clashes := known & (values[layout.places] != given)).any():
        raise _conflict(table, column, layout, int(clashes.argmax()))
    if blanks_ok and fill is None:
        absent = np.full(len(values), np.nan)
        absent[layout.places] = 0
        if np.isnan(absent).any():
            raise _gap(table, column, layout, absent, fill)
    elif np.isnan(values).any():
        if fill is None or np.isnan(values[0]) or (fill == "linear" and np.isnan(values[-1])):
            raise _gap(table, column, layout, values, fill)
        count = int(np.isnan(values).sum())
        table.note(f'"{column}" lacks {counted(count, "value")}, filled by `fill: {fill}`.')
        values = fill_gaps(
            values, timeline.ends.astype(np.int64) if timeline else np.arange(len(values)), fill
        )
    if timeline:
        return Series(timeline.ends, timeline.minutes, values, unit)
    return Series(None, None, values, unit)


def fill_gaps(values: Floats, positions: Ints, fill: str) -> Floats:
    """Each NaN from the value before it, or from a line between its neighbours. Ends take the nearest."""
    known = np.flatnonzero(~np.isnan(values))
    if fill == "linear":
        return np.interp(positions, positions[known], values[known])
    return values[known[np.maximum(known.searchsorted(np.arange(len(values)), side="right") - 1, 0)]]


def _chosen_rows(table: Table, where: Mapping[str, str]) -> Ints:
    if not len(table):
        raise InputError(table.problem("the table has a header and no rows."))
    chosen = np.ones(len(table), dtype=bool)
    for name, value in where.items():
        cells, places = distinct(table.cells(name))
        wanted, number = str(value).strip().casefold(), read_number(str(value), ".")
        same = [
            cell.casefold() == wanted or (number is not None and read_number(cell, ".") == number)
            for cell in cells
        ]
        if not any(same):
            hint = suggest(value, filter(None, cells), "It has")
            raise InputError(table.problem(f'no row has "{value}". {hint}', column=name))
        chosen &= np.array(same)[places]
    if not chosen.any():
        together = listed(f"{name} {value}" for name, value in where.items())
        raise InputError(table.problem(f"no row has {together} together."))
    return np.flatnonzero(chosen)


def _lay_out_rows(table: Table, rows: Ints) -> _Layout:
    _refuse_several_regions(table, rows)
    if table.time_column() is not None:
        return _Layout(rows, *table.timeline(rows))
    for name in table.columns:
        cell = table.first_cell(name)
        if folded(name) in ("year", "fy", "financialyear", "quarter", "month") and re.search(
            r"(19|20)\d\d", cell
        ):
            message = "this does not date the rows fully. Add a column of dates, or remove this one."
            raise InputError(table.problem(message, column=name))
        if is_clock(cell):
            table.note(f'"{name}" has no dates and is not used. The rows are the steps of the run, in order.')
    return _Layout(rows, None, np.arange(len(rows)))


def _refuse_several_regions(table: Table, rows: Ints) -> None:
    for name in filter(table.has, ("REGION", "REGIONID")):
        cells, places = distinct(table.cells(name))
        regions = sorted({cells[at].upper() for at in np.unique(places[rows])} - {""})
        if len(regions) > 1:
            advice = f"Choose one with `where: {{{name}: {regions[0]}}}`."
            raise InputError(table.problem(f"the table holds {listed(regions)}. {advice}"))


def _conflict(table: Table, column: str, layout: _Layout, at: int) -> InputError:
    assert layout.timeline
    place = layout.places[at]
    first, second = int(layout.rows[np.argmax(layout.places == place)]), int(layout.rows[at])
    advice = f"Remove one. Did the clock go back for daylight saving? {HOW_TO_STATE}"
    for name in table.columns:
        one, other = (str(table.cells(name)[row]).strip() for row in (first, second))
        if one != other and (name.upper() == "INTERVENTION" or not is_value(one)):
            advice = f"If the table holds several series, choose one with `where: {{{name}: {one}}}`."
            break
    time = stamp(layout.timeline.labels[place])
    message = f"{time} is also on line {table.line(first)}, with a different value. {advice}"
    return InputError(table.problem(message, second, column))


def _gap(table: Table, column: str, layout: _Layout, values: Floats, fill: Fill | None) -> InputError:
    missing = np.flatnonzero(np.isnan(values))
    place = missing[0] if fill is None or missing[0] == 0 else missing[-1]
    nearest = np.where(layout.places >= place, layout.places, len(values)).argmin()
    row = int(layout.rows[nearest])
    more = f" In all, {len(missing):,} values are missing." if len(missing) > 1 else ""
    if fill or place == 0:
        message = f"the cell is blank, and no fill can reach the end of a series.{more} Give a number."
    elif layout.timeline and layout.places[nearest] != place:
        message = f"there is no row for {stamp(layout.timeline.labels[place])}.{more} Add it, {_HOW_TO_FILL}"
    else:
        when = f" for {stamp(layout.timeline.labels[place])}" if layout.timeline else ""
        message = f"the cell{when} is blank.{more} Give a number, {_HOW_TO_FILL}"
    return InputError(table.problem(message, row, column))
