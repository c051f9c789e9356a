"""What is asked of AEMO's files, and the typed pieces of table that answer it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.aemo.catalogue import kind_of
from simulator.arrays import Ints
from simulator.errors import InputError, Problem
from simulator.files.cells import CellError, distinct
from simulator.files.numbers import parse_numbers
from simulator.files.times import parse_times

CHUNK_ROWS = 100_000


class Chunk(NamedTuple):
    """Some rows of one table.

    The frame has every wanted column (NaN, NaT or "" where the file lacks it), then `file` and `line`.
    """

    table: str
    frame: pd.DataFrame


@dataclass
class Findings:
    """What a scan met besides the rows that it was asked for."""

    tables: set[str] = field(default_factory=set)  # Every table that was seen, wanted or not.
    passed_over: list[str] = field(default_factory=list)  # Files that hold no AEMO table.
    unfinished: list[str] = field(default_factory=list)  # Reports without their closing row.
    choices: set[str] = field(default_factory=set)  # Every value met in a column that `keep` picks by.


@dataclass(frozen=True)
class Request:
    wanted: Mapping[str, Sequence[str]]
    keep: Mapping[str, Collection[str]]
    findings: Findings

    def among(self, tables: Sequence[str]) -> list[str]:
        """Note that these tables were seen, and give the wanted ones."""
        self.findings.tables.update(tables)
        return [table for table in tables if table in self.wanted]


@dataclass(frozen=True)
class RawRows:
    """Columns as a file held them, under their MMS names, with each row's origin."""

    columns: Mapping[str, pa.ChunkedArray]
    lines: Ints
    files: Sequence[str]
    file_of_row: Ints | None = None  # Places in `files`; None if there is only one.
    decimal_mark: Callable[[], str | None] = lambda: "."


def make_chunk(table: str, raw: RawRows, request: Request) -> Chunk:
    """Keep the rows that were asked for, and give each column its type."""
    columns, lines = raw.columns, raw.lines
    files = np.zeros(len(lines), dtype=np.int64) if raw.file_of_row is None else raw.file_of_row
    for name, values in request.keep.items():
        if name in columns:
            cells, places = distinct(columns[name])
            request.findings.choices.update(cell.upper() for cell in cells)
            kept = np.array([cell.upper() in values for cell in cells], dtype=bool)[places]
            mask = pa.array(kept)
            columns = {key: column.filter(mask) for key, column in columns.items()}
            lines, files = lines[kept], files[kept]
    typed, problems = {}, []
    for name in request.wanted[table]:
        try:
            typed[name] = _typed(name, columns.get(name), len(lines), raw.decimal_mark)
        except CellError as error:
            key = f'column "{name}"'
            problems += [
                Problem(why, raw.files[files[row]], int(lines[row]), key) for row, why in error.faults
            ]
    if problems:
        raise InputError(problems)
    typed["file"] = pd.Series(np.array(raw.files, dtype=object)[files], dtype=object)
    return Chunk(table, pd.DataFrame({**typed, "line": lines}, copy=False))


def joined(frames: Sequence[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """The pieces of a table as one. With none, it is empty and has these columns."""
    if frames:
        return pd.concat(frames, ignore_index=True)
    request = Request({"": columns}, {}, Findings())
    return make_chunk("", RawRows({}, np.zeros(0, dtype=np.int64), [""]), request).frame


def _typed(name: str, column: pa.ChunkedArray | None, rows: int, mark: Callable[[], str | None]) -> Any:
    kind = kind_of(name)
    if kind == "number":
        return np.full(rows, np.nan) if column is None or not rows else parse_numbers(column, mark)
    if kind == "time":
        return np.full(rows, "NaT", "datetime64[s]") if column is None or not rows else parse_times(column)
    cells, places = ([""], np.zeros(rows, dtype=np.int64)) if column is None else distinct(column)
    texts = [cell.upper() for cell in cells] if kind == "code" else cells
    return pd.Series(np.array(texts, dtype=object)[places], dtype=object)  # Rows share each string.
