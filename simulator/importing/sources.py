"""The user's files, read in turn for standing data and series, for energy bids and for FCAS bids."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.aemo.chunks import Findings, joined
from simulator.aemo.rows import refuse_rows
from simulator.aemo.scan import scan
from simulator.arrays import Flags, Ints
from simulator.calendar import DAY, minute, minutes_of
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.importing import tables
from simulator.importing.account import Choices
from simulator.importing.days import SLOTS, STEP, Shelf, day_of, slot_of

HALF_HOUR = 30 // STEP
NAME = r"[A-Z0-9][ -~]{0,39}"


@dataclass
class BidPeriods:
    """The periods that one table's bids name on one trading day: by their ends, or else by number."""

    five_minute_era: bool
    stamped: Flags = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))
    numbered: Flags = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))

    @classmethod
    def of(cls, table: str, day: int) -> BidPeriods:
        return cls(table == "BIDOFFERPERIOD" or day * DAY >= minute(FIVE_MINUTE_FILES_FROM))

    @property
    def stamp_slots(self) -> int:
        """How many intervals a stamped row covers."""
        slots = np.flatnonzero(self.stamped) + 1
        return HALF_HOUR if len(slots) > 1 and not (slots % HALF_HOUR).any() else 1

    @property
    def number_slots(self) -> int:
        """How many intervals a numbered period covers: a day has 48 or 288."""
        return 1 if self.five_minute_era or self.numbered[48:].any() else HALF_HOUR

    @property
    def covered(self) -> Flags:
        stamped = np.repeat(self.stamped[self.stamp_slots - 1 :: self.stamp_slots], self.stamp_slots)
        return stamped | np.repeat(self.numbered, self.number_slots)[:SLOTS]


class Sources:
    """Standing tables are held whole. Whatever grows with the number of days is on the shelf."""

    def __init__(self, paths: Sequence[Path], shelf: Shelf, choices: Choices) -> None:
        self.paths, self.shelf, self.choices = paths, shelf, choices
        self.findings = Findings()
        self.periods: dict[tuple[str, int], BidPeriods] = {}
        self.invoked: dict[int, set[str]] = defaultdict(set)
        parts = self._read_market()
        self.standing = {name: joined(parts[name], columns) for name, columns in tables.STANDING.items()}
        self._read_energy_bids()

    def _read_market(self) -> dict[str, list[pd.DataFrame]]:
        """Shelve the series, and give the pieces of each standing table."""
        parts = defaultdict(list)
        wanted = tables.STANDING | tables.SERIES | tables.DAY_BIDS | tables.UNIT_STATE | tables.INVOKED
        for table, frame in scan(self.paths, wanted | tables.LINK_BIDS, findings=self.findings):
            if table in tables.STANDING:
                parts[table].append(frame)
            elif table in tables.DAY_BIDS or table in tables.LINK_BIDS:
                if table in tables.DAY_BIDS:
                    _check_names(frame)
                elif table in tables.LINK_PERIOD_BIDS:
                    _check_periods(frame)
                self.shelf.sort(table, _times(frame, "SETTLEMENTDATE") // DAY, frame)
            else:
                frame = frame[frame["INTERVENTION"].fillna(0) == 0]  # The run that sets prices.
                days = day_of(_times(frame, "SETTLEMENTDATE"))
                self.shelf.sort(table, days, frame)
                if table in tables.INVOKED:
                    for day, names in frame["CONSTRAINTID"].groupby(days):
                        self.invoked[int(day)].update(names.unique())
        return parts

    def _read_energy_bids(self) -> None:
        with_demand = self.shelf.days_of(tables.SERIES)
        for table, day, rows in self._bids_by_period(["ENERGY"]):
            self._note_periods(table, day, rows)
            if self._is_needed(table, day, with_demand):
                self.shelf.put(table, day, rows)

    def read_fcas_bids(self, days: range) -> bool:
        """They are most of the rows, so they are read only when called for. Says whether there are any."""
        found = False
        for table, day, rows in self._bids_by_period(list(tables.SERVICE_OF)):
            if (rows["BIDTYPE"] != "").any() and self._is_needed(table, day, days):
                self.periods.setdefault((table, day), BidPeriods.of(table, day))
                self.shelf.put(table, day, rows)
                found |= day <= days[-1]
        return found

    def _bids_by_period(self, bid_types: list[str]) -> Iterator[tuple[str, int, pd.DataFrame]]:
        for table, frame in scan(
            self.paths, tables.PERIOD_BIDS, keep={"BIDTYPE": bid_types}, findings=self.findings
        ):
            frame = frame.astype(dict.fromkeys(("DUID", "BIDTYPE", "DIRECTION", "file"), "category"))
            _check_names(frame)
            stamps = frame["INTERVAL_DATETIME"]
            days, unstamped = day_of(minutes_of(stamps)), stamps.isna()
            _check_periods(frame[unstamped])
            days[unstamped] = _times(frame[unstamped], "SETTLEMENTDATE") // DAY
            yield from ((table, int(day), rows) for day, rows in frame.groupby(days))

    def _is_needed(self, table: str, day: int, wanted: Collection[int]) -> bool:
        """In a history of rebids, an earlier day's bid may still stand."""
        start, end = self.choices.start, self.choices.end
        if end is not None and day > day_of(np.array(end)):
            return False
        early = start is not None and day < day_of(np.array(start + STEP))
        return not table.endswith("_D") or (day in wanted and not early)

    def _note_periods(self, table: str, day: int, rows: pd.DataFrame) -> None:
        periods = self.periods.setdefault((table, day), BidPeriods.of(table, day))
        stamps = rows["INTERVAL_DATETIME"]
        periods.stamped[slot_of(minutes_of(stamps.dropna()), day)] = True
        spans = rows.loc[stamps.isna(), ["PERIODID", "PERIODIDTO"]].drop_duplicates().ffill(axis=1)
        for first, last in spans.to_numpy(dtype=np.int64):
            periods.numbered[first - 1 : last] = True


def _times(frame: pd.DataFrame, column: str) -> Ints:
    refuse_rows(frame[frame[column].isna()], column, "the time is blank, or there is no such column.")
    return minutes_of(frame[column])


def _check_names(frame: pd.DataFrame) -> None:
    names = pd.Series(list(frame["DUID"].unique()), dtype=str)
    if len(odd := names[~names.str.fullmatch(NAME)]):
        refuse_rows(frame[frame["DUID"].isin(odd)], "DUID", "expected a unit's name, such as BW01.")


def _check_periods(frame: pd.DataFrame) -> None:
    first, last = frame["PERIODID"], frame["PERIODIDTO"].fillna(frame["PERIODID"])
    sound = first.isin(range(1, SLOTS + 1)) & last.between(first, SLOTS)
    refuse_rows(
        frame[~sound], "PERIODID", "a bid needs a period from 1 to 288, or a time in INTERVAL_DATETIME."
    )
