"""The Parquet file that keeps a sample: a row for each interval, written as the run goes.

Each value is a count of millionths: those pack far smaller than floats, and lose nothing. The daily series lie
end to end in the last row, and the file's notes name them.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from simulator.arrays import DECIMALS, Floats, Ints
from simulator.hedging.books.spot import Spot
from simulator.hedging.books.through_time import DailyAmounts
from simulator.hedging.contracts.payoffs import Series
from simulator.jit import in_place

SCALE = 10.0**DECIMALS
DAILY, DAYS = "daily", pa.list_(pa.int64())
GROUP_ROWS = 20_000  # Several weeks. Units' outputs are held unpacked for no longer.
Daily = Mapping[Any, Floats]
"""By participant, measure and region; or by "revenue" and a unit."""


class Writer:
    """Keeps some series, and the output of the `units` that stand at `places` in the scenario."""

    def __init__(self, series: Sequence[Series], units: Sequence[str], places: Ints, intervals: int) -> None:
        self.series, self.places, self._held = series, places, list[Spot]()
        self._outputs, self._rows = np.empty((len(units), min(intervals, GROUP_ROWS)), np.int64), 0
        always = ["start", "minutes", *(f"output:{name}" for name in units)]  # They are quicker to write.
        fields = [pa.field(name, pa.int64(), nullable=False) for name in always]
        self._schema = pa.schema([*fields, *((":".join(key), pa.int64()) for key in series), (DAILY, DAYS)])
        self._sink = pa.BufferOutputStream()
        self._writer = parquet.ParquetWriter(
            self._sink, self._schema, compression="lz4", write_batch_size=GROUP_ROWS,
            use_dictionary=False, write_statistics=False, column_encoding="DELTA_BINARY_PACKED", store_schema=False,
            write_page_checksum=True,
        )  # fmt: skip

    def add(self, week: Spot, unit_mw: Floats) -> None:
        """Add a week."""
        if self._rows + len(unit_mw) > GROUP_ROWS:
            self._write(np.empty(0))
        _count_outputs(unit_mw, self.places, self._outputs, self._rows)
        self._held.append(week)
        self._rows += len(unit_mw)

    def finish(self, daily: Daily, notes: Mapping[str, Any]) -> bytes:
        """The whole file."""
        self._write(np.concatenate([[], *daily.values()]))
        notes = {**notes, DAILY: list(daily)}
        self._writer.add_key_value_metadata({key: json.dumps(note) for key, note in notes.items()})
        self._writer.close()
        return self._sink.getvalue().to_pybytes()

    def _write(self, daily: Floats) -> None:
        weeks, edges = self._held, np.append(np.zeros(self._rows), len(daily)).astype(np.int32)
        columns = [
            np.concatenate([week.starts for week in weeks]),
            np.concatenate([week.minutes for week in weeks]),
            *self._outputs[:, : self._rows],
            *(_counts(np.concatenate([week.series[key] for week in weeks])) for key in self.series),
            pa.ListArray.from_arrays(edges, _counts(daily)),
        ]
        self._writer.write_table(pa.Table.from_arrays(columns, schema=self._schema))
        self._held, self._rows = [], 0


@in_place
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


def read_note(path: Path, key: str) -> Any:
    """One of the file's notes."""
    return json.loads(parquet.read_metadata(path).metadata[key.encode()])


def _read(file: parquet.ParquetFile, names: Collection[str]) -> tuple[Spot, dict[str, Floats]]:
    """A saved sample's intervals with no series, and some of its columns. One that it does not have is NaN."""
    table = file.read(
        ["start", "minutes", *sorted(set(file.schema_arrow.names) & set(names))], use_threads=False
    )
    columns = {name: np.full(len(table), np.nan) for name in names}
    columns |= {name: table[name].to_numpy() / SCALE for name in table.column_names[2:]}
    return Spot(table["start"].to_numpy(), table["minutes"].to_numpy(), {}, {}), columns


def _read_daily(file: parquet.ParquetFile, days: int) -> Daily | None:
    """An earlier version kept none."""
    if DAILY not in file.schema_arrow.names:
        return None
    last = file.read_row_group(file.num_row_groups - 1, [DAILY], use_threads=False)[DAILY][-1]
    values = last.values.to_numpy(zero_copy_only=False).reshape(-1, days) / SCALE
    return dict(zip(map(tuple, json.loads(file.metadata.metadata[DAILY.encode()])), values, strict=True))


def read_spot(path: Path, wanted: Collection[Series]) -> Spot:
    """A saved sample's intervals."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        times, columns = _read(file, [":".join(key) for key in wanted])
        per_unit = json.loads(file.metadata.metadata[b"per_unit"])
        series = {key: columns[":".join(key)] for key in wanted}
        if revenues := [key for key in wanted if key[0] == "revenue"]:
            daily = _read_daily(file, len(times.days)) or {}
            series |= {key: daily.get(key, np.full(len(times.days), np.nan)) for key in revenues}
    return Spot(times.starts, times.minutes, series, {int(week): paid for week, paid in per_unit.items()})


def read_history(path: Path, participants: Collection[str]) -> DailyAmounts | None:
    """Some participants' days in a saved sample. An earlier version kept none."""
    with parquet.ParquetFile(path, page_checksum_verification=True) as file:
        times = _read(file, ())[0]
        daily = _read_daily(file, len(times.days))
    if daily is None:
        return None
    amounts = {key: own.copy() for key, own in daily.items() if len(key) == 3 and key[0] in participants}
    return DailyAmounts(times.days, times.by_day(times.minutes / 60), amounts)
