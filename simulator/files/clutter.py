"""Rows that are no part of a table: blank ones, and the totals and notes below it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from simulator.files.cells import as_text, words_of
from simulator.files.grid import CellGrid, Row, is_value
from simulator.files.numbers import read_number

_SUMMARY = re.compile(
    r"((grand|sub|annual|daily|monthly)[ -]?)?(totals?|sum|average|avg|mean|m(ax|in)(imum)?|count)\b:?",
    re.IGNORECASE,
)
_MOST_FOOTERS = 100


def without_clutter(grid: CellGrid) -> CellGrid:
    if grid.header_line is None or not len(grid.lines):
        return grid
    blank = np.arange(len(grid.lines))
    for column in grid.columns:
        if len(blank):
            blank = blank[pc.equal(as_text(column.take(blank)), "").to_numpy()]
    keep, footers = np.delete(np.arange(len(grid.lines)), blank), list[Row]()
    while len(grid.columns) > 1 and len(keep) > 1 and len(footers) < _MOST_FOOTERS:
        first, last = ([column[int(row)].as_py().strip() for column in grid.columns] for row in keep[[0, -1]])
        if not _is_footer(last, first, grid.names):
            break
        footers.append((int(grid.lines[keep[-1]]), last))
        keep = keep[:-1]
    if len(keep) == len(grid.lines):
        return grid
    if len(grid.columns) == 1 and len(keep):  # Here a blank row may be a missing value, and must not vanish.
        isolated = np.setdiff1d(np.arange(keep[0], keep[-1]), keep)
        keep = keep if len(isolated) >= len(keep) - 1 > 1 else np.arange(keep[0], keep[-1] + 1)
    return replace(grid.only(keep), left_out=(*grid.left_out, *footers[::-1]))


def _is_footer(cells: list[str], first: list[str], names: list[str]) -> bool:
    """A note that stands alone, or a row with nothing but a word like "Total" where others have dates and names."""
    label = cells[0]
    if label and not any(cells[1:]) and not is_value(label) and not label[0].isdigit():
        return is_value(first[0]) or (" " in label and " " not in first[0]) or bool(_SUMMARY.fullmatch(label))
    if is_value(first[0]) and _SUMMARY.match(label):
        return True
    labels = [
        cell
        for cell, usual, name in zip(cells, first, names, strict=True)
        if (usual and read_number(usual, ".") is None and read_number(usual, ",") is None)
        or words_of(name) & {"year", "date", "time", "datetime", "period"}
    ]
    return bool(labels) and all(not cell or _SUMMARY.fullmatch(cell) for cell in labels)
