"""The published prices and flows that a `backcast` scores a run against."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.calendar import minutes_of
from simulator.errors import InputError, suggest
from simulator.files.table import Table, read_table
from simulator.services import SERVICES

MEASURES = ("price", "flow", *SERVICES)
COLUMNS = ("interval_end", "measure", "subject", "value")
Key = tuple[str, str]  # A measure, and its region or interconnector.
Published = dict[Key, tuple[Ints, Floats]]
"""For each measure and subject, interval ends (clock minutes, ascending) and their values."""


def read_published(path: Path) -> Published:
    """A long table of interval_end, measure, subject and value. A row with a blank value is not scored."""
    table = read_table(path, expect=COLUMNS)
    ends = minutes_of(table.times("interval_end"))
    values = table.numbers("value", blank=np.nan)
    keys: dict[Key, int] = {}
    pairs = zip(map(str.lower, table.text("measure")), table.text("subject"), strict=True)
    codes = np.array([keys.setdefault(pair, len(keys)) for pair in pairs], dtype=np.int64)
    series = {}
    for key, code in keys.items():
        rows = np.flatnonzero(codes == code)
        _check_key(table, key, int(rows[0]))
        rows = _in_order(table, rows[~np.isnan(values[rows])], ends, values)
        if len(rows):
            series[key] = ends[rows], values[rows]
    if not series:
        raise InputError(table.problem("the table has no published values."))
    return series


def _check_key(table: Table, key: Key, row: int) -> None:
    measure, subject = key
    if measure not in MEASURES:
        message = f'"{measure}" is not a measure. {suggest(measure, MEASURES)}'
        raise InputError(table.problem(message, row, "measure"))
    if not subject:
        raise InputError(table.problem("name the region or the interconnector.", row, "subject"))


def _in_order(table: Table, rows: Ints, ends: Ints, values: Floats) -> Ints:
    """One series' rows by time, without repeats."""
    rows = rows[np.argsort(ends[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(ends[rows]) == 0) + 1
    clashes = repeats[values[rows[repeats]] != values[rows[repeats - 1]]]
    if len(clashes):
        first = table.line(int(rows[clashes[0] - 1]))
        message = f"line {first} gives another value for this interval. Keep one."
        raise InputError(table.problem(message, int(rows[clashes[0]]), "value"))
    return np.delete(rows, repeats)
