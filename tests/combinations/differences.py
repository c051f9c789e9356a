"""Finding the first row in which two results differ, and the change that is to blame."""

import numpy as np
import pandas as pd
import pytest

ROUNDING = {"rtol": 1e-7, "atol": 1e-4}
CENTS = {"rtol": 1e-7, "atol": 0.25}
"""A sum of ledger entries, each of which is rounded to the cent."""


def first_difference(name, expected, found, tolerance=ROUNDING):
    """A sentence on the first row that differs between two tables, or None."""
    shared = min(len(expected), len(found))
    differs = pd.DataFrame(index=range(shared))
    for column in expected.columns:
        was, now = (table[column].iloc[:shared].reset_index(drop=True) for table in (expected, found))
        if pd.api.types.is_float_dtype(was):
            differs[column] = ~np.isclose(was, now, equal_nan=True, **tolerance)
        else:
            differs[column] = (was != now) & ~(was.isna() & now.isna())
    rows = np.flatnonzero(differs.any(axis=1))
    if len(rows):
        row, columns = rows[0], list(differs.columns[differs.iloc[rows[0]]])
        return (
            f"{name} differs in {len(rows)} of {shared} rows, first in {columns} of row {row}:\n"
            f"  expected {_cells(expected, row)}\n  found    {_cells(found, row)}"
        )
    if len(expected) != len(found):
        longer = max(expected, found, key=len)
        return (
            f"{name} has {len(found)} rows, not {len(expected)}. The first extra is {_cells(longer, shared)}"
        )
    return None


def _cells(table, row):
    return ", ".join(f"{column}={value}" for column, value in table.iloc[row].items())


def between_runs(expected, found, tables=None, view=lambda table: table):
    """The first difference in any table, as `view` shows it. The log of events' own starts and ends is left out."""
    if tables is None and expected.tables != found.tables:
        return f"only one run has the tables {sorted(set(expected.tables) ^ set(found.tables))}"
    for name in tables or expected.tables:
        was, now = (view(results[name]) for results in (expected, found))
        if name == "events":
            was, now = (log[~log.kind.isin(["event_start", "event_end"])] for log in (was, now))
        if difference := first_difference(name, was, now):
            return difference
    return None


def between_amounts(name, expected, found, tolerance=CENTS):
    """The same for two Series with the same kind of index, in which a missing row is zero."""
    was, now = (amounts.astype(float).rename("amount") for amounts in (expected, found))
    was, now = was.align(now.rename_axis(was.index.names), fill_value=0)
    return first_difference(name, was.reset_index(), now.reset_index(), tolerance)


def hold(seed, changes, difference_under):
    """Fails if a list of changes makes a difference, and names the fewest of them that halving finds to do so."""
    difference = difference_under(changes)
    while difference and len(changes) > 1:
        middle = len(changes) // 2
        for half in (changes[:middle], changes[middle:]):
            if narrower := difference_under(half):
                changes, difference = half, narrower
                break
        else:
            break
    if difference:
        pytest.fail(f"Seed {seed}, with {changes}:\n{difference}", pytrace=False)


def agree(seed, differences):
    """Fails with each of some differences that is not None."""
    if found := [difference for difference in differences if difference]:
        pytest.fail(f"Seed {seed}:\n" + "\n".join(found), pytrace=False)
