"""Columns of results, and the Arrow arrays that they become in Parquet and in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from simulator.arrays import DECIMALS
from simulator.results.catalogue import tables

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
"""A spreadsheet would run text that starts like this, so CSV puts an apostrophe first. Reading takes it off."""
TYPES = {
    "time": pa.timestamp("s"),
    "date": pa.date32(),
    "text": pa.string(),
    "flag": pa.bool_(),
    "count": pa.int64(),
    "number": pa.float64(),
}


class Coded(NamedTuple):
    """A column that repeats a few values: row i holds `values[codes[i]]`."""

    codes: Any
    values: Sequence[Any] | Any


Columns = Mapping[str, Any]
"""Arrays, lists or `Coded` columns by name. Times and dates are clock minutes."""


def guarded(text: str) -> str:
    """Text as a CSV cell holds it."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def array(values: Any, kind: str) -> pa.Array:
    """One column."""
    if isinstance(values, Coded):
        distinct, codes = array(values.values, kind), pa.array(np.asarray(values.codes, dtype=np.int32))
        if kind == "text":
            return pa.DictionaryArray.from_arrays(codes, distinct, safe=False)
        return distinct.take(codes)
    if kind == "text":
        return pa.array(values, pa.string())
    if kind == "flag":
        return pa.array(np.asarray(values, dtype=bool))
    numbers = np.asarray(values, dtype=float)
    known = np.isfinite(numbers)
    mask = None if known.all() else ~known
    if kind == "number":
        rounded = numbers.round(DECIMALS)
        rounded += 0.0  # Which drops the sign of a zero.
        return pa.array(rounded, mask=mask)
    whole = np.where(known, numbers, 0).astype(np.int64)
    if kind == "count":
        return pa.array(whole, mask=mask)
    return pa.array(whole * 60, pa.timestamp("s"), mask=mask).cast(TYPES[kind])


def arrow_table(name: str, columns: Columns) -> pa.Table:
    """Some rows of a table in the catalogue."""
    return pa.table({key: array(columns[key], kind) for key, kind in tables()[name].kinds.items()})


def from_rows(name: str, rows: Sequence[Mapping[str, Any]]) -> Columns:
    """Rows of a table in the catalogue, as columns."""
    return {key: [row[key] for row in rows] for key in tables()[name].kinds}
