"""A table's columns as they are written: found by name, with the line of each fault."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Flags, Floats, Ints
from simulator.errors import InputError, Problem, listed, suggest
from simulator.files import units
from simulator.files.cells import UNSTORED, CellError, as_text, distinct, folded, quoted
from simulator.files.clutter import without_clutter
from simulator.files.grid import CellGrid
from simulator.files.notes import note
from simulator.files.numbers import parse_numbers, shown_mark
from simulator.files.text import refusal
from simulator.files.times import DateOrder


class RawTable:
    """Columns are found by name, whatever their letter case, spaces or underscores. Rows count from 0."""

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
            self.note(
                f"left out {'lines' if len(aside) > 1 else 'line'} {listed(rows, 5)}, as no part of the table."
            )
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
        if text not in self.notes:
            self.notes.append(text)
        note(text)

    def described(self, name: str) -> str:
        """A column's heading, with what a row of units says of it."""
        at = self._place(name)
        below = self._grid.units[at].strip("()[] -") if at < len(self._grid.units) else ""
        return " ".join(self.headings[at].split()) + (f" ({below})" if below else "")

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

    def written(self, name: str, blank: float | None = None) -> Floats:
        """Numbers as they stand. A blank cell stands for `blank`, or is an error if that is None."""
        with self._faults_in(name):
            values = parse_numbers(self.cells(name), self.decimal_mark)
            missing = np.isnan(values)
            if blank is None:
                refuse_blanks(missing, "a number")
            return values if blank is None or np.isnan(blank) else np.where(missing, blank, values)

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


def refuse_blanks(missing: Flags, needed: str) -> None:
    if missing.any():
        rows = np.flatnonzero(missing)[: CellError.MOST]
        raise CellError([(int(row), f"the cell is blank, and {needed} is needed.") for row in rows])
