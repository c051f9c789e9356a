"""The series in a stress sample's file: a row for each interval, written as the run goes.

Each value is a count of millionths: those pack far smaller than floats, and lose nothing. The daily series lie
end to end in the last row, and the file's notes name them.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from simulator.arrays import DECIMALS, Floats, Ints
from simulator.batch import sample_file
from simulator.batch.sample_file import GROUP_ROWS, File
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import DailyAmounts
from simulator.hedging.contracts.payoffs import Series
from simulator.jit import kernel

SCALE = 10.0**DECIMALS
DAILY, PER_UNIT, DAYS = "daily", "per_unit", pa.list_(pa.int64())
Daily = Mapping[Any, Floats]
"""By participant, measure and region; or by "revenue" and a unit."""


class SeriesWriter:
    """Keeps some series, and the output of some `units`, each with its place in the scenario."""

    def __init__(
        self, file: sample_file.Writer, series: Sequence[Series], units: Mapping[str, int], intervals: int
    ) -> None:
        self.file, self.series, self._held = file, series, list[Spot]()
        self.places = np.array(list(units.values()), np.int64)
        self._outputs, self._rows = np.empty((len(units), min(intervals, GROUP_ROWS)), np.int64), 0
        always = ["start", "minutes", *(f"output:{name}" for name in units)]  # They are quicker to write.
        fields = [pa.field(name, pa.int64(), nullable=False) for name in always]
        self._schema = pa.schema([*fields, *((":".join(key), pa.int64()) for key in series), (DAILY, DAYS)])

    def add(self, week: Spot, unit_mw: Floats) -> None:
        """Add a week."""
        if self._rows + len(unit_mw) > GROUP_ROWS:
            self._write(np.empty(0))
        _count_outputs(unit_mw, self.places, self._outputs, self._rows)
        self._held.append(week)
        self._rows += len(unit_mw)

    def finish(self, daily: Daily, per_unit: Mapping[int, Any]) -> dict[str, Any]:
        """Write the last rows. Returns the notes that the file needs to be read."""
        self._write(np.concatenate([[], *daily.values()]))
        return {PER_UNIT: per_unit, DAILY: list(daily)}

    def _write(self, daily: Floats) -> None:
        weeks, edges = self._held, np.append(np.zeros(self._rows), len(daily)).astype(np.int32)
        columns = [
            np.concatenate([week.starts for week in weeks]),
            np.concatenate([week.minutes for week in weeks]),
            *self._outputs[:, : self._rows],
            *(_counts(np.concatenate([week.series[key] for week in weeks])) for key in self.series),
            pa.ListArray.from_arrays(edges, _counts(daily)),
        ]
        self.file.add(pa.Table.from_arrays(columns, schema=self._schema))
        self._held, self._rows = [], 0


@kernel
def _count_outputs(unit_mw: Floats, places: Ints, outputs: Ints, done: int) -> None:
    """Add a week to each kept unit's row, a few intervals at a time so that both arrays stay in the cache."""
    for first in range(0, len(unit_mw), 64):
        for at in range(len(places)):
            mw, counts = unit_mw[first : first + 64, places[at]], outputs[at, done + first :]
            for row in range(len(mw)):
                counts[row] = np.rint((mw[row] if mw[row] > 0 else 0.0) * SCALE)


def _counts(values: Floats) -> pa.Array:
    blank = np.isnan(values)
    return pa.array(
        np.rint(np.where(blank, 0, values) * SCALE).astype(np.int64), mask=blank if blank.any() else None
    )


def _read(file: File, names: Collection[str]) -> tuple[Spot, dict[str, Floats]]:
    """A saved sample's intervals with no series, and some of its columns. One that it does not have is NaN."""
    table = file.read(
        ["start", "minutes", *sorted(set(file.schema_arrow.names) & set(names))], use_threads=False
    )
    columns = {name: np.full(len(table), np.nan) for name in names}
    columns |= {name: table[name].to_numpy() / SCALE for name in table.column_names[2:]}
    return Spot(table["start"].to_numpy(), table["minutes"].to_numpy(), {}, {}), columns


def _read_daily(file: File, days: int) -> Daily | None:
    """An earlier version kept none."""
    if DAILY not in file.schema_arrow.names:
        return None
    last = file.read_row_group(file.num_row_groups - 1, [DAILY], use_threads=False)[DAILY][-1]
    values = last.values.to_numpy(zero_copy_only=False).reshape(-1, days) / SCALE
    return dict(zip(map(tuple, sample_file.note(file, DAILY)), values, strict=True))


def read_spot(file: File, wanted: Collection[Series]) -> Spot:
    """A saved sample's intervals."""
    times, columns = _read(file, [":".join(key) for key in wanted])
    series = {key: columns[":".join(key)] for key in wanted}
    if revenues := [key for key in wanted if key[0] == "revenue"]:
        daily = _read_daily(file, len(times.days)) or {}
        series |= {key: daily.get(key, np.full(len(times.days), np.nan)) for key in revenues}
    per_unit = {int(week): paid for week, paid in sample_file.note(file, PER_UNIT).items()}
    return Spot(times.starts, times.minutes, series, per_unit)


def read_history(file: File, participants: Collection[str]) -> DailyAmounts | None:
    """Some participants' days in a saved sample. An earlier version kept none."""
    times = _read(file, ())[0]
    if (daily := _read_daily(file, len(times.days))) is None:
        return None
    amounts = {key: days.copy() for key, days in daily.items() if len(key) == 3 and key[0] in participants}
    return DailyAmounts(times.days, times.by_day(times.minutes / 60), amounts)
