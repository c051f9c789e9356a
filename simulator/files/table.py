"""A table as a spreadsheet or a script saved it, with its columns read on demand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Floats, Ints, Times
from simulator.errors import InputError, listed
from simulator.files import dating, limits, units
from simulator.files.cells import CellError, as_text
from simulator.files.grid import is_value, periods_across
from simulator.files.opening import only_member, read_grid
from simulator.files.raw_table import RawTable, refuse_blanks
from simulator.files.text import refusal
from simulator.files.timeline import Timeline, lay_out
from simulator.files.times import DateOrder, is_clock


class Table(RawTable):
    """What a column means (its unit, its zone, whether it starts an interval) is decided here for every reader."""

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

    def stamps(self, name: str) -> dating.Stamps:
        """A column of times, with all that the file says of them."""
        name = " ".join(self.headings[self._place(name)].split())
        if ("stamps", name) not in self.cache:
            with self._faults_in(name):
                self.cache["stamps", name] = dating.read_stamps(self, name, name == self.time_column())
        return self.cache["stamps", name]

    def times(self, name: str, blank_ok: bool = False) -> Times:
        """Market time."""
        times = self.stamps(name).times
        if not blank_ok:
            with self._faults_in(name):
                refuse_blanks(np.isnat(times), "a time")
        return times

    def time_column(self) -> str | None:
        """The column that dates the rows, or the first of several that do so together."""
        if "time_column" not in self.cache:
            self.cache["time_column"] = dating.time_column(self)
        return self.cache["time_column"]

    def timeline(self, rows: Ints) -> tuple[Timeline, Ints]:
        """The intervals that some rows span, and each row's place among them."""
        name = self.time_column()
        assert name is not None
        times, found = self.times(name)[rows], self.stamps(name)
        stamps, firsts, places = np.unique(times, return_index=True, return_inverse=True)
        try:
            timeline = lay_out(stamps, found.marks_start, found.minutes)
        except CellError as error:
            faults = ((int(rows[firsts[at]]), message) for at, message in error.faults)
            raise InputError(self.problem(message, row, name) for row, message in faults) from None
        if found.marks_start and not found.minutes and not dating.all_midnight(stamps):
            self.note(f'each time under "{found.columns[-1]}" is read as the start of its interval.')
        return timeline, timeline.places[places]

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
