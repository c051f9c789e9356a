"""The tables of an imported scenario, written a day at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from simulator.arrays import Floats, Ints
from simulator.importing.days import Shelf
from simulator.results.columns import guarded

DECIMALS = 5


class TableWriter:
    """A CSV or Parquet file that grows by rows. It exists once some have been added."""

    def __init__(self, path: Path) -> None:
        self.path, self.rows = path, 0
        self._writer: Any = None

    def add(self, columns: Mapping[str, Any]) -> None:
        """Whole numbers are clock minutes, and NaN is a blank."""
        table = pa.table({name: _column(values) for name, values in columns.items()})
        if self._writer is None and self.path.suffix == ".csv":
            self._writer = arrow_csv.CSVWriter(self.path, table.schema)
        elif self._writer is None:
            self._writer = pq.ParquetWriter(self.path, table.schema, compression="zstd")
        self._writer.write_table(table)
        self.rows += len(table)

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()


def _column(values: Any) -> pa.Array:
    values = np.asarray(values)
    if values.dtype.kind == "i":
        return pa.array(values * 60, pa.timestamp("s"))
    if values.dtype.kind == "f":
        return pa.array(values.round(DECIMALS) + 0.0, mask=~np.isfinite(values))
    return pa.array(values, pa.string())


class SeriesFile:
    """A table with a column for each series. The columns are known only at the end, so days wait on the shelf."""

    def __init__(self, path: Path, shelf: Shelf, absent: float = np.nan) -> None:
        self.path, self.shelf, self.absent = path, shelf, absent
        self.counts: Counter[str] = Counter()
        """How many values each column has."""

    def add(self, day: int, ends: Ints, series: Mapping[str, Floats]) -> None:
        self.counts.update({name: int(np.isfinite(values).sum()) for name, values in series.items()})
        self.shelf.put(self.path.name, day, pd.DataFrame(series, index=ends))

    def source(self, column: str, **more: Any) -> dict[str, Any]:
        """How a scenario refers to a column."""
        return {"file": self.path.name, "column": guarded(column), **more}

    def write(self, columns: Iterable[str], headings: Mapping[str, str] | None = None) -> None:
        """Write these columns, if there are any, under their own names or others."""
        names, file = list(columns), TableWriter(self.path)
        if not names:
            return
        for day in sorted(self.shelf.days[self.path.name]):
            for frame in self.shelf.pieces(self.path.name, day):
                frame = frame.reindex(columns=names, fill_value=self.absent).astype(float)
                titles = (guarded(headings[name] if headings else name) for name in names)
                file.add({"interval_end": frame.index} | dict(zip(titles, frame.to_numpy().T, strict=True)))
        file.close()
