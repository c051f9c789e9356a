"""The user's files, read once for standing data and regional series and once more for the bids."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.aemo.chunks import Findings, empty_frame
from simulator.aemo.rows import refuse_rows
from simulator.aemo.scan import scan
from simulator.arrays import Flags, Ints
from simulator.calendar import DAY, minute
from simulator.files.timeline import FIVE_MINUTE_FILES_FROM
from simulator.importing import tables
from simulator.importing.account import Choices
from simulator.importing.days import SLOTS, STEP, Shelf, day_of, minutes_of, slot_of
from simulator.importing.requirements import from_name

HALF_HOUR = 30 // STEP
NAME = r"[A-Z0-9][ -~]{0,39}"


@dataclass
class BidPeriods:
    """The periods that one table's bids name on one trading day: by their ends, or else by number."""

    five_minute_era: bool
    stamped: Flags = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))
    numbered: Flags = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))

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
        self.findings, self.has_fcas_bids = Findings(), False
        self.periods: dict[tuple[str, int], BidPeriods] = {}
        self.invoked: dict[int, set[str]] = defaultdict(set)
        self._parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._read_market()
        self.standing = {name: self._joined(name, columns) for name, columns in tables.STANDING.items()}
        self._read_bids()

    def has(self, table: str) -> bool:
        return table in self.findings.tables

    def _joined(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        parts = self._parts.pop(table, [])
        return pd.concat(parts, ignore_index=True) if parts else empty_frame(columns)

    def _read_market(self) -> None:
        wanted = tables.STANDING | tables.SERIES | tables.DAY_BIDS | tables.UNIT_STATE | tables.INVOKED
        for table, frame, _ in scan(self.paths, wanted, findings=self.findings):
            if table in tables.STANDING:
                self._parts[table].append(frame)
            elif table in tables.DAY_BIDS:
                _check_names(frame)
                self.shelf.sort(table, _times(frame, "SETTLEMENTDATE") // DAY, frame)
            else:
                frame = frame[frame["INTERVENTION"].fillna(0) == 0]  # The run that sets prices.
                days = day_of(_times(frame, "SETTLEMENTDATE"))
                self.shelf.sort(table, days, frame)
                for day, names in frame["CONSTRAINTID"].groupby(days) if table in tables.INVOKED else ():
                    self.invoked[int(day)].update(names.unique())

    def _read_bids(self) -> None:
        """FCAS bids are most of the rows, so they are read only if something could call for them."""
        bid_days = set().union(*(self.shelf.days[table] for table in tables.DAY_BIDS))
        invoked = set().union(*(self.invoked[day] for day in bid_days & self.invoked.keys()))
        required = self.standing["SPDREGIONCONSTRAINT"]["GENCONID"].isin(invoked).any()
        required |= any(map(from_name, invoked))
        days = set().union(*(self.shelf.days[table] for table in tables.SERIES))
        keep = {} if required and self.choices.fcas else {"BIDTYPE": ["ENERGY"]}
        for table, frame, _ in scan(self.paths, tables.PERIOD_BIDS, keep=keep):
            self.has_fcas_bids |= bool(frame["BIDTYPE"].isin(list(tables.SERVICE_OF)).any())
            self._shelve_periods(table, frame, days)

    def _shelve_periods(self, table: str, frame: pd.DataFrame, days_with_demand: set[int]) -> None:
        _check_names(frame)
        stamped = frame["INTERVAL_DATETIME"].notna().to_numpy()
        unstamped = frame[~stamped]
        numbers = unstamped[["PERIODID", "PERIODIDTO"]].ffill(axis=1)
        refuse_rows(
            unstamped[
                ~(numbers.isin(range(1, SLOTS + 1)).all(axis=1) & (numbers.diff(axis=1).min(axis=1) >= 0))
            ],
            "PERIODID",
            "a bid needs a period from 1 to 288, or a time in INTERVAL_DATETIME.",
        )
        days = day_of(minutes_of(frame["INTERVAL_DATETIME"]))
        days[~stamped] = _times(unstamped, "SETTLEMENTDATE") // DAY
        for day, rows in frame.groupby(days):
            self._note_periods(table, int(day), rows)
            if self._is_needed(table, int(day), days_with_demand):
                self.shelf.put(table, int(day), rows)

    def _is_needed(self, table: str, day: int, days_with_demand: set[int]) -> bool:
        """In a history of rebids, an earlier day's bid may still stand."""
        start, end = self.choices.start, self.choices.end
        if end is not None and day > day_of(np.array(end)):
            return False
        early = start is not None and day < day_of(np.array(start + STEP))
        return not table.endswith("_D") or (day in days_with_demand and not early)

    def _note_periods(self, table: str, day: int, rows: pd.DataFrame) -> None:
        modern = table == "BIDOFFERPERIOD" or day * DAY >= minute(FIVE_MINUTE_FILES_FROM)
        periods = self.periods.setdefault((table, day), BidPeriods(modern))
        rows = rows[rows["BIDTYPE"].isin(["ENERGY", ""])]
        stamps = rows["INTERVAL_DATETIME"]
        periods.stamped[slot_of(minutes_of(stamps.dropna()), day)] = True
        spans = rows.loc[stamps.isna(), ["PERIODID", "PERIODIDTO"]].drop_duplicates().ffill(axis=1)
        for first, last in spans.to_numpy(dtype=np.int64):
            periods.numbered[first - 1 : last] = True


def _times(frame: pd.DataFrame, column: str) -> Ints:
    refuse_rows(frame[frame[column].isna()], column, "the time is blank, or there is no such column.")
    return minutes_of(frame[column])


def _check_names(frame: pd.DataFrame) -> None:
    names = pd.Series(frame["DUID"].unique(), dtype=str)
    if len(odd := names[~names.str.fullmatch(NAME)]):
        refuse_rows(frame[frame["DUID"].isin(odd)], "DUID", "expected a unit's name, such as BW01.")
