"""A table as a spreadsheet or a script saved it, with its columns read on demand."""

from __future__ import annotations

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
from simulator.files import dating, limits, units
from simulator.files.cells import UNSTORED, CellError, as_text, distinct, folded, quoted
from simulator.files.clutter import without_clutter
from simulator.files.grid import CellGrid, is_value, periods_across
from simulator.files.notes import note
from simulator.files.numbers import parse_numbers, shown_mark
from simulator.files.opening import only_member, read_grid
from simulator.files.text import refusal
from simulator.files.times import DateOrder, is_clock


class Table:
    """Columns are found by name, whatever their letter case, spaces or underscores. Rows count from 0.

    What a column means (its unit, its zone, whether it starts an interval) is decided here for every reader.
    """

    def __init__(
        self, path: Path, grid: CellGrid, dates: DateOrder | None = None, file: str | None = None
    ) -> None:
        self.path = path
        self.file = file or str(path)
        self.columns = [" ".join(name.split()) for name in grid.names if name.strip()]
        self.cache: dict[Any, Any] = {}  # What readers of many columns work out once, such as the time grid.
        self.headings, self.dates = grid.names, dates  # Headings may be blank.
        self.notes: list[str] = []
        self._grid = without_clutter(grid)
        aside = [(line, " ".join(filter(None, cells))) for line, cells in sorted(self._grid.left_out)]
        self.remarks = [text for _, text in aside if text != " ".join(filter(None, grid.names))][:200]
        if aside:
            rows = (f"{line} ({quoted(' '.join(text.split()))})" for line, text in aside)
            self.note(f"left out line{'s' * (len(aside) > 1)} {listed(rows, 5)}, as no part of the table.")
        self.lines = self._grid.lines
        self._places: dict[str, list[int]] = {}
        for at, name in enumerate(grid.names):
            self._places.setdefault(folded(name), []).append(at)
        exact = set(self._places)
        for at, name in enumerate(grid.names):
            if (bare := folded(units.bare(name))) and bare not in exact:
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

    def note(self, text: str) -> None:
        """Tell the user of something that was converted, assumed or left out."""
        text = f"{Path(self.file).name}: {text}"
        self.notes += [text] * (text not in self.notes)
        note(text)

    def described(self, name: str) -> str:
        """A column's heading, with what a row of units says of it."""
        at = self._place(name)
        below = self._grid.units[at].strip("()[] -") if at < len(self._grid.units) else ""
        return " ".join(self.headings[at].split()) + (f" ({below})" if below else "")

    def unit(self, name: str) -> units.StatedUnit | None:
        """The unit in a column's heading or below it. A table's only column of values may have it elsewhere."""
        if in_heading := units.unit_in(self.described(name)):
            return in_heading
        column = next(
            (c for c in ("unit", "units", "uom") if self.has(c) and units.is_unit(self.first_cell(c))), None
        )
        stated = set(filter(None, map(units.unit_in_title, self.remarks)))
        if not column and not stated:
            return None
        time = self.time_column()
        dates = self.stamps(time).columns if time else ()
        if sum(is_value(self.first_cell(other)) for other in self.columns if other not in dates) > 1:
            return None
        stated = (
            set(filter(None, (units.unit_in(f"({c})") for c in self.coded(column)[0]))) if column else stated
        )
        if len(stated) > 1 and any(unit.size != 1 for unit in stated):
            written = listed(sorted(unit.written for unit in stated))
            raise InputError(self.problem(f"the file gives it in {written}. Use one unit.", column=name))
        return stated.pop() if len(stated) == 1 else None

    def text(self, name: str) -> list[str]:
        with self._faults_in(name):
            return as_text(self.cells(name)).to_pylist()

    def shown(self, name: str) -> list[str]:
        """A column of a sheet or a text file, whatever is wrong with it."""
        return self._grid.columns[self._place(name)].to_pylist()

    def coded(self, name: str) -> tuple[list[str], Ints]:
        """A column's different texts, and each row's place among them."""
        with self._faults_in(name):
            return distinct(self.cells(name))

    def numbers(self, name: str, blank: float | None = None, measure: str | None = None) -> Floats:
        """Power in MW and prices in $/MWh, whatever their heading's unit. Anything else is as written.

        With `measure`, the heading may state only a unit of that. `blank` is as in `written`.
        """
        values, unit = self.written(name, None if blank is None else np.nan), self.unit(name)
        if unit and measure and unit.measure != measure:
            message = f"it is in {unit.written}, and {measure} is needed. Convert it, and change the heading."
            raise InputError(self.problem(message, column=self.described(name)))
        if unit and unit.size != 1 and unit.measure in (measure, units.MW, units.PRICE):
            self.note(f'"{self.described(name)}" is converted from {unit.written} to {unit.measure}.')
            values = self.converted(name, values, unit)
        return values if blank is None or np.isnan(blank) else np.where(np.isnan(values), blank, values)

    def converted(self, name: str, values: Floats, unit: units.StatedUnit) -> Floats:
        """A cell such as 5% is already a share."""
        if unit.measure == units.SHARE:
            return np.where(
                pc.match_substring(as_text(self.cells(name)), "%").to_numpy(), values, values / 100
            )
        return values * unit.size if unit.size >= 1 else values / (1 / unit.size)

    def written(self, name: str, blank: float | None = None) -> Floats:
        """Numbers as they stand. A blank cell stands for `blank`, or is an error if that is None."""
        with self._faults_in(name):
            values = parse_numbers(self.cells(name), self.decimal_mark)
            missing = np.isnan(values)
            if blank is None:
                _refuse_blanks(missing, "a number")
            return values if blank is None or np.isnan(blank) else np.where(missing, blank, values)

    def stamps(self, name: str) -> dating.Stamps:
        """A column of times, with all that the file says of them."""
        name = " ".join(self.headings[self._place(name)].split())
        if ("stamps", name) not in self.cache:
            with self._faults_in(name):
                self.cache["stamps", name] = dating.read_stamps(self, name)
        return self.cache["stamps", name]

    def times(self, name: str, blank_ok: bool = False) -> Times:
        """Market time."""
        times = self.stamps(name).times
        if not blank_ok:
            with self._faults_in(name):
                _refuse_blanks(np.isnat(times), "a time")
        return times

    def time_column(self) -> str | None:
        """The column that dates the rows, or the first of several that do so together."""
        if "time_column" not in self.cache:
            self.cache["time_column"] = dating.time_column(self)
        return self.cache["time_column"]

    def cells(self, name: str) -> pa.ChunkedArray:
        """A column as it was read."""
        column = self._grid.columns[self._place(name)]
        if self._grid.workbook and (row := pc.index(column, UNSTORED).as_py()) >= 0:
            message = "this is a formula with no stored value. Open the workbook in Excel and save it again."
            raise InputError(self.problem(message, row, name))
        return column

    def note_unheaded(self) -> None:
        """For a reader that uses every column, and would miss one that has no heading."""
        for name, column in zip(self.headings, self._grid.columns, strict=True):
            if not name.strip() and (row := pc.index(pc.not_equal(as_text(column), ""), True).as_py()) >= 0:
                self.note(f"left out a column that has no heading. It starts on line {self.line(row)}.")

    def stacked(self, name: str) -> Table:
        """A table with a row for each day and a column for each period, as one column of this name."""
        across = periods_across(self.headings)
        if not across or self.has(name) or self.time_column() is None:
            return self
        if ("stacked", name) not in self.cache:
            rest = [at for at in range(len(self.headings)) if at not in across]
            size = len(across) * (16 * len(self) + sum(self._grid.columns[at].nbytes for at in rest))
            if size > limits.MOST_STACKED_BYTES:
                most = limits.size_in_words(limits.MOST_STACKED_BYTES)
                raise refusal(
                    self.file, f"with a row for each period, it is over the limit of {most}. Split it."
                )
            rows, periods = np.divmod(np.arange(len(self) * len(across)), len(across))
            labels = [self.headings[at].strip() for at in across]
            timed = is_clock(labels[0])
            labels = labels if timed else [str(at + 1) for at in range(len(across))]
            starts = timed and labels[0].startswith(("0:00", "00:00", "12:00"))
            heading = (
                "Start time" if starts else "End time" if timed else "Hour" if len(across) == 24 else "Period"
            )
            values = pa.chunked_array(
                [c for at in across for c in as_text(self.cells(self.headings[at])).chunks]
            )
            grid = replace(
                self._grid,
                names=[*(self.headings[at] for at in rest), heading, name],
                columns=[
                    *(self._grid.columns[at].take(rows) for at in rest),
                    pa.chunked_array([pa.array(labels).take(periods)]),
                    values.take(periods * len(self) + rows),
                ],
                lines=self.lines[rows],
                units=(),
            )
            long = self.cache["stacked", name] = Table(self.path, grid, self.dates, self.file)
            long.note(
                f'its {len(across)} columns for the periods of each day are read as one series, "{name}".'
            )
        return self.cache["stacked", name]

    def _place(self, name: str) -> int:
        places = self._places.get(folded(name), [])
        exact = [at for at in places if self._grid.names[at].strip() == name]
        places = exact or places
        if places and all(self._grid.columns[at].equals(self._grid.columns[places[0]]) for at in places[1:]):
            return places[0]
        if places:
            message = f'{len(places)} columns are named "{name}". Rename all but one.'
        else:
            near = suggest(name, self.columns, "")
            message = f'no column "{name}". {near + " " if near.startswith("Did") else ""}'
            message += f"The table has {listed(self.columns)}."
        raise refusal(self.file, message, self._grid.header_line)

    def first_cell(self, name: str, anywhere: bool = False) -> str:
        """The first text in a column's top rows, or `anywhere` in it, which shows what the column holds."""
        places = self._places[folded(name)]
        column = self._grid.columns[
            next((at for at in places if self.headings[at].strip() == name), places[0])
        ]
        if pa.types.is_nested(column.type) or "binary" in str(column.type):
            return ""
        top = as_text(column if anywhere else column.slice(0, 20))
        return top[row].as_py() if (row := pc.index(pc.not_equal(top, ""), True).as_py()) >= 0 else ""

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


def _decimal_mark(grid: CellGrid) -> str | None:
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


def read_table(
    path: Path, *, sheet: str | None = None, dates: DateOrder | None = None, expect: Sequence[str] = ()
) -> Table:
    """CSV or TSV (plain, gzipped or zipped), xlsx, Parquet or Feather.

    `expect` names columns that help to find the header and the sheet; they need not be there.
    """
    path = Path(path)
    (table,) = [
        Table(path, read_grid(member, sheet, expect), dates, member.name) for member in only_member(path)
    ]
    return table
