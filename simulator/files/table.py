"""A table as a spreadsheet or a script saved it, with its columns read on demand."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Flags, Floats, Ints, Times
from simulator.errors import InputError, Problem, listed, suggest
from simulator.files import limits
from simulator.files.archives import Member, walk
from simulator.files.cells import CellError, as_text, distinct, folded, words_of
from simulator.files.grid import Grid, Row, from_rows, from_text, is_value
from simulator.files.numbers import parse_numbers, read_number, shown_mark
from simulator.files.text import open_binary, refusal, to_utf8
from simulator.files.times import DateOrder, is_clock, parse_times, read_time, zone_in
from simulator.files.workbook import read_sheets

_TIME_NAMES = ("intervalend", "intervaldatetime", "settlementdate", "timestamp", "datetime", "date", "time")
_TIME_WORDS = {"time", "date", "datetime", "timestamp", "interval", "day", "month", "ending"}
_UNIT_SUFFIX = re.compile(r"\s*[(\[].*[)\]]\s*$")
_SUMMARY_ROW = re.compile(r"((grand |sub)?totals?|sum|average|mean):?", re.IGNORECASE)


class Table:
    """Columns are found by name, whatever their letter case, spaces or underscores. Rows count from 0."""

    def __init__(
        self, path: Path, grid: Grid, dates: DateOrder | None = None, file: str | None = None
    ) -> None:
        self.path = path
        self.file = file or str(path)
        self.columns = [" ".join(name.split()) for name in grid.names if name.strip()]
        self.cache: dict[Any, Any] = {}  # What readers of many columns work out once, such as the time grid.
        self._grid, self._dates = _without_clutter(grid), dates
        self.lines = self._grid.lines
        self._places: dict[str, list[int]] = {}
        for at, name in enumerate(grid.names):
            self._places.setdefault(folded(name), []).append(at)
        exact = set(self._places)
        for at, name in enumerate(grid.names):
            if (bare := folded(_UNIT_SUFFIX.sub("", name))) and bare not in exact:
                self._places.setdefault(bare, []).append(at)

    def __len__(self) -> int:
        return len(self._grid.lines)

    def has(self, name: str) -> bool:
        return folded(name) in self._places

    def line(self, row: int) -> int:
        """The line of the file, or the row of the sheet, that holds this row."""
        return int(self._grid.lines[row])

    def problem(self, message: str, row: int | None = None, column: str | None = None) -> Problem:
        line = None if row is None else self.line(row)
        return Problem(message, self.file, line, f'column "{column}"' if column else None)

    def text(self, name: str) -> list[str]:
        with self._faults_in(name):
            return as_text(self.cells(name)).to_pylist()

    def coded(self, name: str) -> tuple[list[str], Ints]:
        """A column's different texts, and each row's place among them."""
        with self._faults_in(name):
            return distinct(self.cells(name))

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """A blank cell stands for `blank`, or is an error if that is None."""
        with self._faults_in(name):
            values = parse_numbers(self.cells(name), self.decimal_mark)
            missing = np.isnan(values)
            if blank is None:
                _refuse_blanks(missing, "a number")
            return values if blank is None or np.isnan(blank) else np.where(missing, blank, values)

    def times(self, name: str, blank_ok: bool = False) -> Times:
        """Market time. A column of dates takes its time of day from a column of clock times, if any."""
        with self._faults_in(name):
            cells = self.cells(name)
            if (clock := self._clock_column()) and _all_midnight(parse_times(cells, self._dates)):
                days = pc.replace_substring_regex(as_text(cells), r"[ T]00:00(:00(\.0+)?)?$", "")
                cells = pc.binary_join_element_wise(days, as_text(self.cells(clock)), " ")
            times = parse_times(cells, self._dates, zone_in(self._grid.names[self._place(name)]))
            if not blank_ok:
                _refuse_blanks(np.isnat(times), "a time")
            return times

    def time_column(self) -> str | None:
        """The column that dates the rows: one with a usual name, or else the first that holds dates."""
        if "time_column" not in self.cache:
            self.cache["time_column"] = self._find_time_column()
        return self.cache["time_column"]

    def cells(self, name: str) -> pa.ChunkedArray:
        """A column as it was read."""
        return self._grid.columns[self._place(name)]

    def _place(self, name: str) -> int:
        places = self._places.get(folded(name), [])
        exact = [at for at in places if self._grid.names[at].strip() == name]
        places = exact or places
        if places and all(self._grid.columns[at].equals(self._grid.columns[places[0]]) for at in places[1:]):
            return places[0]
        if places:
            message = f'{len(places)} columns are named "{name}". Rename all but one.'
        else:
            message = f'no column "{name}". {suggest(name, self.columns, "The table has")}'
        raise refusal(self.file, message, self._grid.header_line)

    def _first_cell(self, at: int) -> str:
        column = self._grid.columns[at]
        if pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
            return ""
        return next((cell for cell in as_text(column.slice(0, 20)).to_pylist() if cell), "")

    def _clock_column(self) -> str | None:
        timely = (name for name in self.columns if words_of(name) & {"time", "hour", "clock", "ending"})
        return next((name for name in timely if is_clock(self._first_cell(self._place(name)))), None)

    def _find_time_column(self) -> str | None:
        def rank(at: int) -> int:
            name = folded(self._grid.names[at])
            return _TIME_NAMES.index(name) if name in _TIME_NAMES else len(_TIME_NAMES)

        doubtful = None
        for at in sorted(range(len(self._grid.names)), key=rank):
            name, cell = self._grid.names[at].strip(), self._first_cell(at)
            usual, numeric = (
                rank(at) < len(_TIME_NAMES),
                read_number(cell, shown_mark([cell]) or ".") is not None,
            )
            if read_time(cell) != (None, None) and (usual or not numeric or words_of(name) & _TIME_WORDS):
                return name
            if usual and doubtful is None and not (numeric and len(cell) < 5) and not is_clock(cell):
                doubtful = name  # Reading it will say what is wrong, which beats ignoring the dates.
        return doubtful

    def decimal_mark(self) -> str | None:
        """What the first rows show. Failing that a point, except between semicolons; None if in doubt."""
        if "mark" not in self.cache:
            self.cache["mark"] = _decimal_mark(self._grid) if self._grid.delimiter else "."
        return self.cache["mark"]

    @contextmanager
    def _faults_in(self, name: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            rows = ((row if row < len(self) else None, message) for row, message in error.faults)
            raise InputError(self.problem(message, row, name) for row, message in rows) from None


def _decimal_mark(grid: Grid) -> str | None:
    marks = {shown_mark(column.slice(0, 200).to_pylist()) for column in grid.columns} - {None}
    if grid.delimiter == ",":
        return None if marks == {","} else "."
    if len(marks) == 1:
        return marks.pop()
    return None if marks or grid.delimiter == ";" else "."


def _refuse_blanks(missing: Flags, needed: str) -> None:
    if missing.any():
        rows = np.flatnonzero(missing)[: CellError.MOST]
        raise CellError([(int(row), f"the cell is blank, and {needed} is needed.") for row in rows])


def _all_midnight(times: Times) -> bool:
    return bool(((times == times.astype("datetime64[D]")) | np.isnat(times)).all())


def _without_clutter(grid: Grid) -> Grid:
    """Drop blank rows, and the totals and notes that stand below a table of dated rows."""
    if grid.header_line is None or not len(grid.lines):
        return grid
    blank = np.arange(len(grid.lines))
    for column in grid.columns:
        if len(blank):
            blank = blank[pc.equal(as_text(column.take(blank)), "").to_numpy()]
    keep = np.delete(np.arange(len(grid.lines)), blank)
    while len(grid.columns) > 1 and len(keep) > 1 and _is_footer(grid, int(keep[-1]), int(keep[0])):
        keep = keep[:-1]
    if len(keep) == len(grid.lines):
        return grid
    if len(grid.columns) == 1 and len(keep):  # Here a blank row may be a missing value, and must not vanish.
        isolated = np.setdiff1d(np.arange(keep[0], keep[-1]), keep)
        keep = keep if len(isolated) >= len(keep) - 1 > 1 else np.arange(keep[0], keep[-1] + 1)
    return replace(grid, columns=[column.take(keep) for column in grid.columns], lines=grid.lines[keep])


def _is_footer(grid: Grid, row: int, first_row: int) -> bool:
    label, first = (grid.columns[0][at].as_py().strip() for at in (row, first_row))
    if not label or is_value(label) or label[0].isdigit():
        return False
    if _SUMMARY_ROW.fullmatch(label) or (is_value(first) and _SUMMARY_ROW.match(label)):
        return True
    alone = not any(column[row].as_py().strip() for column in grid.columns[1:])
    return alone and (is_value(first) or (" " in label and " " not in first))


def read_table(
    path: Path, *, sheet: str | None = None, dates: DateOrder | None = None, expect: Sequence[str] = ()
) -> Table:
    """CSV or TSV (plain, gzipped or zipped), xlsx or Parquet.

    `expect` names columns that help to find the header and the sheet; they need not be there.
    """
    path = Path(path)
    open_binary(path).close()
    tables: list[Table] = []
    for member in walk([path]):
        if not member.named and (member.kind == "other" or member.name.lower().endswith((".md", ".pdf"))):
            continue
        tables.append(Table(path, read_grid(member, sheet, expect), dates, member.name))
        if len(tables) > 1:
            names = listed(Path(table.file).name for table in tables)
            raise refusal(path, f"the zip holds several files, among them {names}. Unzip it and name one.")
    if not tables:
        raise refusal(path, "the zip holds no table.")
    return tables[0]


def read_grid(member: Member, sheet: str | None = None, expect: Sequence[str] = ()) -> Grid:
    if member.kind == "workbook":
        rows = _choose_sheet(read_sheets(member.whole(), member.name), sheet, expect, member.name)
        return from_rows(rows, expect, member.name)
    if sheet is not None:
        raise refusal(member.name, f'sheet "{sheet}" is asked for, but this is not an .xlsx workbook.')
    if member.kind == "text":
        return from_text(to_utf8(member.whole(), member.name), expect, member.name)
    if member.kind == "parquet":
        return _from_parquet(member)
    if member.kind == "sqlite":
        raise refusal(member.name, "this is a database, and a single table is needed. Export it as CSV.")
    raise refusal(member.name, member.what_it_is())


def _choose_sheet(
    sheets: dict[str, list[Row]], name: str | None, expect: Sequence[str], file: str
) -> list[Row]:
    if not sheets:
        raise refusal(file, "the workbook is empty.")
    if name is not None:
        for title, rows in sheets.items():
            if folded(title) == folded(name):
                return rows
        raise refusal(file, f'no sheet "{name}". {suggest(name, sheets, "The workbook has")}')
    wanted = {folded(column) for column in expect}

    def merit(rows: list[Row]) -> tuple[int, bool]:
        top = [cells for _, cells in rows[: limits.MOST_TITLE_ROWS]]
        named = max(len(wanted & {folded(_UNIT_SUFFIX.sub("", cell)) for cell in cells}) for cells in top)
        return named, len(rows) > 1 and any(is_value(cell) for cell in rows[-1][1] + top[len(top) // 2])

    merits = {title: merit(rows) for title, rows in sheets.items()}
    best = [title for title in sheets if merits[title] == max(merits.values())]
    if len(best) > 1:
        raise refusal(file, f"the table could be on sheet {listed(best, last='or')}. Name one with `sheet`.")
    return sheets[best[0]]


def _from_parquet(member: Member) -> Grid:
    import pyarrow.parquet as pq

    with member.on_disk() as path, readable_parquet(member.name), pq.ParquetFile(path) as file:
        if file.metadata.num_rows * file.metadata.num_columns > limits.MOST_TABLE_CELLS:
            raise refusal(
                member.name, f"the table has more than the limit of {limits.MOST_TABLE_CELLS:,} cells."
            )
        table = file.read()
    return Grid(table.column_names, table.columns, np.arange(table.num_rows) + 1)


@contextmanager
def readable_parquet(file: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError):
        raise refusal(file, "the Parquet file is damaged or cut short. Fetch it again.") from None
