"""Regional and interconnector series, from whichever table has them."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from simulator.aemo.rows import on_timeline, tidy
from simulator.arrays import Floats, Ints
from simulator.calendar import stamp
from simulator.importing.days import STEP, Shelf, ends_of
from simulator.importing.tables import BY_INTERVAL


class RecordedDay:
    """One trading day of the BY_INTERVAL tables."""

    def __init__(self, shelf: Shelf, day: int, slots: slice = slice(None)) -> None:
        self.shelf, self.day = shelf, day
        self.ends: Ints = ends_of(day)[slots]
        self.half_hourly: set[str] = set()
        """The columns for which a half-hour's value has stood for five minutes'."""
        self._tables: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)

    def subjects(self, column: str) -> list[str]:
        """The regions or links that have any value in a column."""
        found = (self._rows(table) for table, (_, values) in BY_INTERVAL.items() if column in values)
        return sorted({name for rows in found for name, frame in rows.items() if frame[column].notna().any()})

    def series(self, subject: str, *columns: str) -> Floats:
        """In each interval, the first value that the best table has in these columns; otherwise NaN."""
        found = np.full(len(self.ends), np.nan)
        for table, (_, values) in BY_INTERVAL.items():
            for column in (column for column in columns if column in values):
                gaps = np.isnan(found)
                if gaps.any() and (rows := self._rows(table).get(subject)) is not None:
                    given = on_timeline(rows, column, stamp(self.ends), np.full(len(found), STEP))
                    found[gaps] = given[gaps]
                    if (rows["minutes"] > STEP).all() and not np.isnan(given[gaps]).all():
                        self.half_hourly.add(column)
        return found

    def _rows(self, table: str) -> dict[str, pd.DataFrame]:
        if table not in self._tables and (frame := self.shelf.whole(table, self.day)) is not None:
            subject, values = BY_INTERVAL[table]
            frame = tidy(frame, subject, values, dispatch=table.startswith("DISPATCH"))
            self._tables[table] = {str(name): rows for name, rows in frame.groupby(subject)}
        return self._tables[table]
